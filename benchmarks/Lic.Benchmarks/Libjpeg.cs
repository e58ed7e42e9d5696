namespace Lic.Benchmarks;

/// <summary>libjpeg-turbo's encoder.</summary>
internal static class Libjpeg
{
    public static void Encode(Raster pixels, string jpeg, int quality, params string[] options)
    {
        using var scratch = new Scratch();
        PictureFiles.WritePpm(pixels, scratch["a.ppm"]);
        Programs.Run("cjpeg", ["-quality", $"{quality}", .. options, "-outfile", jpeg, scratch["a.ppm"]]);
    }
}
