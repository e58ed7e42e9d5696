using Lic.Container;

namespace Lic.Jpeg;

/// <summary>
/// The chunk with a JPEG's segments before its first scan. It lies in the head of a <c>.lic</c> file, so that the metadata can be
/// read without the rest. The standard Huffman tables are cut out of it, and a colour profile's curves are differenced.
/// </summary>
internal static class JpegHead
{
    // Well within the default limit on metadata. Segments past it travel with the scans.
    private const int MaxLength = 16 << 20;

    /// <summary>How many of a file's bytes go in the chunk.</summary>
    public static int LengthOf(JpegSegments file) => file.Segments
        .TakeWhile(segment => segment.Marker != JpegMarker.StartOfScan)
        .Select(segment => segment.BodyEnd)
        .LastOrDefault(end => end <= MaxLength);

    public static Chunk Write(ReadOnlySpan<byte> head)
    {
        byte[] rest = head.ToArray();
        return new Chunk(ChunkType.JpegHead, ByteWriter.Build(writer =>
        {
            foreach (byte[] table in JpegHuffmanTable.Standard)
            {
                int at = rest.AsSpan().LastIndexOf(table);
                writer.Write7BitEncodedInt(at + 1);
                rest = at < 0 ? rest : [.. rest.AsSpan(0, at), .. rest.AsSpan(at + table.Length)];
            }

            writer.Write(IccCurves.Differenced(rest));
        }));
    }

    public static byte[] Read(ByteReader reader)
    {
        int[] places = Array.ConvertAll(JpegHuffmanTable.Standard, _ => reader.Integer(0, int.MaxValue) - 1);
        byte[] head = IccCurves.Restore(reader);
        for (int i = places.Length - 1; i >= 0; i--)
        {
            int at = places[i];
            reader.Require(at <= head.Length);
            head = at < 0 ? head : [.. head.AsSpan(0, at), .. JpegHuffmanTable.Standard[i], .. head.AsSpan(at)];
        }

        return head;
    }
}
