namespace Lic.Metadata;

/// <summary>Lays out a TIFF file or an EXIF block, around a maker note that must stay at the offset which it had.</summary>
internal sealed class TiffLayout : IDisposable
{
    /// <summary>A maker note that lay further in is moved, since the space before it would be wasted.</summary>
    public const int MaxMakerNoteOffset = 1 << 20;

    private const int HeaderBytes = 8;
    private const int EntryBytes = 12;

    private readonly ByteSink sink;
    private readonly bool bigEndian;
    private readonly TiffField? pinned;
    private long free = HeaderBytes;

    // Where the offset of the next directory in the chain belongs.
    private long linkAt = 4;

    public TiffLayout(bool bigEndian, TiffDirectory main)
    {
        this.bigEndian = bigEndian;
        pinned = main.MakerNote is { Offset: >= HeaderBytes and <= MaxMakerNoteOffset } note ? note : null;
        sink = new ByteSink(bigEndian);
        sink.Text(bigEndian ? "MM" : "II");
        sink.UInt16(TiffFile.ClassicVersion);
    }

    /// <summary>What has been laid out so far, without a copy.</summary>
    public ReadOnlyMemory<byte> Written => sink.GetBuffer().AsMemory(0, (int)sink.Length);

    /// <summary>Makes room at once, which growing by steps would do twice over.</summary>
    public void Expect(long bytes) => sink.Capacity = (int)Math.Clamp(bytes, sink.Capacity, Array.MaxLength);

    /// <summary>Adds data, and gives its offset.</summary>
    public long Add(ReadOnlySpan<byte> data) => Put(Reserve(data.Length), data);

    /// <summary>Adds a directory to the file's chain.</summary>
    public void Append(TiffDirectory directory)
    {
        (long start, long nextAt) = Write(directory);
        sink.Position = linkAt;
        sink.UInt32(start);
        linkAt = nextAt;
    }

    public byte[] ToArray() => sink.ToArray();

    public void Dispose() => sink.Dispose();

    /// <summary>The next free place at an even offset.</summary>
    private long Reserve(long size)
    {
        if (pinned is not null && free < pinned.Offset + pinned.Value.Length && free + size > pinned.Offset)
        {
            free = pinned.Offset + pinned.Value.Length;
        }

        long start = free + (free % 2);
        free = start + size + (size % 2);
        return free <= Array.MaxLength
            ? start
            : throw new NotSupportedException("The picture is too large: its TIFF passes 2 GiB.");
    }

    private long Put(long offset, ReadOnlySpan<byte> data)
    {
        sink.Position = offset;
        sink.Write(data);
        return offset;
    }

    private (long Start, long NextAt) Write(TiffDirectory directory)
    {
        int count = directory.Fields.Count + directory.Children.Count;
        long start = Reserve(sizeof(ushort) + (EntryBytes * count) + sizeof(uint));
        var fields = new SortedDictionary<int, TiffField>(directory.Fields);
        foreach ((int tag, TiffDirectory child) in directory.Children.OrderBy(child => child.Key))
        {
            fields[tag] = TiffField.Longs(Write(child).Start);
        }

        using var table = new ByteSink(bigEndian);
        table.UInt16(count);
        foreach ((int tag, TiffField field) in fields)
        {
            ReadOnlySpan<byte> value = field.InOrder(bigEndian).Value.Span;
            table.UInt16(tag);
            table.UInt16((int)field.Type);
            table.UInt32(field.Count);
            if (value.Length <= sizeof(uint))
            {
                table.Write([.. value, .. new byte[sizeof(uint) - value.Length]]);
            }
            else
            {
                table.UInt32(ReferenceEquals(field, pinned) ? Put(field.Offset, value) : Add(value));
            }
        }

        table.UInt32(0);
        Put(start, table.ToArray());
        return (start, start + table.Length - sizeof(uint));
    }
}
