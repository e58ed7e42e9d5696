namespace Lic.Metadata;

/// <summary>
/// The index of the pictures behind a JPEG, such as a gain map (CIPA DC-007). Its offsets count from the index itself, so they
/// change with the first picture's size. It is carried with offsets that count from that picture's end, plus one.
/// </summary>
internal static class MultiPicture
{
    private const int EntriesTag = 0xB002;
    private const int EntryBytes = 16;
    private const int SizeAt = 4;
    private const int OffsetAt = 8;

    /// <summary>Whether the index lists a picture that would end more than this many bytes after the index starts.</summary>
    public static bool ReachesPast(ReadOnlyMemory<byte> index, long length) =>
        Entries(index).Any(entry => entry.Offset > 0 && entry.Offset + entry.Size > length);

    /// <summary>The index as it is carried, given the bytes from its start to the first picture's end.</summary>
    public static byte[] Detach(ReadOnlyMemory<byte> index, long distance) => Move(index, 1 - distance, firstSize: 0);

    /// <summary>The index for a file whose first picture has this size, and ends so far behind the index's start.</summary>
    public static byte[] Attach(ReadOnlyMemory<byte> index, long distance, long firstSize) =>
        Move(index, distance - 1, firstSize);

    private static byte[] Move(ReadOnlyMemory<byte> index, long shift, long firstSize)
    {
        return ByteSink.Build(bigEndian: index.Span.StartsWith("MM"u8), sink =>
        {
            sink.Write(index.Span);
            foreach ((Entry entry, int number) in Entries(index).Select((entry, number) => (entry, number)))
            {
                // An offset of zero is the first picture's, or that of one which is absent.
                sink.Position = entry.Place + SizeAt;
                sink.UInt32(number == 0 ? firstSize : entry.Size);
                sink.UInt32(entry.Offset == 0 ? 0 : entry.Offset + shift);
            }
        });
    }

    private static IEnumerable<Entry> Entries(ReadOnlyMemory<byte> index)
    {
        if (ExifBlock.Parse(index)?.Main.Find(EntriesTag) is not { } field)
        {
            yield break;
        }

        var view = new ByteView(field.Value, field.BigEndian);
        for (int at = 0; view.Holds(at, EntryBytes); at += EntryBytes)
        {
            yield return new Entry(field.Offset + at, view.UInt32(at + SizeAt), view.UInt32(at + OffsetAt));
        }
    }

    private sealed record Entry(long Place, long Size, long Offset);
}
