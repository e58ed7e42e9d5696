namespace Lic.Benchmarks;

/// <summary>The mean bits a pixel of exact files.</summary>
internal static class LosslessReport
{
    public static void Print(string folder, bool licOnly)
    {
        (string Name, Func<string, Raster, long> Bytes)[] codecs =
        [
            ("Lic", (_, pixels) => LicBytes(pixels, effort: 1)),
            ("Lic, effort 2", (_, pixels) => LicBytes(pixels, effort: 2)),
            ("PNG, as given", (path, _) => new FileInfo(path).Length),
            ("WebP", (_, pixels) => WebpBytes(pixels)),
            ("JPEG XL", (_, pixels) => JpegXlBytes(pixels)),
        ];
        string[] paths = PictureFiles.In(folder);
        Table.Head("Lossless", "Bits a pixel");
        foreach ((string name, Func<string, Raster, long> bytes) in licOnly ? codecs[..2] : codecs)
        {
            Table.Row(name, $"{paths.Average(BitsPerPixel):F2}");

            double BitsPerPixel(string path)
            {
                Raster pixels = PictureFiles.Read(path);
                return 8.0 * bytes(path, pixels) / pixels.Width / pixels.Height;
            }
        }
    }

    /// <summary>Takes a folder's JPEG files or, if it has none, makes them from its PNG files with <c>cjpeg</c>.</summary>
    public static void PrintJpegs(string folder, int quality)
    {
        using var scratch = new Scratch();
        long before = 0, ours = 0, theirs = 0;
        var anyCase = new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive };
        string[] jpegs = Directory.GetFiles(folder, "*.jpg", anyCase);
        foreach (string path in jpegs.Length > 0 ? jpegs : PictureFiles.In(folder).Select(Save))
        {
            Programs.Run("cjxl", path, scratch["a.jxl"]);
            before += new FileInfo(path).Length;
            ours += LicJpeg.Encode(File.ReadAllBytes(path)).Length;
            theirs += new FileInfo(scratch["a.jxl"]).Length;
        }

        Table.Head("JPEG files, byte for byte", "Share of their size");
        Table.Row("Lic", $"{100.0 * ours / before:F1}%");
        Table.Row("JPEG XL", $"{100.0 * theirs / before:F1}%");

        string Save(string png)
        {
            Libjpeg.Encode(PictureFiles.Read(png), scratch["a.jpg"], quality);
            return scratch["a.jpg"];
        }
    }

    private static long LicBytes(Raster pixels, int effort)
    {
        byte[] file = LicCodec.Encode(new LicImage(pixels), new() { Lossless = true, Effort = effort });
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
