using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;
using static Lic.Exact.ContextHash;

namespace Lic.Exact;

/// <summary>
/// Codes bits under several hashed contexts at once, by logistic mixing. Context i has an adaptive probability p_i of a 0:
/// <code>
/// x_i = log(p_i / (1 − p_i))
/// p = σ(Σ w_i x_i)                                  the probability that is used
/// w_i += rate × ((1 if the bit is 0, else 0) − p) × x_i
/// </code>
/// All of it is integer arithmetic: logits are in 256ths, and probabilities and weights in 65536ths.
/// </summary>
internal sealed class ContextMixer
{
    private const int LogitUnit = 256;
    private const int MaxLogit = 11 * LogitUnit;
    private const int WeightBits = 16;
    private const int MaxWeight = 16 << WeightBits;

    // What a set's weights add up to at first: 1.5.
    private const int InitialWeightSum = 3 << (WeightBits - 1);

    // In these units, a rate of 1/64.
    private const int RateShift = 14;
    private const int RateRounding = 1 << (RateShift - 1);

    // A probability drops this many low bits to look up its logit.
    private const int CoarseShift = 4;
    private const int CoarseProbabilities = RangeEncoder.Certain >> CoarseShift;

    private static readonly int[] Logits = [.. Enumerable.Range(0, CoarseProbabilities).Select(LogitOf)];
    private static readonly int[] Probabilities = [.. Enumerable.Range(-MaxLogit, (2 * MaxLogit) + 1).Select(ProbabilityOf)];

    private readonly AdaptiveBit[] counters;
    private readonly int[] weights;
    private readonly int inputs;
    private readonly int tableBits;

    /// <param name="inputs">Contexts for each bit.</param>
    /// <param name="sets">Separate sets of weights.</param>
    /// <param name="tableBits">The base-2 logarithm of the number of probabilities.</param>
    public ContextMixer(int inputs, int sets, int tableBits)
    {
        this.inputs = inputs;
        this.tableBits = tableBits;
        counters = new AdaptiveBit[1 << tableBits];
        weights = new int[inputs * sets];
        Array.Fill(weights, InitialWeightSum / inputs);
    }

    [MethodImpl(Hot.Loop)]
    public bool Code(SymbolCoder coder, bool bit, ReadOnlySpan<int> contexts, int set)
    {
        Span<int> mix = weights.AsSpan(set * inputs, inputs);
        Span<int> slots = stackalloc int[inputs];
        Span<int> logits = stackalloc int[inputs];
        long sum = 0;
        for (int i = 0; i < mix.Length; i++)
        {
            slots[i] = Slot(Hash(contexts[i], i), tableBits);
            logits[i] = Logits[counters[slots[i]].ProbabilityOfFalse >> CoarseShift];
            sum += (long)mix[i] * logits[i];
        }

        int mixedLogit = (int)Math.Clamp(sum >> WeightBits, -MaxLogit, MaxLogit);
        int probabilityOfFalse = Probabilities[mixedLogit + MaxLogit];
        bit = coder.Bit(bit, probabilityOfFalse);

        int error = (bit ? 0 : RangeEncoder.Certain) - probabilityOfFalse;
        for (int i = 0; i < mix.Length; i++)
        {
            int change = ((error * logits[i]) + RateRounding) >> RateShift;
            mix[i] = Math.Clamp(mix[i] + change, -MaxWeight, MaxWeight);
            counters[slots[i]].Update(bit);
        }

        return bit;
    }

    private static int LogitOf(int coarseProbability)
    {
        double middle = coarseProbability + 0.5;
        double odds = middle / (CoarseProbabilities - middle);
        return (int)Math.Round(LogitUnit * PortableMath.Log(odds));
    }

    private static int ProbabilityOf(int logit)
    {
        double probability = RangeEncoder.Certain * PortableMath.Sigmoid(logit / (double)LogitUnit);
        return (int)Math.Clamp(Math.Round(probability), 1, RangeEncoder.Certain - 1);
    }
}
