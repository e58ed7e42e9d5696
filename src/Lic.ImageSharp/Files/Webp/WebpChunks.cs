namespace Lic.ImageSharp.Files;

/// <summary>A chunk's name and data.</summary>
internal sealed record WebpChunk(string Name, ReadOnlyMemory<byte> Data)
{
    /// <summary>Whether it is a still picture's colour or alpha.</summary>
    public bool HasPixels => Name is "VP8 " or "VP8L" or "ALPH";

    public ByteView View => new(Data, BigEndian: false);
}

/// <summary>What the extended header, VP8X, announces.</summary>
[Flags]
internal enum WebpFeatures
{
    None = 0,
    Animation = 0x02,
    Xmp = 0x04,
    Exif = 0x08,
    Alpha = 0x10,
    Icc = 0x20,
}

/// <summary>A WebP file taken apart (RFC 9649).</summary>
internal sealed record WebpChunks(List<WebpChunk> All, ReadOnlyMemory<byte> Trailer)
{
    // A name and a length.
    private const int Framing = 8;

    public static WebpChunks List(ReadOnlyMemory<byte> file)
    {
        var view = new ByteView(file, BigEndian: false);
        long end = Framing + view.UInt32(4);

        // Some writers leave out the last chunk's padding.
        end = end == view.Length + 1L ? view.Length : end;
        const int FirstChunk = Framing + 4;
        return new WebpChunks(Within(view.Part(FirstChunk, end - FirstChunk)), view.From(end));
    }

    /// <summary>The chunks that fill some bytes.</summary>
    public static List<WebpChunk> Within(ByteView view)
    {
        List<WebpChunk> chunks = [];
        for (long at = 0; at < view.Length;)
        {
            long length = view.UInt32(at + 4);
            chunks.Add(new WebpChunk(view.Text(at, 4), view.Slice(at + Framing, length)));
            at += Framing + length + (length % 2);
        }

        return chunks;
    }

    public static WebpChunk Header(WebpFeatures features, int width, int height) => new("VP8X", ByteSink.Build(false, sink =>
    {
        sink.UInt32((int)features);
        sink.Number(width - 1, 3);
        sink.Number(height - 1, 3);
    }));

    public static byte[] Assemble(IEnumerable<WebpChunk> chunks)
    {
        byte[] body = [.. "WEBP"u8, .. Framed(chunks)];
        return Framed([new WebpChunk("RIFF", body)]);
    }

    public static byte[] Framed(IEnumerable<WebpChunk> chunks) => ByteSink.Build(bigEndian: false, sink =>
    {
        foreach (WebpChunk chunk in chunks)
        {
            sink.Text(chunk.Name);
            sink.UInt32(chunk.Data.Length);
            sink.Write(chunk.Data.Span);
            sink.Write(new byte[chunk.Data.Length % 2]);
        }
    });
}
