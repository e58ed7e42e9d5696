using System.Buffers.Binary;
using SixLabors.ImageSharp.Formats.Png;

namespace Lic.ImageSharp.Batch;

/// <summary>Reads and writes PNG without the losses of ImageSharp's defaults.</summary>
internal static class PngFiles
{
    public static Image Load(Configuration configuration, Stream stream, IImageInfo info, Action<string>? warn, CancellationToken cancellation)
    {
        HashSet<string> chunks = ChunkNames(stream);
        if (chunks.Contains("acTL"))
        {
            warn?.Invoke("This is an animated PNG, of which only the first frame can be read.");
        }

        if (chunks.Contains("cHRM") && !chunks.Contains("iCCP") && !chunks.Contains("sRGB"))
        {
            warn?.Invoke("The PNG's chromaticities (cHRM) cannot be read, and were left out.");
        }

        // An untyped load ignores a transparent colour in a grey or RGB file.
        var decoder = new PngDecoder();
        return !chunks.Contains("tRNS") ? decoder.Decode(configuration, stream, cancellation)
            : info.Metadata.GetPngMetadata().BitDepth == PngBitDepth.Bit16 ? decoder.Decode<Rgba64>(configuration, stream, cancellation)
            : decoder.Decode<Rgba32>(configuration, stream, cancellation);
    }

    /// <summary>Left to itself the encoder follows the source's metadata, and may quantise to a palette.</summary>
    public static PngEncoder EncoderFor(Raster pixels, bool transparent) => new()
    {
        BitDepth = pixels.BitDepth == 16 ? PngBitDepth.Bit16 : PngBitDepth.Bit8,
        ColorType = pixels.Colours == 1 ? transparent ? PngColorType.GrayscaleWithAlpha : PngColorType.Grayscale
            : transparent ? PngColorType.RgbWithAlpha : PngColorType.Rgb,
    };

    /// <summary>The chunks before the pixels. The stream is left at its start.</summary>
    private static HashSet<string> ChunkNames(Stream stream)
    {
        HashSet<string> names = [];
        Span<byte> head = stackalloc byte[8];
        for (stream.Position = 8; !names.Contains("IDAT") && stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false) == head.Length;)
        {
            names.Add(System.Text.Encoding.Latin1.GetString(head[4..]));
            stream.Position = Math.Min(stream.Length, stream.Position + BinaryPrimitives.ReadUInt32BigEndian(head) + 4);
        }

        stream.Position = 0;
        return names;
    }
}
