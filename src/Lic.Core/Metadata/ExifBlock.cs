namespace Lic.Metadata;

/// <summary>
/// EXIF as a tree of directories that can be edited. A value that keeps its size is changed where it lies. Any other change lays
/// the block out anew, so that nothing removed stays in it, but with the maker note where it was: its offsets often count from
/// the start of the block.
/// </summary>
internal sealed class ExifBlock
{
    private readonly byte[] bytes;
    private TiffDirectory? thumbnailDirectory;
    private readonly ReadOnlyMemory<byte> thumbnail;
    private bool mustRebuild;

    private ExifBlock(byte[] bytes)
    {
        this.bytes = bytes;
        var file = new TiffFile(bytes);
        BigEndian = file.View.BigEndian;
        Main = file.ReadDirectory(file.FirstDirectory);
        if (Main.Next != 0 && file.TryReadDirectory(Main.Next) is { } second)
        {
            long start = second.Number(TiffTags.ThumbnailStart) ?? 0;
            long length = second.Number(TiffTags.ThumbnailLength) ?? 0;
            thumbnailDirectory = second;
            thumbnail = file.View.Holds(start, length) ? file.View.Slice(start, length) : default;
        }
    }

    public bool BigEndian { get; }

    public TiffDirectory Main { get; }

    public bool HasThumbnail => thumbnailDirectory is not null;

    /// <summary>From 1, for upright, to 8.</summary>
    public int Orientation => Main.Number(TiffTags.Orientation) is long value and >= 1 and <= 8 ? (int)value : 1;

    public LicResolution? Resolution => ResolutionOf(Main);

    /// <summary>Null if it is empty or has no first directory.</summary>
    public static ExifBlock? Parse(ReadOnlyMemory<byte> exif)
    {
        try
        {
            return TiffFile.HasSignature(exif.Span) ? new ExifBlock(exif.ToArray()) : null;
        }
        catch (Exception error) when (error is EndOfStreamException or InvalidDataException)
        {
            return null;
        }
    }

    /// <summary>A block of just this directory and its children.</summary>
    public static byte[] Build(TiffDirectory main, bool bigEndian)
    {
        using var layout = new TiffLayout(bigEndian, main);
        layout.Append(main);
        return layout.ToArray();
    }

    /// <summary>A block that says nothing else.</summary>
    public static byte[] OfOrientation(int orientation) =>
        Build(new TiffDirectory { Fields = { [TiffTags.Orientation] = TiffField.Shorts(orientation) } }, bigEndian: false);

    public static LicResolution? ResolutionOf(TiffDirectory directory)
    {
        double across = directory.Find(TiffTags.XResolution)?.Real() ?? 0;
        double down = directory.Find(TiffTags.YResolution)?.Real() ?? across;

        // TIFF counts its units from 1, and means inches when it names none.
        var unit = (LicResolutionUnit)((directory.Number(TiffTags.ResolutionUnit) ?? 2) - 1);
        bool sound = across > 0 && down > 0 && double.IsFinite(across + down);
        bool physical = unit is LicResolutionUnit.Inch or LicResolutionUnit.Centimetre;
        return sound && (physical || across != down) ? new(across, down, physical ? unit : LicResolutionUnit.None) : null;
    }

    /// <summary>The three tags that state a resolution.</summary>
    public static (int Tag, TiffField Field)[] FieldsOf(LicResolution resolution)
    {
        bool metres = resolution.Unit == LicResolutionUnit.Metre;
        LicResolution stated = metres ? Resolutions.In(resolution, LicResolutionUnit.Centimetre) : resolution;
        return
        [
            (TiffTags.XResolution, TiffField.Rational(stated.Horizontal)),
            (TiffTags.YResolution, TiffField.Rational(stated.Vertical)),
            (TiffTags.ResolutionUnit, TiffField.Shorts((int)stated.Unit + 1)),
        ];
    }

    public void Set(TiffDirectory directory, int tag, TiffField field)
    {
        field = field.InOrder(BigEndian);
        if (directory.Find(tag) is { Offset: > 0 } old && old.Type == field.Type && old.Value.Length == field.Value.Length)
        {
            field.Value.Span.CopyTo(bytes.AsSpan((int)old.Offset));
            return;
        }

        directory.Fields[tag] = field with { Offset = 0 };
        mustRebuild = true;
    }

    /// <summary>Removes a value, or the directory that a tag points to.</summary>
    public void Remove(TiffDirectory directory, int tag)
    {
        mustRebuild |= directory.Fields.Remove(tag);
        mustRebuild |= directory.Children.Remove(tag);
    }

    public void RemoveThumbnail()
    {
        mustRebuild |= HasThumbnail;
        thumbnailDirectory = null;
    }

    public byte[] ToBytes()
    {
        if (!mustRebuild)
        {
            return bytes;
        }

        using var layout = new TiffLayout(BigEndian, Main);
        layout.Append(Main);
        if (thumbnailDirectory is not null && !thumbnail.IsEmpty)
        {
            thumbnailDirectory.Fields[TiffTags.ThumbnailStart] = TiffField.Longs(layout.Add(thumbnail.Span));
            layout.Append(thumbnailDirectory);
        }

        return layout.ToArray();
    }
}
