using System.Runtime.CompilerServices;
using Lic.Entropy;
using static Lic.Exact.Screen.PixelMath;

namespace Lic.Exact.Screen;

/// <summary>
/// Logistic mixing, as in <see cref="ContextMixer"/>, for the bits of a small decision tree. Contexts are hashed once for the
/// tree, whose nodes have their counters side by side. A counter knows when another context has taken its place, and an
/// input's weight is the sum of two: one from the caller's set, and one for how much the counter has seen.
/// </summary>
internal sealed class TreeMixer
{
    /// <summary>Nodes are numbered below this.</summary>
    public const int Nodes = 16;

    private const int WeightBits = 16;
    private const int InitialWeightSum = 5 << (WeightBits - 2);
    private const int CheckBits = 8;
    private const int MaxSeen = 255;

    // In these units, a rate of 1/256.
    private const int RateShift = 16;
    private const int RateRounding = 1 << (RateShift - 1);

    // The bit lengths that a count can have.
    private const int Confidences = 9;

    // An error below this many 65536ths is not worth the time that moving the weights takes.
    private const int LeastError = 48;

    private readonly Logistic logistic = Logistic.Tables;
    private readonly SymbolCoder coder;
    private readonly Counter[] counters;
    private readonly Input[] inputs;
    private readonly int[] setWeights;
    private readonly int[] confidenceWeights;
    private readonly int tableBits;

    // By count: the share of the way, in 32768ths, that a counter moves towards a bit.
    private readonly int[] steps = new int[MaxSeen + 1];

    public TreeMixer(SymbolCoder coder, int contexts, int sets, int tableBits)
    {
        this.coder = coder;
        this.tableBits = tableBits;
        counters = new Counter[1 << tableBits];
        inputs = new Input[contexts];
        setWeights = new int[contexts * sets];
        confidenceWeights = new int[contexts * Confidences];
        Array.Fill(setWeights, InitialWeightSum / contexts);
        for (int seen = 0; seen < steps.Length; seen++)
        {
            steps[seen] = RangeEncoder.Certain / ((2 * seen) + 3);
        }
    }

    /// <summary>Sets one context for the bits that follow.</summary>
    [MethodImpl(Hot.Inline)]
    public void Select(int input, ulong context)
    {
        int hash = Top(Fold(context, (ulong)input), tableBits + CheckBits);
        ref Input selected = ref inputs[input];
        selected.Root = hash >> CheckBits;
        selected.Check = (byte)hash;
    }

    /// <summary>Sets a context for the next bit alone, whose counter is the same whichever node that bit is.</summary>
    [MethodImpl(Hot.Inline)]
    public void SelectOne(int input, ulong context, int node)
    {
        Select(input, context);
        inputs[input].Root ^= node;
    }

    [MethodImpl(Hot.Loop)]
    public bool Code(bool bit, int node, int set)
    {
        Span<Input> all = inputs;
        Span<Counter> table = counters;
        Span<int> weights = setWeights.AsSpan(set * all.Length, all.Length);
        Span<int> confidence = confidenceWeights;
        long sum = 0;
        for (int i = 0; i < all.Length; i++)
        {
            ref Input input = ref all[i];
            ref Counter counter = ref table[input.Root ^ node];
            if (counter.Check != input.Check)
            {
                counter = new Counter { Check = input.Check };
            }

            input.Logit = logistic.Logit(counter.Lean + (RangeEncoder.Certain / 2));
            input.Confidence = (i * Confidences) + Length(counter.Seen);
            sum += (long)(weights[i] + confidence[input.Confidence]) * input.Logit;
        }

        int probabilityOfFalse = logistic.Probability(sum >> WeightBits);
        bit = coder.Bit(bit, probabilityOfFalse);
        int error = (bit ? 0 : RangeEncoder.Certain) - probabilityOfFalse;
        if (Math.Abs(error) >= LeastError)
        {
            for (int i = 0; i < all.Length; i++)
            {
                int change = ((error * all[i].Logit) + RateRounding) >> RateShift;
                weights[i] += change;
                confidence[all[i].Confidence] += change;
            }
        }

        // Steps are rounded towards the bit, so that a counter can become certain.
        int target = bit ? short.MinValue : short.MaxValue;
        int bias = bit ? 0 : short.MaxValue;
        Span<int> shares = steps;
        foreach (ref Input input in all)
        {
            ref Counter counter = ref table[input.Root ^ node];
            counter.Lean += (short)((((target - counter.Lean) * shares[counter.Seen]) + bias) >> 15);
            counter.Seen += (byte)Flag(counter.Seen < MaxSeen);
        }

        return bit;
    }

    private struct Counter
    {
        // The probability of false, less one half, in 65536ths.
        public short Lean;
        public byte Seen;
        public byte Check;
    }

    private struct Input
    {
        public int Root;
        public int Logit;
        public int Confidence;
        public byte Check;
    }
}
