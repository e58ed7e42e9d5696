using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Lic.Engine.Kernels;

/// <summary>The 16-bit values between the layers of a packed network, and the way from a layer's sums to them.</summary>
internal static class PackedValues
{
    public const int FractionBits = 8;

    /// <summary>The value that stands for 1.</summary>
    public const int One = 1 << FractionBits;

    /// <summary>Just under 32. Two bits stay free, for <see cref="Winograd"/>'s sums of four values.</summary>
    public const int Limit = (1 << 13) - 1;

    /// <summary>A layer's channels are a multiple of this.</summary>
    public const int Group = 16;

    private const int GateLimit = 6 * One;

    /// <summary>result = clamp(round(sums / 2^shift) + residual). The residual may be empty.</summary>
    [MethodImpl(Hot.Loop)]
    public static void Finish(ReadOnlySpan<int> sums, int shift, ReadOnlySpan<short> residual, Span<short> result)
    {
        ReadOnlySpan<Vector256<int>> wide = MemoryMarshal.Cast<int, Vector256<int>>(sums[..result.Length]);
        ReadOnlySpan<Vector256<short>> added = MemoryMarshal.Cast<short, Vector256<short>>(residual);
        Span<Vector256<short>> narrow = MemoryMarshal.Cast<short, Vector256<short>>(result);
        var half = Vector256.Create(1 << (shift - 1));
        for (int i = 0; i < narrow.Length; i++)
        {
            Vector256<short> values = Saturate((wide[2 * i] + half) >> shift, (wide[(2 * i) + 1] + half) >> shift);
            if (i < added.Length)
            {
                // Twice the limit is all that a residual can cancel, and the sum of the two then fits 16 bits.
                values = Clamp(values, 2 * Limit) + added[i];
            }

            narrow[i] = Clamp(values, Limit);
        }
    }

    /// <summary>Each position has sums for its values and then for their gates. result = value * sigmoid(gate), nearly.</summary>
    [MethodImpl(Hot.Loop)]
    public static void FinishGated(ReadOnlySpan<int> sums, int shift, int channels, Span<short> result)
    {
        ReadOnlySpan<Vector256<int>> wide = MemoryMarshal.Cast<int, Vector256<int>>(sums[..(2 * result.Length)]);
        Span<Vector256<short>> narrow = MemoryMarshal.Cast<short, Vector256<short>>(result);
        int gates = channels / Vector256<int>.Count;
        for (int from = 0, to = 0; to < narrow.Length; from += gates)
        {
            for (int end = from + gates; from < end; from += 2, to++)
            {
                Vector256<int> first = Gated(wide[from] >> shift, wide[from + gates] >> shift);
                Vector256<int> second = Gated(wide[from + 1] >> shift, wide[from + gates + 1] >> shift);
                narrow[to] = Saturate(first, second);
            }
        }
    }

    /// <summary>
    /// result = round(sums / 2^shift) from 0 to 32767, for rows a multiple of 16 wide that go <paramref name="step"/> apart.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public static void Rectify(ReadOnlySpan<int> sums, int width, int shift, Span<short> result, int step)
    {
        ReadOnlySpan<Vector256<int>> wide = MemoryMarshal.Cast<int, Vector256<int>>(sums);
        var half = Vector256.Create(1 << (shift - 1));
        for (int from = 0, row = 0; from < wide.Length; row += step)
        {
            for (int to = row; to < row + width; to += Group, from += 2)
            {
                Vector256<short> values = Saturate((wide[from] + half) >> shift, (wide[from + 1] + half) >> shift);
                Vector256.Max(values, Vector256<short>.Zero).CopyTo(result.Slice(to, Group));
            }
        }
    }

    /// <summary>Sixteen integers, each clamped to 16 bits.</summary>
    [MethodImpl(Hot.Inline)]
    public static Vector256<short> Saturate(Vector256<int> first, Vector256<int> second)
    {
        if (Avx2.IsSupported)
        {
            // The instruction works within halves, so the middle quarters come out swapped.
            return Avx2.Permute4x64(Avx2.PackSignedSaturate(first, second).AsInt64(), 0b11_01_10_00).AsInt16();
        }

        Vector256<int> low = Vector256.Create((int)short.MinValue), high = Vector256.Create((int)short.MaxValue);
        return Vector256.Narrow(Vector256.Min(Vector256.Max(first, low), high), Vector256.Min(Vector256.Max(second, low), high));
    }

    /// <summary>The sigmoid is taken as 1/2 + g (A + B g^2) / (1 + C g^2), which is within 0.002 of it.</summary>
    [MethodImpl(Hot.Inline)]
    private static Vector256<int> Gated(Vector256<int> value, Vector256<int> gate)
    {
        const float A = 0.24928f / One;
        const float B = 0.003058f / One / One / One;
        const float C = 0.09225f / One / One;
        var rounding = Vector256.Create(Elementwise.RoundingBias);
        Vector256<float> g = Vector256.ConvertToSingle(Clamp(gate, GateLimit));
        Vector256<float> square = g * g;
        Vector256<float> lean = g * ((square * B) + Vector256.Create(A)) / ((square * C) + Vector256.Create(1f));
        Vector256<float> product = Vector256.ConvertToSingle(Clamp(value, Limit)) * (lean + Vector256.Create(0.5f));
        return (product + rounding).AsInt32() - rounding.AsInt32();
    }

    [MethodImpl(Hot.Inline)]
    private static Vector256<int> Clamp(Vector256<int> values, int limit) =>
        Vector256.Min(Vector256.Max(values, Vector256.Create(-limit)), Vector256.Create(limit));

    [MethodImpl(Hot.Inline)]
    private static Vector256<short> Clamp(Vector256<short> values, short limit) =>
        Vector256.Min(Vector256.Max(values, Vector256.Create((short)-limit)), Vector256.Create(limit));
}

/// <summary>The bits of a lane that holds a and b as <see cref="PackedValues"/>, a in the low half.</summary>
internal readonly struct PackedPair : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
        Elementwise.Pair(a * PackedValues.One, b * PackedValues.One, PackedValues.Limit);
}
