using System.Numerics;
using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Engine.Kernels;
using static Lic.Metrics.Ssimulacra2Fit;

namespace Lic.Metrics;

/// <summary>Gives one row of a picture in linear light, from 0 to 1: all its red, then its green, then its blue.</summary>
internal delegate void LightReader(int y, Span<float> planar);

/// <summary>
/// SSIMULACRA 2.1. At six scales, and in each channel of the XYB colour space, it maps three faults of b against a:
/// <code>
/// structure = 1 - (1 - mean(a - b)^2) * (1 - variance(a - b) / (variance(a) + variance(b) + stabiliser))
/// edges     = (1 + |b - mean(b)|) / (1 + |a - mean(a)|) - 1, which is added where positive and lost where negative
/// </code>
/// The error is a weighted sum of each map's mean and 4-norm. An encoder steers by it, so it is the same on every machine.
/// </summary>
internal static class Ssimulacra2
{
    private const int StripRows = 32;
    private const int Reach = 4;
    private const int Terms = 2 * Faults;

    public static double Measure(LightReader original, LightReader other, int width, int height, Workers workers)
    {
        double error = 0;
        for (int scale = 0; scale < Scales; scale++)
        {
            error += Compare(original, other, width, height, scale, workers);
            original = Halve(original, width, height, workers);
            other = Halve(other, width, height, workers);
            width = Rect.Shrink(width, 1);
            height = Rect.Shrink(height, 1);
        }

        return Score(error);
    }

    private static double Compare(LightReader original, LightReader other, int width, int height, int scale, Workers workers)
    {
        Rect[] strips = new Rect(0, 0, width, height).Split(1, int.MaxValue, StripRows);
        double[][] sums = new double[strips.Length][];
        workers.For(strips.Length, i => sums[i] = SumFaults(original, other, strips[i], height));

        double error = 0;
        for (int term = 0; term < Channels * Terms; term++)
        {
            double mean = sums.Sum(strip => strip[term]) / width / height;
            double norm = term % Terms < Faults ? mean : Math.Sqrt(Math.Sqrt(mean));
            error += Weights(term / Terms, scale)[term % Terms] * norm;
        }

        return error;
    }

    /// <summary>For each channel, the sums of each fault over a strip, and then the sums of their fourth powers.</summary>
    private static double[] SumFaults(LightReader original, LightReader other, Rect strip, int height)
    {
        Rect window = strip.Grow(Reach);
        int size = window.Area;
        using Rented<float> first = ReadOpponent(original, window, height);
        using Rented<float> second = ReadOpponent(other, window, height);
        using var scratch = new Rented<float>(5 * size);
        Span<float> meanA = scratch.Span[..size];
        Span<float> meanB = scratch.Span.Slice(size, size);
        Span<float> squares = scratch.Span.Slice(2 * size, size);
        Span<float> misses = scratch.Span.Slice(3 * size, size);
        Span<float> spare = scratch.Span.Slice(4 * size, size);
        double[] sums = new double[Channels * Terms];
        for (int channel = 0; channel < Channels; channel++)
        {
            Span<float> a = first.Span.Slice(channel * size, size);
            Span<float> b = second.Span.Slice(channel * size, size);
            a.CopyTo(meanA);
            b.CopyTo(meanB);
            Elementwise.Map(default(SumOfSquares), a, b, squares);
            Elementwise.Map(default(SquaredDifference), a, b, misses);
            for (int moment = 0; moment < 4; moment++)
            {
                Blur(scratch.Span.Slice(moment * size, size), window.Width, spare);
            }

            for (int y = 0; y < strip.Height; y++)
            {
                int start = ((y + Reach) * window.Width) + Reach;
                var row = new Range(start, start + strip.Width);
                AddFaults(a[row], b[row], meanA[row], meanB[row], squares[row], misses[row], sums.AsSpan(channel * Terms, Terms));
            }
        }

        return sums;
    }

    [MethodImpl(Hot.Loop)]
    private static void AddFaults(
        ReadOnlySpan<float> a,
        ReadOnlySpan<float> b,
        ReadOnlySpan<float> meanA,
        ReadOnlySpan<float> meanB,
        ReadOnlySpan<float> meanSquares,
        ReadOnlySpan<float> meanMisses,
        Span<double> sums)
    {
        Span<float> faults = stackalloc float[Faults];
        for (int x = 0; x < a.Length; x++)
        {
            float bias = (meanA[x] - meanB[x]) * (meanA[x] - meanB[x]);
            float variance = meanSquares[x] - (meanA[x] * meanA[x]) - (meanB[x] * meanB[x]);
            float unlike = (meanMisses[x] - bias) / (variance + Stabiliser);
            float structure = bias + unlike - (bias * unlike);
            float before = Math.Abs(a[x] - meanA[x]);
            float edges = (Math.Abs(b[x] - meanB[x]) - before) / (1 + before);
            faults[0] = (Math.Abs(structure) + structure) / 2;
            faults[1] = (Math.Abs(edges) + edges) / 2;
            faults[2] = (Math.Abs(edges) - edges) / 2;
            for (int fault = 0; fault < Faults; fault++)
            {
                double square = (double)faults[fault] * faults[fault];
                sums[fault] += faults[fault];
                sums[Faults + fault] += square * square;
            }
        }
    }

    /// <summary>Planes of X, Y and B over a window that overhangs both sides of the picture. They are zero outside it.</summary>
    private static Rented<float> ReadOpponent(LightReader read, Rect window, int height)
    {
        int width = window.Width - (2 * Reach);
        Rented<float> planes = new Rented<float>(Channels * window.Area).Cleared();
        using var light = new Rented<float>(3 * width);
        using var cones = new Rented<float>(3 * width);
        float dark = default(CubeRoot).Of(new Vector<float>(ConeBias), default, default)[0];
        Mix[] opponents =
        [
            new(RedGreenGain, -RedGreenGain, 0, Centres[0]),
            new(0.5f, 0.5f, 0, Centres[1] - dark),
            new(-0.5f, -0.5f, 1, Centres[2]),
        ];
        for (int y = Math.Max(0, window.Y); y < Math.Min(height, window.Bottom); y++)
        {
            read(y, light.Span);
            for (int cone = 0; cone < 3; cone++)
            {
                var shares = new Mix(Cones[3 * cone], Cones[(3 * cone) + 1], Cones[(3 * cone) + 2], ConeBias);
                Elementwise.MapThirds(shares, light.Span, cones.Span.Slice(cone * width, width));
            }

            Elementwise.Map(default(CubeRoot), cones.Span, cones.Span);
            for (int channel = 0; channel < Channels; channel++)
            {
                int start = (channel * window.Area) + window.IndexOf(0, y);
                Elementwise.MapThirds(opponents[channel], cones.Span, planes.Span.Slice(start, width));
            }
        }

        return planes;
    }

    /// <summary>Filters a plane in place. Its outer <see cref="Reach"/> positions are spoiled.</summary>
    private static void Blur(Span<float> plane, int stride, Span<float> spare)
    {
        Filter(plane, 1, spare);
        Filter(spare, stride, plane);

        static void Filter(Span<float> source, int next, Span<float> target)
        {
            target.Clear();
            Span<float> inner = target[(Reach * next)..^(Reach * next)];
            Elementwise.Map(new Affine(Window[Reach]), source[(Reach * next)..], inner);
            for (int tap = 0; tap < Reach; tap++)
            {
                int opposite = (2 * Reach) - tap;
                Elementwise.Map(new Lift(Window[tap]), inner, source[(tap * next)..], source[(opposite * next)..], inner);
            }
        }
    }

    /// <summary>Means of 2x2 pixels. An odd side repeats its last line.</summary>
    private static LightReader Halve(LightReader read, int width, int height, Workers workers)
    {
        int halfWidth = Rect.Shrink(width, 1);
        float[][] rows = new float[Rect.Shrink(height, 1)][];
        workers.For(rows.Length, y =>
        {
            using var upper = new Rented<float>(3 * width);
            using var lower = new Rented<float>(3 * width);
            read(2 * y, upper.Span);
            read(Math.Min((2 * y) + 1, height - 1), lower.Span);
            Elementwise.Map(default(Sum), upper.Span, lower.Span, upper.Span);
            rows[y] = new float[3 * halfWidth];
            for (int colour = 0; colour < 3; colour++)
            {
                ReadOnlySpan<float> columns = upper.Span.Slice(colour * width, width);
                for (int x = 0; x < halfWidth; x++)
                {
                    rows[y][(colour * halfWidth) + x] = (columns[2 * x] + columns[Math.Min((2 * x) + 1, width - 1)]) / 4;
                }
            }
        });
        return (y, planar) => rows[y].CopyTo(planar);
    }

    private readonly struct SumOfSquares : IFormula
    {
        [MethodImpl(Hot.Inline)]
        public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => (a * a) + (b * b);
    }

    private readonly struct SquaredDifference : IFormula
    {
        [MethodImpl(Hot.Inline)]
        public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => (a - b) * (a - b);
    }

    /// <summary>The cube root of a, from 0.003 to 1.1: Newton's method, from a mean of the square root and the fourth.</summary>
    private readonly struct CubeRoot : IFormula
    {
        [MethodImpl(Hot.Inline)]
        public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c)
        {
            Vector<float> squareRoot = Vector.SquareRoot(a);
            Vector<float> root = (squareRoot * 0.45f) + (Vector.SquareRoot(squareRoot) * 0.55f);
            for (int step = 0; step < 3; step++)
            {
                root = (root + root + (a / (root * root))) * (1f / 3);
            }

            return root;
        }
    }
}
