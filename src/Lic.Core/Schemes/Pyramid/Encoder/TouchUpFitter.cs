using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lic.Engine;
using Lic.Engine.Kernels;
using static Lic.Schemes.Pyramid.TouchUp;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// Fits a <see cref="TouchUp"/> by least squares. Its sums are of integers, so the order of the rows does not matter.
/// </summary>
internal sealed class TouchUpFitter(RowReader truth, int colours, float step)
{
    // Values are rounded to these parts of the base step, and clamped so that a row's products fit 32 bits.
    private const int Unit = 64;
    private const int Limit = 8 * Unit;

    // One row in so many is enough for nine weights.
    private const int RowInterval = 3;

    // The features, and then the error that is left after restoration.
    private const int Columns = Features + 1;

    // The squared error, in steps, that a colour's weights must remove to pay for their bits.
    private const double Hurdle = 16;

    private readonly long[] products = new long[3 * Columns * Columns];

    /// <summary>Takes in a row, from any thread.</summary>
    [MethodImpl(Hot.Loop)]
    public void Add(int x, int y, ReadOnlySpan<float> planes, ReadOnlySpan<float> restored)
    {
        int width = restored.Length / colours;
        int padded = (width + Vector<int>.Count - 1) & -Vector<int>.Count;
        using var errors = new Rented<float>(restored.Length);
        using Rented<float> rounded = new Rented<float>(Columns * padded).Cleared();
        truth(x, y, errors.Span);
        Elementwise.Map(default(Difference), errors.Span, restored, errors.Span);
        ReadOnlySpan<Vector<int>> vectors = MemoryMarshal.Cast<float, Vector<int>>(rounded.Span);
        int length = padded / Vector<int>.Count;
        for (int colour = 0; colour < colours; colour++)
        {
            ReadOnlySpan<float> error = errors.Span[(colour * width)..];
            for (int column = 0; column < Columns; column++)
            {
                ReadOnlySpan<float> values = column == Features ? error : planes[(PlaneOf(colour, column) * width)..];
                Span<float> integers = rounded.Span.Slice(column * padded, width);
                Elementwise.MapApart(new ToInteger(Unit / step), values, values, values, integers);
                for (int other = 0; other <= column; other++)
                {
                    long product = Dot(vectors.Slice(column * length, length), vectors.Slice(other * length, length));
                    Interlocked.Add(ref products[(((colour * Columns) + column) * Columns) + other], product);
                }
            }
        }
    }

    public static bool Wants(int y) => y % RowInterval == 0;

    /// <summary>Sets each colour's weights, or clears them if they remove too little squared error.</summary>
    public void Fit(TouchUp touchUp)
    {
        for (int colour = 0; colour < colours; colour++)
        {
            Span<int> weights = touchUp.Weights.AsSpan(colour * Features, Features);
            if (Solve(colour, weights) / (Unit * Unit) <= Hurdle)
            {
                weights.Clear();
            }
        }
    }

    [MethodImpl(Hot.Inline)]
    private static long Dot(ReadOnlySpan<Vector<int>> first, ReadOnlySpan<Vector<int>> second)
    {
        Vector<int> sums = default;
        for (int i = 0; i < first.Length; i++)
        {
            sums += first[i] * second[i];
        }

        Vector.Widen(sums, out Vector<long> low, out Vector<long> high);
        return Vector.Sum(low + high);
    }

    private double Product(int colour, int first, int second) =>
        products[(((colour * Columns) + Math.Max(first, second)) * Columns) + Math.Min(first, second)];

    /// <summary>By coordinate descent: freely at first, and then on whole weights. Returns the squared error removed.</summary>
    private double Solve(int colour, Span<int> rounded)
    {
        const int FreeSweeps = 100, Sweeps = FreeSweeps + 4;
        double[] weights = new double[Features];
        double Explained(int feature) => weights.Select((weight, other) => weight * Product(colour, feature, other)).Sum();
        double Pull(int feature) => Product(colour, Features, feature) - Explained(feature);

        for (int turn = 0; turn < Sweeps * Features; turn++)
        {
            int feature = turn % Features;
            double best = WeightUnit * (weights[feature] + (Pull(feature) / (Product(colour, feature, feature) + 1)));
            best = Math.Clamp(turn < FreeSweeps * Features ? best : Math.Round(best), -MaxWeight, MaxWeight);
            weights[feature] = best / WeightUnit;
            rounded[feature] = (int)best;
        }

        return weights.Select((weight, feature) => weight * (Product(colour, Features, feature) + Pull(feature))).Sum();
    }

    /// <summary>The bits of the integer nearest to a * scale, clamped.</summary>
    private readonly struct ToInteger(float scale) : IFormula
    {
        [MethodImpl(Hot.Inline)]
        public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
            Vector.AsVectorSingle(Elementwise.Round(Elementwise.Clamp(a * scale, -Limit, Limit)));
    }
}
