using System.Globalization;

namespace Lic.Benchmarks;

/// <summary>The slow measures, which are taken only when asked for.</summary>
[Flags]
internal enum Measures
{
    None = 0,
    Ssimulacra2 = 1,
    Butteraugli = 2,
    Perceptual = Ssimulacra2 | Butteraugli,
    MsSsim = 4,
}

/// <summary>The figures of one picture, or their means over several. One that was not measured is NaN.</summary>
internal sealed record Figures(double BitsPerPixel, double Psnr)
{
    public double Ssimulacra2 { get; init; } = double.NaN;

    /// <summary>The 3-norm. Lower is better.</summary>
    public double Butteraugli { get; init; } = double.NaN;

    public double MsSsim { get; init; } = double.NaN;

    /// <summary>The standard deviation of SSIMULACRA 2 among the pictures.</summary>
    public double Spread { get; init; } = double.NaN;

    /// <summary>Butteraugli on a scale that rises with quality, as a BD-rate needs.</summary>
    public double ButteraugliScore => -Math.Log(Butteraugli);

    public double MsSsimDecibels => -10 * Math.Log10(1 - MsSsim);
}

/// <summary>A rate-distortion curve. Each point holds the means over some pictures at one setting of a codec.</summary>
internal sealed record Curve(Figures[] Points)
{
    // A picture that comes back exactly counts as having a mean squared error of 0.0001, so that means stay finite.
    private const double MaxPsnr = 88.1308;

    public static Curve Measure(string folder, Codec codec, int[] settings, Measures measures = Measures.None)
    {
        string[] paths = PictureFiles.In(folder);
        return new Curve([.. settings.Select(Point)]);

        Figures Point(int setting) =>
            Mean([.. paths.AsParallel().AsOrdered().Select(path => Score(path, codec, setting, measures))]);
    }

    public RatePoint[] In(Func<Figures, double> measure) =>
        [.. Points.Select(point => new RatePoint(point.BitsPerPixel, measure(point)))];

    /// <summary>How much larger this curve's files are than the anchor's, in percent, wherever both reach.</summary>
    public double BdRate(Curve anchor, Func<Figures, double> measure) => RateDistortion.BdRate(anchor.In(measure), In(measure));

    /// <summary>The same from one score to another; NaN unless both curves reach that share of the range.</summary>
    public double BdRate(Curve anchor, Func<Figures, double> measure, double start, double end, double leastShare)
    {
        double low = Math.Max(start, Math.Max(Points.Min(measure), anchor.Points.Min(measure)));
        double high = Math.Min(end, Math.Min(Points.Max(measure), anchor.Points.Max(measure)));
        bool overlaps = high - low >= leastShare * (end - start);
        return overlaps ? RateDistortion.BdRate(anchor.In(measure), In(measure), low, high) : double.NaN;
    }

    /// <summary>One figure where another has a given value, on straight lines between points, and level past the ends.</summary>
    public double Interpolate(Func<Figures, double> wanted, Func<Figures, double> given, double value)
    {
        Figures[] ordered = [.. Points.OrderBy(given)];
        Figures below = ordered.LastOrDefault(point => given(point) <= value) ?? ordered[0];
        Figures above = ordered.FirstOrDefault(point => given(point) >= value) ?? ordered[^1];
        double span = given(above) - given(below);
        return span == 0 ? wanted(below) : double.Lerp(wanted(below), wanted(above), (value - given(below)) / span);
    }

    private static Figures Score(string path, Codec codec, int setting, Measures measures)
    {
        Raster original = PictureFiles.Read(path);
        (long bytes, Raster decoded) = codec(path, original, setting);
        double bitsPerPixel = 8.0 * bytes / original.Width / original.Height;
        return new Figures(bitsPerPixel, Math.Min(ImageMetrics.Psnr(original, decoded), MaxPsnr))
        {
            Ssimulacra2 = Take(Measures.Ssimulacra2, ImageMetrics.Ssimulacra2),
            Butteraugli = Take(Measures.Butteraugli, Butteraugli),
            MsSsim = Take(Measures.MsSsim, ImageMetrics.MsSsim),
        };

        double Take(Measures one, Func<Raster, Raster, double> measure) =>
            measures.HasFlag(one) ? measure(original, decoded) : double.NaN;
    }

    private static Figures Mean(Figures[] pictures)
    {
        double ssimulacra2 = pictures.Average(picture => picture.Ssimulacra2);
        return new Figures(pictures.Average(picture => picture.BitsPerPixel), pictures.Average(picture => picture.Psnr))
        {
            Ssimulacra2 = ssimulacra2,
            Butteraugli = pictures.Average(picture => picture.Butteraugli),
            MsSsim = pictures.Average(picture => picture.MsSsim),
            Spread = Math.Sqrt(pictures.Average(picture => Math.Pow(picture.Ssimulacra2 - ssimulacra2, 2))),
        };
    }

    /// <summary>On bare pixels: a PNG's gamma would count as a difference.</summary>
    private static double Butteraugli(Raster original, Raster decoded)
    {
        using var scratch = new Scratch();
        PictureFiles.WritePpm(original, scratch["a.ppm"]);
        PictureFiles.WritePpm(decoded, scratch["b.ppm"]);
        string output = Programs.Run("butteraugli_main", scratch["a.ppm"], scratch["b.ppm"]).Output;
        return double.Parse(output.Split("3-norm:")[1], CultureInfo.InvariantCulture);
    }
}
