using Lic.Engine.Kernels;

namespace Lic.Metrics;

/// <summary>MS-SSIM of one plane: an 11-tap Gaussian window of deviation 1.5, over the positions where it fits whole.</summary>
internal static class StructuralSimilarity
{
    public const int Window = 11;
    public const double C1 = 0.01 * 255 * 0.01 * 255, C2 = 0.03 * 255 * 0.03 * 255;

    // Centring keeps the squares small, and so the float sums accurate.
    private const float Middle = 128;

    /// <summary>The weights of the scales that a side has room for, finest first.</summary>
    public static double[] Weights(int side)
    {
        double[] all = [0.0448, 0.2856, 0.3001, 0.2363, 0.1333];
        double[] used = [.. all.Where((_, scale) => scale == 0 || side > (Window - 1) << scale)];
        return [.. used.Select(weight => weight * all.Sum() / used.Sum())];
    }

    /// <summary>The window, cut short for a side that is shorter.</summary>
    public static float[] Taps(int side)
    {
        int count = Math.Min(Window, side);
        double[] taps = [.. Enumerable.Range(0, count).Select(i => Math.Exp(-Math.Pow(i - ((count - 1) / 2.0), 2) / 4.5))];
        return [.. taps.Select(tap => (float)(tap / taps.Sum()))];
    }

    public static double MultiScale(float[] first, float[] second, int width)
    {
        double[] weights = Weights(Math.Min(width, first.Length / width));
        double product = 1;
        for (int scale = 0; scale < weights.Length; scale++)
        {
            double likeness = Compare(first, second, width, withLuminance: scale == weights.Length - 1);
            product *= Math.Pow(Math.Max(0, likeness), weights[scale]);
            (first, second, width) = (Halve(first, width), Halve(second, width), (width + 1) / 2);
        }

        return product;
    }

    private static double Compare(float[] first, float[] second, int width, bool withLuminance)
    {
        int height = first.Length / width;
        float[] across = Taps(width), down = Taps(height);
        int columns = width - across.Length + 1, rows = height - down.Length + 1;

        // Five moments side by side, filtered across as rows arrive and kept for as long as the window covers them.
        float[] moments = new float[5 * width], sums = new float[5 * width];
        float[][] recent = [.. down.Select(_ => new float[5 * width])];
        double total = 0;
        for (int y = 0; y < height; y++)
        {
            for (int x = 0; x < width; x++)
            {
                float a = first[(y * width) + x] - Middle, b = second[(y * width) + x] - Middle;
                moments[x] = a;
                moments[width + x] = b;
                moments[(2 * width) + x] = a * a;
                moments[(3 * width) + x] = b * b;
                moments[(4 * width) + x] = a * b;
            }

            Filter(across, tap => moments.AsMemory(tap), recent[y % down.Length].AsSpan(0, (4 * width) + columns));
            if (y < down.Length - 1)
            {
                continue;
            }

            int top = y + 1;
            Filter(down, tap => recent[(top + tap) % down.Length], sums);
            for (int x = 0; x < columns; x++)
            {
                double a = sums[x], b = sums[width + x];
                double covariance = sums[(4 * width) + x] - (a * b);
                double variances = sums[(2 * width) + x] + sums[(3 * width) + x] - (a * a) - (b * b);
                double structure = ((2 * covariance) + C2) / (variances + C2);
                (a, b) = (a + Middle, b + Middle);
                total += withLuminance ? structure * ((2 * a * b) + C1) / ((a * a) + (b * b) + C1) : structure;
            }
        }

        return total / columns / rows;
    }

    private static void Filter(float[] taps, Func<int, ReadOnlyMemory<float>> source, Span<float> result)
    {
        result.Clear();
        for (int tap = 0; tap < taps.Length; tap++)
        {
            Elementwise.Map(new AddScaled(taps[tap]), result, source(tap).Span, result);
        }
    }

    /// <summary>
    /// 2x2 means. An odd side gains a line of zeros in front, as in pytorch-msssim, which the field reports with.
    /// </summary>
    private static float[] Halve(float[] plane, int width)
    {
        int height = plane.Length / width, half = (width + 1) / 2;
        float[] result = new float[half * ((height + 1) / 2)];
        for (int y = 0; y < height; y++)
        {
            for (int x = 0; x < width; x++)
            {
                result[(((y + (height & 1)) >> 1) * half) + ((x + (width & 1)) >> 1)] += plane[(y * width) + x] / 4;
            }
        }

        return result;
    }
}
