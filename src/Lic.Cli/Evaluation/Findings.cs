namespace Lic.Cli.Evaluation;

/// <summary>One image through one codec at one quality.</summary>
internal sealed record Measurement(string File, string Codec, int Quality, int Width, int Height, int Bytes, double Psnr, double MsSsim)
{
    public double BitsPerPixel => 8.0 * Bytes / Width / Height;
}

/// <summary>The same part of an image from each codec, as PNG files.</summary>
internal sealed record Comparison(string File, List<(string Caption, byte[] Png)> Crops);

/// <summary>A measure of quality, on a scale of decibels.</summary>
internal sealed record Measure(string Name, Func<Measurement, double> Of)
{
    // An exact copy has no finite score, and would take the mean with it.
    private const double Ceiling = 60;

    public static Measure Psnr { get; } = new("PSNR", row => Math.Min(Ceiling, row.Psnr));

    public static Measure MsSsim { get; } = new("MS-SSIM", row => -10 * Math.Log10(Math.Max(1e-4, 1 - row.MsSsim)));
}

/// <summary>All that an evaluation found.</summary>
internal sealed record Findings(List<Measurement> Measurements, List<Comparison> Comparisons, List<(string File, string Reason)> Failures)
{
    public static (string Anchor, Measure Measure)[] Contests { get; } =
        [(Contender.Jpeg, Measure.Psnr), (Contender.Webp, Measure.Psnr), (Contender.Jpeg, Measure.MsSsim), (Contender.Webp, Measure.MsSsim)];

    public IEnumerable<string> Codecs => Measurements.Select(row => row.Codec).Distinct();

    /// <summary>For each quality, the means over the images.</summary>
    public RatePoint[] Curve(string codec, Measure measure) => [.. Measurements.Where(row => row.Codec == codec).GroupBy(row => row.Quality)
        .Select(rows => new RatePoint(rows.Average(row => row.BitsPerPixel), rows.Average(measure.Of)))];

    public string BdRate(string codec, string anchor, Measure measure) =>
        RateDistortion.BdRate(Curve(anchor, measure), Curve(codec, measure)) is var rate && double.IsFinite(rate) ? $"{rate:+0.0;-0.0;0.0}%" : "n/a";

    public string Summary() => string.Join(Environment.NewLine, Codecs.Where(codec => codec is not (Contender.Jpeg or Contender.Webp)).Select(codec =>
        $"{codec}: " + string.Join(", ", Contests.Select(contest => $"{BdRate(codec, contest.Anchor, contest.Measure)} against {contest.Anchor} at equal {contest.Measure.Name}"))));
}
