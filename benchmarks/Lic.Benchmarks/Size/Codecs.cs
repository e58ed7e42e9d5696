namespace Lic.Benchmarks;

/// <summary>A real file's size, and what it decodes to.</summary>
internal sealed record Coded(long Bytes, Raster Decoded);

/// <summary>Takes a PNG file, whose pixels are given too, through a codec at one of its settings.</summary>
internal delegate Coded Codec(string path, Raster original, int setting);

internal static class Codecs
{
    public static readonly int[] SharpQualities = [28, 42, 58, 74, 88];
    public static readonly int[] LibavifQuantisers = [60, 52, 44, 36, 28, 20, 13];

    private const string SharpScript = """
        const sharp = require('sharp');
        const [png, avif, back, quality] = process.argv.slice(1);
        (async () => {
          await sharp(png, { ignoreIcc: true }).avif({ quality: Number(quality), tune: 'iq' }).toFile(avif);
          await sharp(avif).toFile(back);
        })();
        """;

    /// <summary>The setting is the quality.</summary>
    public static Codec OfLic(LicEncodeOptions options) => (_, original, quality) =>
    {
        byte[] file = LicCodec.Encode(new LicImage(original), options with { Quality = quality });
        var decoding = new LicDecodeOptions { Models = options.Model is { } model ? [model] : [] };
        return new Coded(file.Length, LicCodec.Decode(file, decoding).Pixels);
    };

    /// <summary>Today's AVIF: that of npm's sharp, which Node.js finds through <c>NODE_PATH</c>.</summary>
    public static Coded SharpAvif(string path, Raster original, int quality)
    {
        using var scratch = new Scratch();
        Programs.Run("node", "-e", SharpScript, path, scratch["a.avif"], scratch["a.png"], $"{quality}");
        return new Coded(new FileInfo(scratch["a.avif"]).Length, PictureFiles.Read(scratch["a.png"]));
    }

    /// <summary>libjpeg-turbo at 4:2:0, with optimised tables.</summary>
    public static Coded Jpeg(string path, Raster original, int quality)
    {
        using var scratch = new Scratch();
        Libjpeg.Encode(original, scratch["a.jpg"], quality, "-baseline", "-optimize");
        Programs.Run("djpeg", "-outfile", scratch["b.ppm"], scratch["a.jpg"]);
        return new Coded(new FileInfo(scratch["a.jpg"]).Length, PictureFiles.Read(scratch["b.ppm"]));
    }

    public static Coded LibavifAvif(string path, Raster original, int quantiser)
    {
        using var scratch = new Scratch();
        Libavif.Encode(path, scratch["a.avif"], threads: 2, quantiser);
        Libavif.DecodeToPng(scratch["a.avif"], scratch["a.png"]);
        return new Coded(new FileInfo(scratch["a.avif"]).Length, PictureFiles.Read(scratch["a.png"]));
    }
}
