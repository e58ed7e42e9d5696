using System.Runtime.CompilerServices;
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
    private const int WeightBits = 16;
    private const int MaxWeight = 16 << WeightBits;

    // What a set's weights add up to at first: 1.5.
    private const int InitialWeightSum = 3 << (WeightBits - 1);

    // In these units, a rate of 1/64.
    private const int RateShift = 14;
    private const int RateRounding = 1 << (RateShift - 1);

    private readonly Logistic logistic = Logistic.Tables;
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
            logits[i] = logistic.Logit(counters[slots[i]].ProbabilityOfFalse);
            sum += (long)mix[i] * logits[i];
        }

        int probabilityOfFalse = logistic.Probability(sum >> WeightBits);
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
}
