namespace Lic.Metadata;

/// <summary>The type of a field's values.</summary>
internal enum FieldKind
{
    Byte = 1,
    Ascii = 2,
    Short = 3,
    Long = 4,
    Rational = 5,
    SignedByte = 6,
    Undefined = 7,
    SignedShort = 8,
    SignedLong = 9,
    SignedRational = 10,
    Float = 11,
    Double = 12,
    Directory = 13,
    Long8 = 16,
    SignedLong8 = 17,
    Directory8 = 18,
    Utf8 = 129,
}

/// <summary>A tag's values as the file has them, and where it has them: at 0 if they come from no file.</summary>
internal sealed record TiffField(FieldKind Type, ReadOnlyMemory<byte> Value, bool BigEndian = false, long Offset = 0)
{
    public int Count => Value.Length / SizeOf(Type);

    private ByteView View => new(Value, BigEndian);

    /// <summary>The size of one number. A rational is two.</summary>
    private int WordBytes => Type is FieldKind.Rational or FieldKind.SignedRational ? sizeof(uint) : SizeOf(Type);

    /// <summary>The bytes of one value; 0 for a type that is not known.</summary>
    public static int SizeOf(FieldKind type) => type switch
    {
        FieldKind.Byte or FieldKind.Ascii or FieldKind.SignedByte or FieldKind.Undefined or FieldKind.Utf8 => 1,
        FieldKind.Short or FieldKind.SignedShort => 2,
        FieldKind.Long or FieldKind.SignedLong or FieldKind.Float or FieldKind.Directory => 4,
        _ => Enum.IsDefined(type) ? 8 : 0,
    };

    public static TiffField Shorts(params int[] values) =>
        new(FieldKind.Short, ByteSink.Build(bigEndian: false, sink => Array.ForEach(values, sink.UInt16)));

    public static TiffField Longs(params long[] values) =>
        new(FieldKind.Long, ByteSink.Build(bigEndian: false, sink => Array.ForEach(values, sink.UInt32)));

    /// <summary>With the smallest power of ten below it that does the value justice.</summary>
    public static TiffField Rational(double value)
    {
        const double MaxNumerator = uint.MaxValue / 10.0;
        long denominator = 1;
        while (Math.Abs((value * denominator) - Math.Round(value * denominator)) > 1e-6
            && Math.Max(value, 1) * denominator < MaxNumerator)
        {
            denominator *= 10;
        }

        long numerator = (long)Math.Clamp(Math.Round(value * denominator), 0, uint.MaxValue);
        return Longs(numerator, denominator) with { Type = FieldKind.Rational };
    }

    /// <summary>One of the values of an integer type.</summary>
    public long Number(int index) => View.Number((long)index * WordBytes, WordBytes);

    public long[] Numbers() => [.. Enumerable.Range(0, Count).Select(Number)];

    /// <summary>The first value, of whatever type; 0 if there is none.</summary>
    public double Real() => Type switch
    {
        _ when Count == 0 => 0,
        FieldKind.Rational or FieldKind.SignedRational => (double)Number(0) / Number(1),
        FieldKind.Float => BitConverter.Int32BitsToSingle((int)Number(0)),
        FieldKind.Double => BitConverter.Int64BitsToDouble(Number(0)),
        _ => Number(0),
    };

    public TiffField InOrder(bool bigEndian)
    {
        if (bigEndian == BigEndian || WordBytes == 1)
        {
            return this with { BigEndian = bigEndian };
        }

        byte[] swapped = Value.ToArray();
        for (int at = 0; at < swapped.Length; at += WordBytes)
        {
            swapped.AsSpan(at, WordBytes).Reverse();
        }

        return this with { Value = swapped, BigEndian = bigEndian };
    }

    public bool SameAs(TiffField? other) => other?.Type == Type && other.InOrder(BigEndian).Value.Span.SequenceEqual(Value.Span);
}

/// <summary>A directory of a TIFF file or of EXIF.</summary>
internal sealed class TiffDirectory
{
    public Dictionary<int, TiffField> Fields { get; } = [];

    /// <summary>The EXIF, GPS and interoperability directories, by the tags that point to them.</summary>
    public Dictionary<int, TiffDirectory> Children { get; } = [];

    /// <summary>The tags whose type is not known, or whose values lie outside the file.</summary>
    public List<int> Unreadable { get; } = [];

    public long Offset { get; init; }

    /// <summary>The next directory's offset; 0 after the last.</summary>
    public long Next { get; set; }

    public TiffField? MakerNote => Children.GetValueOrDefault(TiffTags.ExifDirectory)?.Find(TiffTags.MakerNote);

    public TiffField? Find(int tag) => Fields.GetValueOrDefault(tag);

    /// <summary>A tag's first value; null if it has none.</summary>
    public long? Number(int tag) => Find(tag) is { Count: > 0 } field ? field.Number(0) : null;

    /// <summary>A directory with some of these fields, and the same children.</summary>
    public TiffDirectory Where(Func<int, bool> keepsTag)
    {
        var part = new TiffDirectory();
        foreach ((int tag, TiffField field) in Fields.Where(entry => keepsTag(entry.Key)))
        {
            part.Fields[tag] = field;
        }

        foreach ((int tag, TiffDirectory child) in Children.Where(entry => keepsTag(entry.Key)))
        {
            part.Children[tag] = child;
        }

        return part;
    }
}
