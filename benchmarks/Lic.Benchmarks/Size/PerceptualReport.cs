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
    public static void Print(string folder, PeerCurves peers, LicEncodeOptions[] contenders, int[] qualities, Measures wanted)
    {
        Curve avif = peers[PeerCurves.TodaysAvif];
        List<string[]> rates = [];
        Table.Head("Points", "Quality", "Bits a pixel", "SSIMULACRA 2", "Its spread", "Butteraugli", "PSNR, dB");
        foreach (LicEncodeOptions options in contenders)
        {
            string name = $"`{options.Model}`, tune `{options.Tune.ToString().ToLowerInvariant()}`";
            Curve curve = Curve.Measure(folder, Codecs.OfLic(options), qualities, wanted);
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
