namespace Lic.Metadata;

/// <summary>Lists the directories of a TIFF, a BigTIFF or an EXIF block, with every tag whether it is known or not.</summary>
internal sealed class TiffFile
{
    public const byte ClassicVersion = 42;

    private const byte BigVersion = 43;
    private const int MaxDepth = 2;

    // The fields that may still be read. Directories can overlap, so their number is no bound on the work.
    private long entriesLeft;

    public TiffFile(ReadOnlyMemory<byte> bytes)
    {
        View = new ByteView(bytes, BigEndian: bytes.Span.StartsWith("MM"u8));
        OffsetBytes = View.UInt16(2) == BigVersion ? 8 : 4;
        entriesLeft = bytes.Length;
    }

    public ByteView View { get; }

    /// <summary>The size of an offset, which is also where the header has that of the first directory.</summary>
    public int OffsetBytes { get; }

    public long FirstDirectory => View.Number(OffsetBytes, OffsetBytes);

    /// <summary>The end of the last directory or value that has been read.</summary>
    public long End { get; private set; }

    public static bool HasSignature(ReadOnlySpan<byte> start) => start
        is [(byte)'I', (byte)'I', ClassicVersion or BigVersion, 0, ..]
        or [(byte)'M', (byte)'M', 0, ClassicVersion or BigVersion, ..];

    public TiffDirectory? TryReadDirectory(long offset, int depth = 0)
    {
        try
        {
            return ReadDirectory(offset, depth);
        }
        catch (Exception error) when (error is EndOfStreamException or InvalidDataException)
        {
            return null;
        }
    }

    public TiffDirectory ReadDirectory(long offset, int depth = 0)
    {
        int countBytes = OffsetBytes == 8 ? 8 : 2;
        int entryBytes = 4 + (2 * OffsetBytes);
        long count = View.Number(offset, countBytes);
        entriesLeft -= Math.Clamp(count, 1, int.MaxValue);
        if (offset < 2 * OffsetBytes || count < 0 || entriesLeft < 0)
        {
            throw new InvalidDataException("its directories are malformed");
        }

        var directory = new TiffDirectory { Offset = offset };
        long nextAt = offset + countBytes + (count * entryBytes);
        for (long at = offset + countBytes; at < nextAt; at += entryBytes)
        {
            ReadEntry(at, directory, depth);
        }

        directory.Next = View.Holds(nextAt, OffsetBytes) ? View.Number(nextAt, OffsetBytes) : 0;
        End = Math.Max(End, nextAt + OffsetBytes);
        return directory;
    }

    /// <summary>An entry is a tag, a type, a count, and the values if they fit or else their offset.</summary>
    private void ReadEntry(long at, TiffDirectory directory, int depth)
    {
        int tag = View.UInt16(at);
        var type = (FieldKind)View.UInt16(at + 2);
        long size = Math.Clamp(View.Number(at + 4, OffsetBytes), -1, uint.MaxValue) * TiffField.SizeOf(type);
        long inlineAt = at + 4 + OffsetBytes;
        long valueAt = size <= OffsetBytes ? inlineAt : View.Number(inlineAt, OffsetBytes);
        if (TiffField.SizeOf(type) == 0 || !View.Holds(valueAt, size))
        {
            directory.Unreadable.Add(tag);
            return;
        }

        End = Math.Max(End, valueAt + size);
        var field = new TiffField(type, View.Slice(valueAt, size), View.BigEndian, valueAt);
        if (tag is not (TiffTags.ExifDirectory or TiffTags.GpsDirectory or TiffTags.InteropDirectory))
        {
            directory.Fields.TryAdd(tag, field);
        }
        else if (depth < MaxDepth && field.Count > 0 && TryReadDirectory(field.Number(0), depth + 1) is { } child)
        {
            directory.Children.TryAdd(tag, child);
        }
        else
        {
            directory.Unreadable.Add(tag);
        }
    }
}
