using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.Entropy;

namespace Lic.Schemes.Pyramid;

/// <summary>A head's outputs, in order. The first three kinds have one for each quantiser.</summary>
internal enum HeadOutput
{
    /// <summary>The logit of k != 0.</summary>
    NonZero = 0,

    /// <summary>The logit of |k| > 1.</summary>
    AboveOne = 2,

    /// <summary>How far the quantiser's points move outwards.</summary>
    Shift = 4,

    LogTailScale = 6,

    /// <summary>The logarithm of the unit that <see cref="Mean"/> is given in.</summary>
    LogSpread = 7,
    Mean = 8,

    /// <summary>The weight in the mean of luma's coefficient at the same position.</summary>
    FromLuma = 9,
    FromFirstChroma = 10,
}

/// <summary>
/// What a head says of one coefficient, as 16-bit activations in the order of its outputs, and the code built on it.
/// The coefficient is its predicted mean plus a correction with index k, from one of two quantisers: number 0 has
/// the points 0, 2, 4... and number 1 has 0, 1, 3..., all but 0 moved outwards by a predicted shift.
/// </summary>
[StructLayout(LayoutKind.Sequential, Size = 2 * Size)]
internal readonly struct Prediction
{
    /// <summary>The activations that one takes up, padding included.</summary>
    public const int Size = 16;

    public const int Used = (int)HeadOutput.FromFirstChroma + 1;
    public const int MaxIndex = 1 << 20;
    public const float MinShift = -0.75f, MaxShift = 1.5f;
    public const int MinLogScale = -2, MaxLogScale = 9;

    /// <summary>Added to the spread that the mean is measured in, so that a sure prediction can still be large.</summary>
    public const float SpreadFloor = 0.3f;

    private const float Unit = 1f / PackedMatrix.One;
    private const int TailSymbols = 48;

    // Logits and log-spreads are looked up in 32nds, tail scales in 8ths.
    private const int Fine = 32, Coarse = 8;
    private const int MaxLogit = 11 * Fine;

    private static readonly int[] FalseShares = Tabulate(-MaxLogit, MaxLogit, Fine, logit =>
        (int)Math.Clamp(Math.Round(RangeEncoder.Certain * PortableMath.Sigmoid(-logit)), 1, RangeEncoder.Certain - 1));

    private static readonly float[] FalseBits = Tabulate(-MaxLogit, MaxLogit, Fine, logit =>
        (float)PortableMath.Log2(1 + PortableMath.Exp(logit)));

    private static readonly float[] Spreads = Tabulate(MinLogScale * Fine, MaxLogScale * Fine, Fine, log =>
        (float)PortableMath.Exp(log) + SpreadFloor);

    private static readonly Tail[] Tails = Tabulate(MinLogScale * Coarse, MaxLogScale * Coarse, Coarse, log =>
        new Tail(PortableMath.Exp(log)));

    private static readonly Vector256<short> Lowest = Limits(-MaxLogit / Fine, MinShift, MinLogScale, -short.MaxValue);
    private static readonly Vector256<short> Highest = Limits(MaxLogit / Fine, MaxShift, MaxLogScale, short.MaxValue);

    // In the order of HeadOutput.
    private readonly short nonZero0, nonZero1, aboveOne0, aboveOne1, shift0, shift1;
    private readonly short logTailScale, logSpread, mean, fromLuma, fromFirstChroma;

    /// <summary>The chance that the index is not zero, with quantiser 1.</summary>
    public float Liveliness => 1 - ((float)FalseShares[Logit(nonZero1)] / RangeEncoder.Certain);

    /// <summary>Makes predictions of a head's sums. Each output is clamped here, all at once, to what its table covers.</summary>
    [MethodImpl(Hot.Loop)]
    public static void FromSums(ReadOnlySpan<int> sums, int shift, Span<Prediction> predictions)
    {
        ReadOnlySpan<Vector256<int>> wide = MemoryMarshal.Cast<int, Vector256<int>>(sums[..(Size * predictions.Length)]);
        Span<Vector256<short>> narrow = MemoryMarshal.Cast<Prediction, Vector256<short>>(predictions);
        Vector256<int> half = Vector256.Create(1 << (shift - 1));
        Vector256<short> lowest = Lowest, highest = Highest;
        for (int i = 0; i < narrow.Length; i++)
        {
            Vector256<short> outputs = PackedValues.Saturate((wide[2 * i] + half) >> shift, (wide[(2 * i) + 1] + half) >> shift);
            narrow[i] = Vector256.Min(Vector256.Max(outputs, lowest), highest);
        }
    }

    /// <summary>The predicted coefficient, given those of the colours before it at this position.</summary>
    [MethodImpl(Hot.Inline)]
    public float Mean(float luma, float firstChroma)
    {
        float spread = Spreads[Index(logSpread, Fine, MinLogScale * Fine)];
        return ((mean * spread) + (fromLuma * luma) + (fromFirstChroma * firstChroma)) * Unit;
    }

    [MethodImpl(Hot.Inline)]
    public float Shift(int quantiser) => Pick(quantiser, shift0, shift1) * Unit;

    /// <summary>The size of the correction for |k| of 1 or more.</summary>
    [MethodImpl(Hot.Inline)]
    public float Point(int quantiser, int magnitude) => (2 * magnitude) - quantiser + Shift(quantiser);

    [MethodImpl(Hot.Inline)]
    public float Bits(int quantiser, int magnitude)
    {
        int nonZero = Logit(Pick(quantiser, nonZero0, nonZero1));
        if (magnitude == 0)
        {
            return FalseBits[nonZero];
        }

        int aboveOne = Logit(Pick(quantiser, aboveOne0, aboveOne1));
        float size = magnitude == 1 ? FalseBits[aboveOne] : TrueBits(aboveOne) + TailCode().Bits(magnitude - 2);
        const float SignBits = 1;
        return TrueBits(nonZero) + SignBits + size;
    }

    /// <summary>Codes an index: whether it is zero, whether it is above one, the rest of its size, and its sign.</summary>
    [MethodImpl(Hot.Inline)]
    public int Code(SymbolCoder coder, int quantiser, int index)
    {
        bool nonZero = coder.Bit(index != 0, FalseShares[Logit(Pick(quantiser, nonZero0, nonZero1))]);
        return nonZero ? CodeNonZero(coder, quantiser, index) : 0;
    }

    private static T[] Tabulate<T>(int first, int last, int parts, Func<double, T> entry)
    {
        var table = new T[last - first + 1];
        for (int i = 0; i < table.Length; i++)
        {
            table[i] = entry((double)(first + i) / parts);
        }

        return table;
    }

    /// <summary>The entry of a table that an activation rounds to.</summary>
    [MethodImpl(Hot.Inline)]
    private static int Index(int activation, int parts, int first) =>
        (((activation * parts) + (PackedMatrix.One / 2)) >> PackedMatrix.ActivationBits) - first;

    /// <summary>Without a branch, which could not be predicted.</summary>
    [MethodImpl(Hot.Inline)]
    private static int Pick(int quantiser, int first, int second) => first + (quantiser * (second - first));

    private static Vector256<short> Limits(float logit, float shift, float logScale, short others)
    {
        short[] limits = new short[Size];
        Array.Fill(limits, others);
        limits.AsSpan((int)HeadOutput.NonZero..(int)HeadOutput.Shift).Fill((short)(logit / Unit));
        limits.AsSpan((int)HeadOutput.Shift..(int)HeadOutput.LogTailScale).Fill((short)(shift / Unit));
        limits.AsSpan((int)HeadOutput.LogTailScale..(int)HeadOutput.Mean).Fill((short)(logScale / Unit));
        return Vector256.Create(limits);
    }

    [MethodImpl(Hot.Inline)]
    private static int Logit(int activation) => Index(activation, Fine, -MaxLogit);

    [MethodImpl(Hot.Inline)]
    private static float TrueBits(int logit) => FalseBits[(2 * MaxLogit) - logit];

    [MethodImpl(Hot.Inline)]
    private Tail TailCode() => Tails[Index(logTailScale, Coarse, MinLogScale * Coarse)];

    [MethodImpl(Hot.Loop)]
    private int CodeNonZero(SymbolCoder coder, int quantiser, int index)
    {
        int wanted = Math.Abs(index);
        bool aboveOne = coder.Bit(wanted > 1, FalseShares[Logit(Pick(quantiser, aboveOne0, aboveOne1))]);
        int magnitude = aboveOne ? 2 + TailCode().Code(coder, wanted - 2) : 1;
        return magnitude * (1 - (2 * coder.Bits(index >>> 31, 1)));
    }

    /// <summary>
    /// The code of r = |k| - 2: a logistic's tail, in which r owns the sizes from 2r + 2.5 to 2r + 4.5. Wide tails send
    /// their low bits raw, so that every table is short.
    /// </summary>
    private sealed class Tail
    {
        private readonly SymbolTable table;
        private readonly float[] bits = new float[TailSymbols];
        private readonly int rawBits;

        [MethodImpl(Hot.Loop)]
        public Tail(double scale)
        {
            while (scale > 8 << rawBits)
            {
                rawBits++;
            }

            Span<double> probabilities = stackalloc double[TailSymbols];
            double all = PortableMath.Sigmoid(-2.5 / scale), before = all;
            for (int i = 0; i < TailSymbols; i++)
            {
                double after = PortableMath.Sigmoid(-(2.5 + ((2 * (i + 1)) << rawBits)) / scale);
                (probabilities[i], before) = ((before - after) / all, after);
            }

            table = new SymbolTable(SymbolTable.Quantise(0, probabilities));
            for (int i = 0; i < TailSymbols; i++)
            {
                bits[i] = (float)table.Bits(i) + rawBits;
            }
        }

        [MethodImpl(Hot.Inline)]
        public float Bits(int rest)
        {
            int high = rest >> rawBits;
            return high < TailSymbols ? bits[high] : (float)table.Bits(high) + rawBits;
        }

        [MethodImpl(Hot.Inline)]
        public int Code(SymbolCoder coder, int rest)
        {
            int high = Math.Clamp(coder.Symbol(rest >> rawBits, table), 0, MaxIndex >> rawBits);
            return rawBits == 0 ? high : (high << rawBits) | coder.Bits(rest, rawBits);
        }
    }
}
