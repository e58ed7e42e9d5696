using static Lic.Cli.Commands.CodecOptions;

namespace Lic.Cli.Commands;

/// <summary><c>lic compare</c>: how close two images are.</summary>
internal static class CompareCommand
{
    public static Command Create()
    {
        Argument<string> first = Tool.PathArgument("A", "The original.");
        Argument<string> second = Tool.PathArgument("B", "An image of the same size, in any format.");
        var command = new Command("compare", "Print the PSNR, MS-SSIM and SSIMULACRA 2 of two images.") { first, second };
        command.SetAction(parsed =>
        {
            LicFileOptions options = Read(parsed, writesLic: true);
            using Image original = Load(parsed.GetRequiredValue(first), options);
            using Image other = Load(parsed.GetRequiredValue(second), options);
            Print(original.ToRaster(), other.ToRaster());
            if (original.Frames.Count > 1 || other.Frames.Count > 1)
            {
                Console.WriteLine($"Frames   {original.Frames.Count} and {other.Frames.Count}; only the first were compared");
            }
        });
        return command.With(ForReading);
    }

    private static Image Load(string path, LicFileOptions options) => Tool.About(path, () =>
    {
        using Stream stream = FileCommands.Open(path);
        return LicImageFile.Load(stream, options.WarningAbout(path), Tool.Cancellation);
    });

    private static void Print(Raster original, Raster other)
    {
        double psnr = ImageMetrics.Psnr(original, other);
        string decibels = double.IsFinite(psnr) ? $"{psnr:F4} dB" : "infinite (the visible colours are identical)";
        Console.WriteLine($"PSNR     {decibels}");
        Console.WriteLine($"MS-SSIM  {ImageMetrics.MsSsim(original, other):F6}");
        Console.WriteLine($"SSIMULACRA2  {ImageMetrics.Ssimulacra2(original, other):F2}");
        if (original.HasAlpha || other.HasAlpha)
        {
            long differing = CountAlphaDifferences(original, other);
            Console.WriteLine(differing == 0 ? "Alpha    identical" : $"Alpha    differs in {differing} pixels");
        }
    }

    private static long CountAlphaDifferences(Raster original, Raster other)
    {
        long differing = 0;
        for (int y = 0; y < original.Height; y++)
        {
            for (int x = 0; x < original.Width; x++)
            {
                differing += Alpha(original, x, y) == Alpha(other, x, y) ? 0 : 1;
            }
        }

        return differing;
    }

    /// <summary>On the scale of 16 bits.</summary>
    private static int Alpha(Raster raster, int x, int y)
    {
        int place = (x * (int)raster.Channels) + raster.Colours;
        int alpha = raster.HasAlpha ? raster.Sample(raster.Row(y), place) : raster.MaxSample;
        return alpha * (ushort.MaxValue / raster.MaxSample);
    }
}
