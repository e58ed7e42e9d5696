using System.IO.Compression;

namespace Lic.Container;

/// <summary>Several metadata chunks in one, behind Brotli.</summary>
internal static class PackedChunks
{
    // Release 1.0 cannot read a pack, so a small gain is not worth one.
    private const int MinGain = 128;

    private const int WindowBits = 22;

    /// <summary>One chunk of the given type that holds the others, or those themselves if packing gains too little.</summary>
    public static Chunk[] PackIfSmaller(ChunkType type, Chunk[] chunks)
    {
        long plain = chunks.Sum(chunk => (long)chunk.Data.Length);
        if (plain <= MinGain)
        {
            return chunks;
        }

        Chunk pack = Pack(type, chunks);
        return pack.Data.Length + MinGain <= plain ? [pack] : chunks;
    }

    public static Chunk Pack(ChunkType type, Chunk[] chunks)
    {
        byte[] plain = ByteWriter.Build(writer =>
        {
            foreach (Chunk chunk in chunks.Select(IccCurves.Difference))
            {
                writer.Write((byte)chunk.Type);
                writer.WriteBlock(chunk.Data);
            }
        });

        // Brotli's best takes about a second for a megabyte, and large metadata is mostly video or JPEG, which nothing shrinks.
        int quality = plain.Length switch
        {
            <= 32 << 10 => 11,
            <= 1 << 20 => 7,
            _ => 4,
        };
        byte[] packed = new byte[BrotliEncoder.GetMaxCompressedLength(plain.Length)];
        if (!BrotliEncoder.TryCompress(plain, packed, out int length, quality, WindowBits))
        {
            throw new InvalidOperationException("Brotli needed more room than it said it could.");
        }

        return new Chunk(type, ByteWriter.Build(writer =>
        {
            writer.Write7BitEncodedInt(plain.Length);
            writer.Write(packed.AsSpan(0, length));
        }));
    }

    /// <summary>The chunks in a pack. <paramref name="admit"/> is told their size first, and throws to refuse it.</summary>
    public static List<Chunk> Unpack(Chunk pack, Action<int> admit)
    {
        const int MaxChunks = 64;
        var outer = new ByteReader(pack.Data, "file's packed metadata");
        int length = outer.Integer(0, Array.MaxLength);
        admit(length);
        byte[] plain = new byte[length];
        outer.Require(BrotliDecoder.TryDecompress(outer.Rest.Span, plain, out int written) && written == length);

        var inner = new ByteReader(plain, "file's packed metadata");
        List<Chunk> chunks = [];
        while (!inner.Rest.IsEmpty)
        {
            var chunk = new Chunk((ChunkType)inner.Byte(), inner.Block().ToArray());
            inner.Require(chunks.Count < MaxChunks && !chunk.IsPack);
            chunks.Add(chunk);
        }

        return chunks;
    }
}
