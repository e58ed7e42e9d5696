namespace Lic.Container;

/// <summary>Several metadata chunks in one, behind Brotli.</summary>
internal static class PackedChunks
{
    // Release 1.0 cannot read a pack, so a small gain is not worth one.
    private const int MinGain = 128;

    private const string Subject = "file's packed metadata";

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

        return new Chunk(type, Squeezed.Pack(plain));
    }

    /// <summary>For a chunk that release 1.0 cannot read either way: itself or a pack of it, whichever is smaller.</summary>
    public static Chunk Smaller(ChunkType type, Chunk chunk)
    {
        Chunk pack = Pack(type, [chunk]);
        return pack.Data.Length < chunk.Data.Length ? pack : chunk;
    }

    /// <summary>The chunks in a pack. <paramref name="admit"/> is told their size first, and throws to refuse it.</summary>
    public static List<Chunk> Unpack(Chunk pack, Action<int> admit)
    {
        const int MaxChunks = 64;
        var inner = new ByteReader(Squeezed.Unpack(pack.Data, Subject, admit), Subject);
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
