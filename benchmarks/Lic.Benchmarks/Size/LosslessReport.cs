using SkiaSharp;

namespace Lic.Benchmarks;

/// <summary>The mean bits a pixel of exact files.</summary>
internal static class LosslessReport
{
    public static void Print(string folder, bool licOnly)
    {
        (string Name, Func<string, Raster, long> Bytes)[] codecs =
        [
            ("Lic", (_, pixels) => LicBytes(pixels)),
            ("PNG, as given", (path, _) => new FileInfo(path).Length),
            ("WebP", (_, pixels) => WebpBytes(pixels)),
            ("JPEG XL", (_, pixels) => JpegXlBytes(pixels)),
        ];
        string[] paths = PictureFiles.In(folder);
        Table.Head("Lossless", "Bits a pixel");
        foreach ((string name, Func<string, Raster, long> bytes) in licOnly ? codecs[..1] : codecs)
        {
            Table.Row(name, $"{paths.Average(BitsPerPixel):F2}");

            double BitsPerPixel(string path)
            {
                Raster pixels = PictureFiles.Read(path);
                return 8.0 * bytes(path, pixels) / pixels.Width / pixels.Height;
            }
        }
    }

    private static long LicBytes(Raster pixels)
    {
        byte[] file = LicCodec.Encode(new LicImage(pixels), new() { Lossless = true });
        bool isExact = ImageMetrics.MeanSquaredError(pixels, LicCodec.Decode(file).Pixels) == 0;
        return isExact ? file.Length : throw new InvalidDataException("A lossless file did not decode to its picture.");
    }

    /// <summary>By the libwebp in SkiaSharp, at libwebp's default effort.</summary>
    private static long WebpBytes(Raster pixels)
    {
        const int DefaultEffort = 75;
        using var bitmap = new SKBitmap(pixels.Width, pixels.Height, SKColorType.Rgb888x, SKAlphaType.Opaque);
        for (int y = 0; y < pixels.Height; y++)
        {
            Span<byte> row = bitmap.GetPixelSpan()[(y * bitmap.RowBytes)..];
            for (int x = 0; x < pixels.Width; x++)
            {
                pixels.Row(y).Slice(3 * x, 3).CopyTo(row[(4 * x)..]);
            }
        }

        using SKPixmap view = bitmap.PeekPixels();
        using SKData? file = view.Encode(new SKWebpEncoderOptions(SKWebpEncoderCompression.Lossless, DefaultEffort));
        return file?.Size ?? throw new IOException("WebP cannot hold this picture.");
    }

    private static long JpegXlBytes(Raster pixels)
    {
        using var scratch = new Scratch();
        PictureFiles.WritePpm(pixels, scratch["a.ppm"]);
        Programs.Run("cjxl", "--distance=0", "--effort=7", scratch["a.ppm"], scratch["a.jxl"]);
        return new FileInfo(scratch["a.jxl"]).Length;
    }
}
