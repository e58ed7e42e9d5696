using SixLabors.ImageSharp.Formats.Png;

namespace Lic.ImageSharp.Files;

/// <summary>
/// Decodes pixel data around the faults of ImageSharp 2.1. Its decoder never returns when the data ends early, fails on tiny
/// data chunks, misplaces the rows of interlaced pictures under five pixels wide, and unless it is given a pixel type ignores a
/// transparent colour.
/// </summary>
internal sealed class PngPixels(Source source, PngChunks file)
{
    private const int NarrowestInterlaced = 5;

    private readonly PngChunk[] colours = [.. new[] { file.Find("PLTE"), file.Find("tRNS") }.OfType<PngChunk>()];

    public Raster Decode(PngHeader header, ReadOnlyMemory<byte> compressed)
    {
        RequireAllRows(header, compressed);
        return header is { Interlaced: true, Width: < NarrowestInterlaced }
            ? DecodeByPasses(header, compressed)
            : DecodeWhole(header, compressed);
    }

    private void RequireAllRows(PngHeader header, ReadOnlyMemory<byte> compressed)
    {
        using Stream rows = PngChunks.Inflate(compressed);
        byte[] buffer = new byte[1 << 16];
        for (long left = header.FilteredBytes; left > 0;)
        {
            source.Cancellation.ThrowIfCancellationRequested();
            int read = rows.Read(buffer);
            if (read == 0)
            {
                throw file.HasEnd ? new InvalidDataException("its pixel data ends early") : new EndOfStreamException();
            }

            left -= read;
        }
    }

    private Raster DecodeWhole(PngHeader header, ReadOnlyMemory<byte> compressed)
    {
        using Stream plain = PngChunks.Assemble([header.ToChunk(), .. colours, new("IDAT", compressed)]);
        var decoder = new PngDecoder();
        if (!Array.Exists(colours, chunk => chunk.Name == "tRNS"))
        {
            return source.Decode(decoder, plain);
        }

        return header.BitDepth == 16 ? source.Decode<Rgba64>(decoder, plain) : source.Decode<Rgba32>(decoder, plain);
    }

    /// <summary>Reads each pass as a plain PNG of its own.</summary>
    private Raster DecodeByPasses(PngHeader header, ReadOnlyMemory<byte> compressed)
    {
        using Stream data = PngChunks.Inflate(compressed);
        Raster? whole = null;
        foreach (PngPass pass in header.Passes)
        {
            byte[] rows = new byte[header.Of(pass).FilteredBytes];
            data.ReadExactly(rows);
            Raster part = DecodeWhole(header.Of(pass), PngChunks.Deflate(rows));
            whole ??= new Raster(header.Width, header.Height, part.Channels, part.BitDepth);
            int size = (int)part.Channels * part.BitDepth / 8;
            for (int y = 0; y < part.Height; y++)
            {
                Span<byte> target = whole.Row(pass.Y + (y * pass.Down));
                for (int x = 0; x < part.Width; x++)
                {
                    part.Row(y).Slice(x * size, size).CopyTo(target[((pass.X + (x * pass.Across)) * size)..]);
                }
            }
        }

        return whole!;
    }
}
