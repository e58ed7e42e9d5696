using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Lic.Entropy;
using static Lic.Exact.Screen.PixelMath;

namespace Lic.Exact.Screen;

/// <summary>
/// Logistic mixing for the bits of a small decision tree, four contexts at a time. Contexts are hashed once for the tree,
/// whose nodes have their counters side by side. With p a counter's probability of a 0, and n the bits that it has seen:
/// <code>
/// x = log(p / (1 − p))        d = 1 / (n + 1.5), how much it is still in doubt
/// P = σ(Σ (w + v d) x)        w comes from the caller's set, and v is common to all sets
/// w += Rate × e x             e = (1 if the bit is 0, else 0) − P
/// v += DoubtRate × e x d
/// </code>
/// </summary>
internal sealed class TreeMixer
{
    /// <summary>Nodes are numbered below this.</summary>
    public const int Nodes = 16;

    private const int Lanes = 4;
    private const float InitialWeightSum = 1.25f;

    // Errors are in 65536ths.
    private const float Rate = 1f / 256 / RangeEncoder.Certain;
    private const float DoubtRate = 1f / 32 / RangeEncoder.Certain;

    // Added to the probabilities of both outcomes, so that neither is ever zero.
    private const int Margin = 8;

    // A counter is one integer. From the top: p less one half in 65536ths, n, and a check that tells whose counter it is.
    private const int LeanShift = 16;
    private const int CheckBits = 8;
    private const int CheckMask = (1 << CheckBits) - 1;
    private const int MaxSeen = 255;

    // A float's bits are nearly 2^23 times its binary logarithm. This turns them into the natural one.
    private const float LogScale = 0.6931472f / (1 << 23);

    // An error below this many 65536ths is not worth the time that moving the weights takes.
    private const int LeastError = 48;

    private readonly Logistic logistic = Logistic.Tables;
    private readonly SymbolCoder coder;
    private readonly int[] counters;
    private readonly Group[] groups;
    private readonly int[] roots;
    private readonly int[] checks;
    private readonly Vector128<float>[] setWeights;

    // Each context has its own part of the counters, so that those with few values stay close together in memory.
    private readonly (int Start, int Bits)[] parts;

    /// <param name="coder">The stream.</param>
    /// <param name="contextBits">For each context, the base-2 logarithm of its number of counters. They come in fours.</param>
    /// <param name="sets">Separate sets of weights.</param>
    public TreeMixer(SymbolCoder coder, int[] contextBits, int sets)
    {
        this.coder = coder;
        int contexts = contextBits.Length;
        int start = 0;
        parts = new (int, int)[contexts];
        for (int i = 0; i < contexts; i++)
        {
            parts[i] = (start, contextBits[i]);
            start += 1 << contextBits[i];
        }

        counters = new int[start];
        roots = new int[contexts];
        checks = new int[contexts];
        groups = new Group[contexts / Lanes];
        setWeights = new Vector128<float>[groups.Length * sets];
        MemoryMarshal.Cast<Vector128<float>, float>(setWeights.AsSpan()).Fill(InitialWeightSum / contexts);
    }

    /// <summary>Sets one context for the bits that follow.</summary>
    [MethodImpl(Hot.Inline)]
    public void Select(int input, ulong context) => SelectOne(input, context, 0);

    /// <summary>Sets a context for the next bit alone, whose counter is the same whichever node that bit is.</summary>
    [MethodImpl(Hot.Inline)]
    public void SelectOne(int input, ulong context, int node)
    {
        (int start, int bits) = parts[input];
        int hash = Top(context ^ (context >> 32), bits + CheckBits);
        roots[input] = start + ((hash >> CheckBits) ^ node);
        checks[input] = hash & CheckMask;
    }

    [MethodImpl(Hot.Loop)]
    public bool Code(bool bit, int node, int set)
    {
        Span<Group> all = groups;
        Span<int> table = counters;
        Span<Vector128<float>> weights = setWeights.AsSpan(set * all.Length, all.Length);
        Vector128<float> products = default;
        for (int i = 0; i < all.Length; i++)
        {
            ReadOnlySpan<int> at = roots.AsSpan(i * Lanes, Lanes);
            ReadOnlySpan<int> wanted = checks.AsSpan(i * Lanes, Lanes);
            var found = Vector128.Create(table[at[0] ^ node], table[at[1] ^ node], table[at[2] ^ node], table[at[3] ^ node]);
            ref Group group = ref all[i];
            group.Read(found, Vector128.Create(wanted));
            products += (weights[i] + (group.DoubtWeights * group.Doubts)) * group.Logits;
        }

        float sum = products[0] + products[1] + (products[2] + products[3]);
        int probabilityOfFalse = logistic.Probability(sum);
        bit = coder.Bit(bit, probabilityOfFalse);
        int error = (bit ? 0 : RangeEncoder.Certain) - probabilityOfFalse;
        if (Math.Abs(error) >= LeastError)
        {
            var step = Vector128.Create(error * Rate);
            var doubtStep = Vector128.Create(error * DoubtRate);
            for (int i = 0; i < all.Length; i++)
            {
                ref Group group = ref all[i];
                weights[i] += step * group.Logits;
                group.DoubtWeights += doubtStep * group.Logits * group.Doubts;
            }
        }

        var target = Vector128.Create<int>(bit ? short.MinValue : short.MaxValue);
        for (int i = 0; i < all.Length; i++)
        {
            ReadOnlySpan<int> at = roots.AsSpan(i * Lanes, Lanes);
            Vector128<int> moved = all[i].Towards(target);
            table[at[0] ^ node] = moved[0];
            table[at[1] ^ node] = moved[1];
            table[at[2] ^ node] = moved[2];
            table[at[3] ^ node] = moved[3];
        }

        return bit;
    }

    /// <summary>Four contexts.</summary>
    private struct Group
    {
        public Vector128<float> DoubtWeights;
        public Vector128<float> Logits;
        public Vector128<float> Doubts;
        private Vector128<int> leans;
        private Vector128<int> seen;
        private Vector128<int> checks;

        /// <summary>A counter that another context has taken starts afresh.</summary>
        [MethodImpl(Hot.Inline)]
        public void Read(Vector128<int> counters, Vector128<int> wanted)
        {
            checks = wanted;
            counters &= Vector128.Equals(counters & Vector128.Create(CheckMask), wanted);
            leans = counters >> LeanShift;
            seen = (counters >> CheckBits) & Vector128.Create(MaxSeen);
            Doubts = Vector128.Create(1f) / (Vector128.ConvertToSingle(seen) + Vector128.Create(1.5f));

            var half = Vector128.Create((RangeEncoder.Certain / 2) + Margin);
            Vector128<int> forFalse = Vector128.ConvertToSingle(half + leans).AsInt32();
            Vector128<int> forTrue = Vector128.ConvertToSingle(half - leans).AsInt32();
            Logits = Vector128.ConvertToSingle(forFalse - forTrue) * LogScale;
        }

        /// <summary>The counters, each moved by its doubt. Steps are rounded up, so that one can become certain.</summary>
        [MethodImpl(Hot.Inline)]
        public readonly Vector128<int> Towards(Vector128<int> target)
        {
            Vector128<int> shares = Vector128.ConvertToInt32(Doubts * (1 << 15));
            Vector128<int> rounding = target & Vector128.Create<int>(short.MaxValue);
            Vector128<int> moved = leans + ((((target - leans) * shares) + rounding) >> 15);
            var counted = Vector128.Min(seen + Vector128.Create(1), Vector128.Create(MaxSeen));
            return (moved << LeanShift) | (counted << CheckBits) | checks;
        }
    }
}
