using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;

namespace Lic.Exact;

/// <summary>
/// Codes bits under several hashed contexts at once. Each context has an adaptive probability; a weighted sum of their
/// logits, learned as it goes, gives the one that is used. All of it is integer arithmetic.
/// </summary>
internal sealed class ContextMixer
{
    // Logits are in 256ths, probabilities in 65536ths and weights in 65536ths.
    private const int MaxLogit = 11 * 256;

    private static readonly int[] Logits = [.. Enumerable.Range(0, 4096).Select(i => (int)Math.Round(256 * PortableMath.Log((i + 0.5) / (4095.5 - i))))];

    private static readonly int[] Probabilities = [.. Enumerable.Range(-MaxLogit, (2 * MaxLogit) + 1).Select(logit =>
        (int)Math.Clamp(Math.Round(RangeEncoder.Certain * PortableMath.Sigmoid(logit / 256.0)), 1, RangeEncoder.Certain - 1))];

    private readonly AdaptiveBit[] counters;
    private readonly int[] weights;
    private readonly int inputs;
    private readonly int hashShift;

    /// <param name="inputs">Contexts for each bit.</param>
    /// <param name="sets">Separate sets of weights.</param>
    /// <param name="tableBits">The base-2 logarithm of the number of probabilities.</param>
    public ContextMixer(int inputs, int sets, int tableBits)
    {
        (this.inputs, hashShift) = (inputs, 32 - tableBits);
        counters = new AdaptiveBit[1 << tableBits];
        weights = new int[inputs * sets];
        Array.Fill(weights, 3 * 65536 / (2 * inputs));
    }

    [MethodImpl(Hot.Inline)]
    public static int Hash(int first, int second) => (int)(uint.RotateLeft((uint)first * 0x9E3779B1, 15) + (uint)second + 1);

    [MethodImpl(Hot.Loop)]
    public bool Code(SymbolCoder coder, bool bit, ReadOnlySpan<int> contexts, int set)
    {
        Span<int> mix = weights.AsSpan(set * inputs, inputs), slots = stackalloc int[inputs], logits = stackalloc int[inputs];
        long sum = 0;
        for (int i = 0; i < mix.Length; i++)
        {
            slots[i] = (int)(((uint)Hash(contexts[i], i) * 0x85EBCA6B) >> hashShift);
            logits[i] = Logits[counters[slots[i]].ProbabilityOfFalse >> 4];
            sum += (long)mix[i] * logits[i];
        }

        int probabilityOfFalse = Probabilities[(int)Math.Clamp(sum >> 16, -MaxLogit, MaxLogit) + MaxLogit];
        bit = coder.Bit(bit, probabilityOfFalse);
        int error = (bit ? 0 : RangeEncoder.Certain) - probabilityOfFalse;
        for (int i = 0; i < mix.Length; i++)
        {
            mix[i] = Math.Clamp(mix[i] + (((error * logits[i]) + (1 << 13)) >> 14), -1 << 20, 1 << 20);
            counters[slots[i]].Update(bit);
        }

        return bit;
    }
}
