using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.Entropy;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// What a head says of one coefficient, as 16-bit activations in the order of its outputs, and the code built on it.
/// The coefficient is its predicted mean plus a correction with index k, from one of two quantisers: number 0 has
/// the points 0, 2, 4... and number 1 has 0, 1, 3..., all but 0 moved outwards by a predicted shift.
/// </summary>
[StructLayout(LayoutKind.Sequential, Size = 2 * Size)]
internal readonly struct Prediction
{
    public const int Size = 16;
    public const int Used = 11;
    public const int MaxIndex = 1 << 20;
    public const float MinShift = -0.75f, MaxShift = 1.5f;
    public const float MinLogScale = -2, MaxLogScale = 9;

    /// <summary>Added to the spread that the mean is measured in, so that a sure prediction can still be large.</summary>
    public const float SpreadFloor = 0.3f;

    private const float Unit = 1f / (1 << PackedMatrix.ActivationBits);
    private const int TailSymbols = 48;

    // Logits and log-spreads are looked up in 32nds, tail scales in 8ths.
    private const int FineShift = PackedMatrix.ActivationBits - 5, TailShift = PackedMatrix.ActivationBits - 3;
    private const int MaxLogit = 11 * 32;

    private static readonly int[] FalseShares = Tabulate(-MaxLogit, MaxLogit, i =>
        (int)Math.Clamp(Math.Round(RangeEncoder.Certain * PortableMath.Sigmoid(-i / 32.0)), 1, RangeEncoder.Certain - 1));

    private static readonly float[] FalseBits = Tabulate(-MaxLogit, MaxLogit, i => (float)PortableMath.Log2(1 + PortableMath.Exp(i / 32.0)));
    private static readonly float[] Spreads = Tabulate((int)MinLogScale * 32, (int)MaxLogScale * 32, i => (float)PortableMath.Exp(i / 32.0) + SpreadFloor);
    private static readonly Tail[] Tails = Tabulate((int)MinLogScale * 8, (int)MaxLogScale * 8, i => new Tail(PortableMath.Exp(i / 8.0)));

    // For each quantiser: the logits of k != 0 and of |k| > 1, and the shift.
    private readonly short nonZero0, nonZero1, aboveOne0, aboveOne1, shift0, shift1;
    private readonly short logTailScale, logSpread, mean, fromLuma, fromOrange;

    [MethodImpl(Hot.Inline)]
    public float Mean(float luma, float orange) =>
        ((mean * Spreads[Index(logSpread, FineShift, (int)MinLogScale * 32, (int)MaxLogScale * 32)]) + (fromLuma * luma) + (fromOrange * orange)) * Unit;

    [MethodImpl(Hot.Inline)]
    public float Shift(int quantiser) => Math.Clamp((int)(quantiser == 0 ? shift0 : shift1), (int)(MinShift / Unit), (int)(MaxShift / Unit)) * Unit;

    /// <summary>The size of the correction for |k| of 1 or more.</summary>
    [MethodImpl(Hot.Inline)]
    public float Point(int quantiser, int magnitude) => (2 * magnitude) - quantiser + Shift(quantiser);

    [MethodImpl(Hot.Inline)]
    public float Bits(int quantiser, int magnitude)
    {
        int nonZero = Logit(quantiser == 0 ? nonZero0 : nonZero1);
        if (magnitude == 0)
        {
            return FalseBits[nonZero];
        }

        int aboveOne = Logit(quantiser == 0 ? aboveOne0 : aboveOne1);
        return FalseBits[(2 * MaxLogit) - nonZero] + 1
            + (magnitude == 1 ? FalseBits[aboveOne] : FalseBits[(2 * MaxLogit) - aboveOne] + TailCode().Bits(magnitude - 2));
    }

    /// <summary>Codes an index: whether it is zero, whether it is above one, the rest of its size, and its sign.</summary>
    [MethodImpl(Hot.Inline)]
    public int Code(SymbolCoder coder, int quantiser, int index) =>
        coder.Bit(index != 0, FalseShares[Logit(quantiser == 0 ? nonZero0 : nonZero1)]) ? CodeNonZero(coder, quantiser, index) : 0;

    private static T[] Tabulate<T>(int first, int last, Func<int, T> entry)
    {
        var table = new T[last - first + 1];
        for (int i = 0; i < table.Length; i++)
        {
            table[i] = entry(first + i);
        }

        return table;
    }

    [MethodImpl(Hot.Inline)]
    private static int Index(int activation, int shift, int first, int last) =>
        Math.Clamp((activation + (1 << (shift - 1))) >> shift, first, last) - first;

    [MethodImpl(Hot.Inline)]
    private static int Logit(int activation) => Index(activation, FineShift, -MaxLogit, MaxLogit);

    [MethodImpl(Hot.Inline)]
    private Tail TailCode() => Tails[Index(logTailScale, TailShift, (int)MinLogScale * 8, (int)MaxLogScale * 8)];

    [MethodImpl(Hot.Loop)]
    private int CodeNonZero(SymbolCoder coder, int quantiser, int index)
    {
        int magnitude = Math.Abs(index);
        magnitude = coder.Bit(magnitude > 1, FalseShares[Logit(quantiser == 0 ? aboveOne0 : aboveOne1)]) ? 2 + TailCode().Code(coder, magnitude - 2) : 1;
        return coder.Bit(index < 0, RangeEncoder.Certain / 2) ? -magnitude : magnitude;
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
        public float Bits(int rest) => rest >> rawBits < TailSymbols ? bits[rest >> rawBits] : (float)table.Bits(rest >> rawBits) + rawBits;

        [MethodImpl(Hot.Inline)]
        public int Code(SymbolCoder coder, int rest)
        {
            int high = Math.Clamp(coder.Symbol(rest >> rawBits, table), 0, MaxIndex >> rawBits);
            return rawBits == 0 ? high : (high << rawBits) | coder.Bits(rest, rawBits);
        }
    }
}
