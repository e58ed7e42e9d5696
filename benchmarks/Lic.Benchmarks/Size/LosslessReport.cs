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

    private static long WebpBytes(Raster pixels) =>
        PeerBytes(pixels, "a.webp", (ppm, file) => Programs.Run("cwebp", "-lossless", ppm, "-o", file));

    private static long JpegXlBytes(Raster pixels) =>
        PeerBytes(pixels, "a.jxl", (ppm, file) => Programs.Run("cjxl", "--distance=0", "--effort=7", ppm, file));

    /// <summary>Peers get bare pixels, so that no metadata counts against them.</summary>
    private static long PeerBytes(Raster pixels, string name, Action<string, string> encode)
    {
        using var scratch = new Scratch();
        PictureFiles.WritePpm(pixels, scratch["a.ppm"]);
        encode(scratch["a.ppm"], scratch[name]);
        return new FileInfo(scratch[name]).Length;
    }
}
