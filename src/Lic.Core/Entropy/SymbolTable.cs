using System.Runtime.CompilerServices;
using Lic.Engine;
using static Lic.Entropy.RangeEncoder;

namespace Lic.Entropy;

/// <summary>Integer probabilities for a run of values, and for one more symbol that escapes to any other integer.</summary>
internal sealed class SymbolTable
{
    private readonly int first;
    private readonly int[] starts;

    /// <param name="stored">The lowest value, then each value's share of <see cref="Certain"/>, then the escape's.</param>
    public SymbolTable(ReadOnlySpan<int> stored)
    {
        starts = new int[stored.Length];
        for (int i = 1; i < stored.Length; i++)
        {
            starts[i] = stored[i] is > 0 and < Certain && starts[i - 1] < Certain ? starts[i - 1] + stored[i] : int.MaxValue;
        }

        first = stored.Length >= 3 && starts[^1] == Certain ? stored[0]
            : throw new InvalidDataException("A probability table does not sum to one.");
    }

    private int Escape => starts.Length - 2;

    /// <summary>
    /// The stored form of the probabilities of <paramref name="first"/> and up. The escape gets what they leave.
    /// </summary>
    public static int[] Quantise(int first, ReadOnlySpan<double> probabilities)
    {
        int[] stored = new int[probabilities.Length + 2];
        Span<int> shares = stored.AsSpan(1);
        double left = 1;
        int total = 0;
        for (int i = 0; i < shares.Length; i++)
        {
            double probability = i < probabilities.Length ? probabilities[i] : left;
            left -= probability;
            total += shares[i] = (int)Math.Clamp(Math.Round(probability * Certain), 1, Certain - 1);
        }

        // Rounding's remainder goes to or from the likeliest symbols, where it matters least.
        while (total != Certain)
        {
            int largest = 0;
            for (int i = 1; i < shares.Length; i++)
            {
                largest = shares[i] > shares[largest] ? i : largest;
            }

            int change = Math.Max(Certain - total, -Math.Max(1, shares[largest] / 16));
            shares[largest] += change;
            total += change;
        }

        stored[0] = first;
        return stored;
    }

    [MethodImpl(Hot.Loop)]
    public void Encode(RangeEncoder encoder, int value)
    {
        int index = value - first, symbol = (int)Math.Min((uint)index, (uint)Escape);
        encoder.Encode(starts[symbol], starts[symbol + 1] - starts[symbol]);
        if (symbol == Escape)
        {
            encoder.EncodeUnbounded(Fold(index));
        }
    }

    [MethodImpl(Hot.Loop)]
    public int Decode(RangeDecoder decoder)
    {
        int target = decoder.Peek(), symbol = 0;
        for (int end = Escape; symbol < end;)
        {
            int middle = (symbol + end + 1) >> 1;
            (symbol, end) = starts[middle] <= target ? (middle, end) : (symbol, middle - 1);
        }

        decoder.Consume(starts[symbol], starts[symbol + 1] - starts[symbol]);
        if (symbol < Escape)
        {
            return first + symbol;
        }

        uint folded = decoder.DecodeUnbounded();
        return first + ((folded & 1) == 1 ? ~(int)(folded >> 1) : (int)(folded >> 1) + Escape);
    }

    /// <summary>What coding a value costs.</summary>
    public double Bits(int value)
    {
        int index = value - first, symbol = (int)Math.Min((uint)index, (uint)Escape);
        return ProbabilityBits - PortableMath.Log2(starts[symbol + 1] - starts[symbol])
            + (symbol == Escape ? (2 * ulong.Log2(Fold(index) + 1UL)) + 1 : 0);
    }

    private uint Fold(int index) => index < 0 ? ((uint)~index << 1) | 1 : (uint)(index - Escape) << 1;
}
