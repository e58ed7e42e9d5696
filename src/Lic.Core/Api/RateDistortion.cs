namespace Lic;

/// <summary>A point of a rate-distortion curve.</summary>
/// <param name="BitsPerPixel">The size.</param>
/// <param name="Quality">The quality on a scale such as decibels, where higher is better.</param>
public readonly record struct RatePoint(double BitsPerPixel, double Quality);

/// <summary>Compares rate-distortion curves.</summary>
public static class RateDistortion
{
    /// <summary>
    /// The Bjøntegaard delta rate: how much larger the test's files are than the anchor's at equal quality, in percent,
    /// averaged over the qualities that both reach. Log rate is interpolated by monotone cubics (PCHIP).
    /// </summary>
    /// <param name="anchor">The curve to compare with.</param>
    /// <param name="test">The curve to judge.</param>
    /// <param name="minQuality">The lowest quality to count.</param>
    /// <param name="maxQuality">The highest quality to count.</param>
    /// <returns>Negative when the test's files are smaller; NaN when the curves do not overlap.</returns>
    public static double BdRate(
        IEnumerable<RatePoint> anchor,
        IEnumerable<RatePoint> test,
        double minQuality = double.MinValue,
        double maxQuality = double.MaxValue)
    {
        RatePoint[] first = Tidy(anchor);
        RatePoint[] second = Tidy(test);
        if (first.Length < 2 || second.Length < 2)
        {
            return double.NaN;
        }

        double low = Math.Max(minQuality, Math.Max(first[0].Quality, second[0].Quality));
        double high = Math.Min(maxQuality, Math.Min(first[^1].Quality, second[^1].Quality));
        double meanLogRatio = (Area(second, low, high) - Area(first, low, high)) / (high - low);
        return high > low ? 100 * (Math.Exp(meanLogRatio) - 1) : double.NaN;
    }

    private static RatePoint[] Tidy(IEnumerable<RatePoint> curve) => [.. curve
        .Where(point => double.IsFinite(point.Quality) && point.BitsPerPixel > 0)
        .OrderBy(point => point.Quality).ThenBy(point => point.BitsPerPixel).DistinctBy(point => point.Quality)];

    /// <summary>The integral of log rate over quality, from low to high.</summary>
    private static double Area(RatePoint[] curve, double low, double high)
    {
        double[] widths = new double[curve.Length - 1];
        double[] secants = new double[curve.Length - 1];
        for (int i = 0; i < widths.Length; i++)
        {
            widths[i] = curve[i + 1].Quality - curve[i].Quality;
            secants[i] = Math.Log(curve[i + 1].BitsPerPixel / curve[i].BitsPerPixel) / widths[i];
        }

        double area = 0;
        for (int i = 0; i < widths.Length; i++)
        {
            // The piece is level + start t + square t^2 + cube t^3, for t from 0 to its width.
            double width = widths[i];
            double level = Math.Log(curve[i].BitsPerPixel);
            double start = Slope(widths, secants, i);
            double end = Slope(widths, secants, i + 1);
            double square = ((3 * secants[i]) - (2 * start) - end) / width;
            double cube = (start + end - (2 * secants[i])) / (width * width);
            double Integral(double t) => t * (level + (t * ((start / 2) + (t * ((square / 3) + (t * cube / 4))))));

            double from = Math.Clamp(low - curve[i].Quality, 0, width);
            double to = Math.Clamp(high - curve[i].Quality, 0, width);
            area += Integral(to) - Integral(from);
        }

        return area;
    }

    /// <summary>
    /// Fritsch and Butland's weighted harmonic mean inside; a three-point estimate, kept monotone, at the ends.
    /// </summary>
    private static double Slope(double[] widths, double[] secants, int point)
    {
        if (widths.Length == 1)
        {
            return secants[0];
        }

        if (point > 0 && point < widths.Length)
        {
            double before = (2 * widths[point]) + widths[point - 1];
            double after = widths[point] + (2 * widths[point - 1]);
            bool turns = secants[point - 1] * secants[point] <= 0;
            return turns ? 0 : (before + after) / ((before / secants[point - 1]) + (after / secants[point]));
        }

        (int near, int far) = point == 0 ? (0, 1) : (point - 1, point - 2);
        double nearWeight = (2 * widths[near]) + widths[far];
        double slope = ((nearWeight * secants[near]) - (widths[near] * secants[far])) / (widths[near] + widths[far]);
        if (slope * secants[near] <= 0)
        {
            return 0;
        }

        bool overshoots = secants[near] * secants[far] < 0 && Math.Abs(slope) > 3 * Math.Abs(secants[near]);
        return overshoots ? 3 * secants[near] : slope;
    }
}
