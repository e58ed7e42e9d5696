namespace Lic.Benchmarks;

/// <summary>Sizes at equal scores in measures that follow the eye.</summary>
internal static class PerceptualReport
{
    public static readonly int[] Qualities = [20, 50, 75, 88, 96];

    // The range that people use, as the anchor's SSIMULACRA 2: from medium quality to a loss that is nearly invisible.
    private const double LowestScore = 50;
    private const double HighestScore = 87;
    private const double LeastShareOfRange = 0.6;

    /// <summary>Each model's points, and its BD-rates against today's AVIF.</summary>
    public static void AgainstTodaysAvif(string folder, PeerCurves peers, LicEncodeOptions[] contenders, int[] qualities)
    {
        Curve avif = peers[PeerCurves.TodaysAvif];
        List<string[]> rates = [];
        Table.Head("Model", "Quality", "Bits a pixel", "SSIMULACRA 2", "Its spread", "Butteraugli", "PSNR, dB");
        foreach (LicEncodeOptions options in contenders)
        {
            string name = $"`{options.Model}`";
            Curve curve = Curve.Measure(folder, Codecs.OfLic(options), qualities, Measures.Perceptual);
            foreach ((int quality, Figures point) in qualities.Zip(curve.Points))
            {
                Table.Row([name, $"{quality}", .. Cells(point)]);
            }

            Func<Figures, double>[] measures = [point => point.Ssimulacra2, point => point.ButteraugliScore, point => point.Psnr];
            rates.Add([name, .. measures.Select(measure => Table.Percent(BdRate(avif, curve, measure)))]);
        }

        Table.Head("BD-rate against today's AVIF", "SSIMULACRA 2", "Butteraugli", "PSNR");
        rates.ForEach(Table.Row);
    }

    /// <summary>The default model's BD-rates in each tune against libavif's encoder, wherever the curves overlap.</summary>
    public static void AgainstLibavif(string folder)
    {
        const Measures Wanted = Measures.MsSsim | Measures.Butteraugli;
        Func<Figures, double>[] measures = [point => point.Psnr, point => point.MsSsimDecibels, point => point.ButteraugliScore];
        Curve avif = Curve.Measure(folder, Codecs.LibavifAvif, Codecs.LibavifQuantisers, Wanted);
        Table.Head("Tune", "PSNR", "MS-SSIM", "Butteraugli 3-norm");
        foreach (LicTune tune in Enum.GetValues<LicTune>())
        {
            Curve curve = Curve.Measure(folder, Codecs.OfLic(new() { Tune = tune }), PsnrReport.Qualities, Wanted);
            Table.Row([$"{tune}", .. measures.Select(measure => Table.Percent(curve.BdRate(avif, measure)))]);
        }
    }

    private static string[] Cells(Figures point) =>
    [
        $"{point.BitsPerPixel:F4}",
        $"{point.Ssimulacra2:F2}",
        $"{point.Spread:F2}",
        $"{point.Butteraugli:F3}",
        $"{point.Psnr:F2}",
    ];

    /// <summary>Every measure is compared over the same files of the anchor: those in the useful range of SSIMULACRA 2.</summary>
    private static double BdRate(Curve anchor, Curve curve, Func<Figures, double> measure)
    {
        double start = anchor.Interpolate(measure, point => point.Ssimulacra2, LowestScore);
        double end = anchor.Interpolate(measure, point => point.Ssimulacra2, HighestScore);
        return curve.BdRate(anchor, measure, start, end, LeastShareOfRange);
    }
}
