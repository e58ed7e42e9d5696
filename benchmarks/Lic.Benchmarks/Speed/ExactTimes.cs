using System.Diagnostics;

namespace Lic.Benchmarks;

/// <summary>
/// The processor time of whole processes that decode one large exact file on one thread, against <c>djxl</c> on the same picture.
/// They take turns, and each one's least time counts.
/// </summary>
internal static class ExactTimes
{
    public const string Verb = "probe-exact";

    private const int Runs = 3;

    /// <summary>The timed child. It takes a file, and the path for the JPEG file that this holds, if any.</summary>
    public static void Decode(string[] paths)
    {
        var options = new LicDecodeOptions { MaxDegreeOfParallelism = 1 };
        if (paths is [string stored, string jpeg])
        {
            File.WriteAllBytes(jpeg, LicJpeg.Decode(File.ReadAllBytes(stored), options));
        }
        else
        {
            LicCodec.Decode(File.ReadAllBytes(paths[0]), options);
        }
    }

    public static void Print(string photographs, string? screenshots, double megapixels)
    {
        using var scratch = new Scratch();
        Table.Head("Decoding", "CPU seconds", "`djxl`, CPU seconds", "Times `djxl`", "Size, of JPEG XL's");

        Raster photo = WriteMosaic(photographs, megapixels, scratch);
        Compare("Photograph", LicCodec.Encode(new LicImage(photo), new() { Lossless = true }), scratch);
        Compare("Photograph, effort 2", LicCodec.Encode(new LicImage(photo), new() { Lossless = true, Effort = 2 }), scratch);

        foreach (int quality in (int[])[75, 95])
        {
            Libjpeg.Encode(photo, scratch["a.jpg"], quality);
            Programs.Run("cjxl", scratch["a.jpg"], scratch["a.jxl"]);
            Compare($"JPEG file, quality {quality}", LicJpeg.Encode(File.ReadAllBytes(scratch["a.jpg"])), scratch);
        }

        if (screenshots is not null)
        {
            Raster screen = WriteMosaic(screenshots, megapixels, scratch);
            Compare("Screenshot", LicCodec.Encode(new LicImage(screen), new() { Lossless = true }), scratch);
        }
    }

    private static Raster WriteMosaic(string pictures, double megapixels, Scratch scratch)
    {
        using Image<Rgb24> mosaic = PictureFiles.Mosaic(pictures, megapixels);
        Raster pixels = mosaic.ToRaster();
        PictureFiles.WritePpm(pixels, scratch["a.ppm"]);
        Programs.Run("cjxl", "--distance=0", scratch["a.ppm"], scratch["a.jxl"]);
        return pixels;
    }

    /// <summary>Neither writes pixels. Both write a JPEG file that they restore.</summary>
    private static void Compare(string name, byte[] file, Scratch scratch)
    {
        File.WriteAllBytes(scratch["a.lic"], file);
        string[] restored = LicCodec.Identify(new MemoryStream(file)).Content == LicContent.Pixels ? [] : [scratch["b.jpg"]];
        double ours = double.MaxValue;
        double theirs = double.MaxValue;
        for (int run = 0; run < Runs; run++)
        {
            ProcessStartInfo start = Programs.Self([Verb, scratch["a.lic"], .. restored]);
            ours = Math.Min(ours, Programs.Run(start).CpuSeconds);
            theirs = Math.Min(theirs, Programs.Run("djxl", [scratch["a.jxl"], .. restored, "--num_threads=0"]).CpuSeconds);
        }

        double share = 100.0 * file.Length / new FileInfo(scratch["a.jxl"]).Length;
        Table.Row(name, $"{ours:F2}", $"{theirs:F2}", $"{ours / theirs:F1}×", $"{share:F1}%");
    }
}
