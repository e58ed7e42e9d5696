using System.Diagnostics;
using SixLabors.ImageSharp.Formats.Pbm;

namespace Lic.Benchmarks;

/// <summary>The programs that Lic is measured against, with a folder for their files. They must be on the path.</summary>
internal sealed class Peers : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("lic-bench-");

    public string Avif => Scratch("a.avif");

    public static Raster Read(string path)
    {
        using var image = Image.Load<Rgb24>(path);
        return image.ToRaster();
    }

    public static string Run(string program, params string[] arguments)
    {
        using Process process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        (Task<string> errors, string output) = (process.StandardError.ReadToEndAsync(), process.StandardOutput.ReadToEnd());
        process.WaitForExit();
        return process.ExitCode == 0 ? output : throw new InvalidOperationException($"{program} failed: {errors.Result}{output}");
    }

    public string Scratch(string name) => Path.Combine(folder.FullName, name);

    /// <summary>The default quantiser gives about the size of Lic's quality 75.</summary>
    public void EncodeAvif(string image, int quantiser = 36) =>
        Run("avifenc", "-j", "2", "-s", "6", "-y", "444", "--min", $"{quantiser}", "--max", $"{quantiser}", "--ignore-icc", "--ignore-exif", "--ignore-xmp", image, Avif);

    public void DecodeAvif() => Run("avifdec", "-j", "2", "--info", Avif);

    /// <summary>The 3-norm, on bare pixels: a PNG's gamma would count as a difference.</summary>
    public double Butteraugli(Raster original, Raster other) =>
        double.Parse(Run("butteraugli_main", Ppm(original, "a.ppm"), Ppm(other, "b.ppm")).Split("3-norm:")[1].Trim(), null);

    public void Dispose() => folder.Delete(recursive: true);

    private string Ppm(Raster pixels, string name)
    {
        using Image image = ImageConversion.FromLic<Rgb24>(new LicImage(pixels), new LicInfo(), Configuration.Default, default);
        image.Save(Scratch(name), new PbmEncoder { ColorType = PbmColorType.Rgb, Encoding = PbmEncoding.Binary });
        return Scratch(name);
    }
}
