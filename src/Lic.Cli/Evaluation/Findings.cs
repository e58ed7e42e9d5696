namespace Lic.Cli.Evaluation;

/// <summary>One image through one codec at one quality.</summary>
internal sealed record Measurement(
    string File, string Codec, int Quality, int Width, int Height, int Bytes, double Psnr, double MsSsim, double Ssimulacra2)
{
    public double BitsPerPixel => 8.0 * Bytes / Width / Height;
}

/// <summary>The same part of an image from each codec, as PNG files.</summary>
internal sealed record Comparison(string File, List<(string Caption, byte[] Png)> Crops);

/// <summary>A measure of quality, on a scale along which equal steps cost about equal shares of size.</summary>
internal sealed record Measure(string Name, string Unit, Func<Measurement, double> Of)
{
    // An exact copy has no finite score, and would take the mean with it.
    private const double Ceiling = 60;

    public static Measure Psnr { get; } = new("PSNR", "dB", row => Math.Min(Ceiling, row.Psnr));

    public static Measure MsSsim { get; } = new("MS-SSIM", "dB", row => -10 * Math.Log10(Math.Max(1e-4, 1 - row.MsSsim)));

    public static Measure Ssimulacra2 { get; } = new("SSIMULACRA 2", "score", row => row.Ssimulacra2);

    public static Measure[] All { get; } = [Ssimulacra2, Psnr, MsSsim];
}

/// <summary>A codec to compare sizes with, and the measure by which qualities count as equal.</summary>
internal sealed record Contest(string Anchor, Measure Measure);

/// <summary>All that an evaluation found.</summary>
internal sealed record Findings(
    List<Measurement> Measurements, List<Comparison> Comparisons, List<(string File, string Reason)> Failures)
{
    public static Contest[] Contests { get; } =
    [
        new(Contender.Jpeg, Measure.Psnr),
        new(Contender.Webp, Measure.Psnr),
        new(Contender.Jpeg, Measure.MsSsim),
        new(Contender.Webp, Measure.MsSsim),
        new(Contender.Jpeg, Measure.Ssimulacra2),
        new(Contender.Webp, Measure.Ssimulacra2),
    ];

    public IEnumerable<string> Codecs => Measurements.Select(row => row.Codec).Distinct();

    /// <summary>For each quality, the means over the images.</summary>
    public RatePoint[] Curve(string codec, Measure measure) => [.. Measurements
        .Where(row => row.Codec == codec)
        .GroupBy(row => row.Quality)
        .Select(rows => new RatePoint(rows.Average(row => row.BitsPerPixel), rows.Average(measure.Of)))];

    public string BdRate(string codec, Contest contest)
    {
        double rate = RateDistortion.BdRate(Curve(contest.Anchor, contest.Measure), Curve(codec, contest.Measure));
        return double.IsFinite(rate) ? $"{rate:+0.0;-0.0;0.0}%" : "n/a";
    }

    /// <summary>A line for each of Lic's models.</summary>
    public string Summary()
    {
        IEnumerable<string> models = Codecs.Where(codec => codec is not (Contender.Jpeg or Contender.Webp));
        return string.Join(Environment.NewLine, models.Select(Line));

        string Line(string codec) => $"{codec}: " + string.Join(", ", Contests.Select(contest => Result(codec, contest)));

        string Result(string codec, Contest contest) =>
            $"{BdRate(codec, contest)} against {contest.Anchor} at equal {contest.Measure.Name}";
    }
}
