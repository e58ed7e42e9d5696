using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Lic.Exact.Photo;

/// <summary>
/// Linear filters that predict a pixel's channels, fitted by weighted least squares to the pixels just before it. An example is
/// 61 inputs and then the three channels. One factoring of the examples' products, L D Lᵀ, gives all three filters, and also
/// how much of one channel's error recurs in the next. Vectors run along rows, so no sum depends on their width.
/// </summary>
internal sealed class LeastSquares
{
    public const int Length = 64;
    public const int Inputs = Length - PixelFeatures.Channels;

    // The filters are fitted anew after this many examples, and sooner at the start.
    private const int Period = 144;
    private const int FirstPeriod = 16;

    // What is left of the recent and of the lasting sums after each fit, and how much the lasting ones count.
    private const float RecentDecay = 0.75f;
    private const float LastingDecay = 0.99f;
    private const float LastingWeight = 0.003f;

    // The diagonal is raised by this much, and by this share, so that rounding never makes it vanish.
    private const float Ridge = 2;
    private const float RidgeShare = 1e-5f;

    // Keeps sums that only fade from becoming denormal numbers, which are slow.
    private const float Residue = 1e-12f;
    private const float MaxWeight = 16;

    // Square matrices, of which only the diagonal and what lies to its right count.
    private readonly float[] fresh = new float[Length * Length];
    private readonly float[] recent = new float[Length * Length];
    private readonly float[] lasting = new float[Length * Length];
    private readonly float[] factors = new float[Length * Length];

    // For each input, its weight in each channel.
    private readonly Vector128<float>[] weights = new Vector128<float>[Inputs];
    private int pending;
    private int period = FirstPeriod;

    /// <summary>For each channel, the share of its error that each later one is expected to have.</summary>
    public Vector128<float>[] Carries { get; } = new Vector128<float>[PixelFeatures.Channels];

    /// <summary>All the channels, before any of them is known.</summary>
    [MethodImpl(Hot.Inline)]
    public Vector128<float> Predict(ReadOnlySpan<float> example)
    {
        ReadOnlySpan<Vector128<float>> filter = weights;
        Vector128<float> even = filter[Inputs - 1] * example[Inputs - 1];
        Vector128<float> odd = default;
        for (int i = 0; i < Inputs - 1; i += 2)
        {
            even += filter[i] * example[i];
            odd += filter[i + 1] * example[i + 1];
        }

        return even + odd;
    }

    /// <summary>Takes examples one after another, each already multiplied by the root of its weight.</summary>
    [MethodImpl(Hot.Loop)]
    public void Learn(ReadOnlySpan<float> examples)
    {
        for (int row = 0; row < Length; row += 4)
        {
            for (int column = row & -Vector<float>.Count; column < Length; column += Vector<float>.Count)
            {
                AddProducts(examples, row, column);
            }
        }

        pending += examples.Length / Length;
        if (pending >= period)
        {
            pending = 0;
            period = Math.Min(Period, 2 * period);
            Blend();
            Factor();
            Solve();
        }
    }

    [MethodImpl(Hot.Inline)]
    private static Span<Vector<float>> Vectors(Span<float> values) => MemoryMarshal.Cast<float, Vector<float>>(values);

    /// <summary>Rounding can spoil a fit. This keeps its weights finite, and turns NaN into 0.</summary>
    private static float Bounded(float weight) => Math.Abs(weight) <= MaxWeight ? weight : 0;

    private static Vector128<float> Bounded(Vector128<float> lanes) =>
        Vector128.Create(Bounded(lanes[0]), Bounded(lanes[1]), Bounded(lanes[2]), 0);

    /// <summary>Four rows of one vector of columns.</summary>
    [MethodImpl(Hot.Inline)]
    private void AddProducts(ReadOnlySpan<float> examples, int row, int column)
    {
        Vector<float> a = default, b = default, c = default, d = default;
        for (int at = 0; at <= examples.Length - Length; at += Length)
        {
            var values = new Vector<float>(examples.Slice(at + column, Vector<float>.Count));
            ReadOnlySpan<float> four = examples.Slice(at + row, 4);
            a += values * four[0];
            b += values * four[1];
            c += values * four[2];
            d += values * four[3];
        }

        int perRow = Length / Vector<float>.Count;
        Span<Vector<float>> sums = Vectors(fresh.AsSpan((row * Length) + column));
        sums[0] += a;
        sums[perRow] += b;
        sums[2 * perRow] += c;
        sums[3 * perRow] += d;
    }

    [MethodImpl(Hot.Loop)]
    private void Blend()
    {
        Span<Vector<float>> added = Vectors(fresh), near = Vectors(recent), far = Vectors(lasting), sum = Vectors(factors);
        for (int i = 0; i < added.Length; i++)
        {
            Vector<float> more = added[i] + new Vector<float>(Residue);
            near[i] = (near[i] * RecentDecay) + more;
            far[i] = (far[i] * LastingDecay) + more;
            sum[i] = near[i] + (far[i] * LastingWeight);
        }

        Array.Clear(fresh);
        for (int at = 0; at < factors.Length; at += Length + 1)
        {
            factors[at] += (RidgeShare * factors[at]) + Ridge;
        }
    }

    /// <summary>Gaussian elimination, which leaves D Lᵀ.</summary>
    [MethodImpl(Hot.Loop)]
    private void Factor()
    {
        for (int pivot = 0; pivot < Length; pivot++)
        {
            Span<float> source = factors.AsSpan(pivot * Length, Length);
            source[pivot] = source[pivot] > Ridge ? source[pivot] : Ridge;
            float inverse = 1 / source[pivot];
            ReadOnlySpan<Vector<float>> from = Vectors(source);
            for (int row = pivot + 1; row < Length; row++)
            {
                float share = source[row] * inverse;
                Span<Vector<float>> to = Vectors(factors.AsSpan(row * Length, Length));
                for (int i = row / Vector<float>.Count; i < to.Length; i++)
                {
                    to[i] -= from[i] * share;
                }
            }
        }
    }

    /// <summary>Substitutes backwards, for the three channels at once.</summary>
    [MethodImpl(Hot.Loop)]
    private void Solve()
    {
        for (int input = Inputs - 1; input >= 0; input--)
        {
            ReadOnlySpan<float> row = factors.AsSpan(input * Length, Length);
            Vector128<float> rest = Vector128.Create(row[Inputs], row[Inputs + 1], row[Inputs + 2], 0);
            for (int later = Inputs - 1; later > input; later--)
            {
                rest -= weights[later] * row[later];
            }

            weights[input] = Bounded(rest / row[input]);
        }

        ReadOnlySpan<float> first = factors.AsSpan((Inputs * Length) + Inputs);
        ReadOnlySpan<float> second = first[(Length + 1)..];
        Carries[0] = Bounded(Vector128.Create(0, first[1], first[2], 0) / first[0]);
        Carries[1] = Bounded(Vector128.Create(0, 0, second[1], 0) / second[0]);
    }
}
