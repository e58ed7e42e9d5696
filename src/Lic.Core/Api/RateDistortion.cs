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
        IEnumerable<RatePoint> anchor, IEnumerable<RatePoint> test, double minQuality = double.MinValue, double maxQuality = double.MaxValue)
    {
        RatePoint[] first = Tidy(anchor), second = Tidy(test);
        if (first.Length < 2 || second.Length < 2)
        {
            return double.NaN;
        }

        double low = Math.Max(minQuality, Math.Max(first[0].Quality, second[0].Quality));
        double high = Math.Min(maxQuality, Math.Min(first[^1].Quality, second[^1].Quality));
        return high > low ? 100 * (Math.Exp((Area(second, low, high) - Area(first, low, high)) / (high - low)) - 1) : double.NaN;
    }

    private static RatePoint[] Tidy(IEnumerable<RatePoint> curve) => [.. curve
        .Where(point => double.IsFinite(point.Quality) && point.BitsPerPixel > 0)
        .OrderBy(point => point.Quality).ThenBy(point => point.BitsPerPixel).DistinctBy(point => point.Quality)];

    private static double Area(RatePoint[] curve, double low, double high)
    {
        double[] widths = [.. curve.Skip(1).Select((point, i) => point.Quality - curve[i].Quality)];
        double[] secants = [.. widths.Select((width, i) => Math.Log(curve[i + 1].BitsPerPixel / curve[i].BitsPerPixel) / width)];
        double area = 0;
        for (int i = 0; i < widths.Length; i++)
        {
            double h = widths[i], start = Slope(i), end = Slope(i + 1), level = Math.Log(curve[i].BitsPerPixel);
            double square = ((3 * secants[i]) - (2 * start) - end) / h, cube = (start + end - (2 * secants[i])) / (h * h);
            double Integral(double t) => t * (level + (t * ((start / 2) + (t * ((square / 3) + (t * cube / 4))))));
            area += Integral(Math.Clamp(high - curve[i].Quality, 0, h)) - Integral(Math.Clamp(low - curve[i].Quality, 0, h));
        }

        return area;

        // Fritsch and Butland's weighted harmonic mean inside; a three-point estimate, kept monotone, at the ends.
        double Slope(int i)
        {
            if (widths.Length == 1)
            {
                return secants[0];
            }

            if (i > 0 && i < widths.Length)
            {
                double before = (2 * widths[i]) + widths[i - 1], after = widths[i] + (2 * widths[i - 1]);
                return secants[i - 1] * secants[i] <= 0 ? 0 : (before + after) / ((before / secants[i - 1]) + (after / secants[i]));
            }

            (int near, int far) = i == 0 ? (0, 1) : (i - 1, i - 2);
            double slope = ((((2 * widths[near]) + widths[far]) * secants[near]) - (widths[near] * secants[far])) / (widths[near] + widths[far]);
            return slope * secants[near] <= 0 ? 0
                : secants[near] * secants[far] < 0 && Math.Abs(slope) > 3 * Math.Abs(secants[near]) ? 3 * secants[near] : slope;
        }
    }
}
