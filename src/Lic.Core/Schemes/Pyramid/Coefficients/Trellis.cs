using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// Trellis-coded quantisation on Ungerboeck's 32-state code (parity checks 45 and 10, octal). A state's low bit picks the
/// quantiser, and each index's parity picks the next state. The encoder finds the cheapest path by Viterbi's algorithm:
/// <code>
/// cost[Next(s, parity)] = min over s and parity of cost[s] + weight * miss^2 + lambda * bits
/// </code>
/// </summary>
internal sealed class Trellis(int capacity)
{
    private const int States = 32;

    // What the quantiser and the parity each flip in the next state.
    private const int QuantiserTaps = 18;
    private const int ParityTap = 4;

    // A step has a branch for each quantiser and parity, numbered 2 * quantiser + parity.
    private const int Branches = 4;

    // Costs are integers, in 256ths of a squared step. A run's total stays below Unreached.
    private const float CostUnit = 256;
    private const float MaxCost = 1 << 19;
    private const int Unreached = 1 << 30;

    // For each step: a bit for each state, which is the parity of the cheapest way into it; and each branch's best.
    private readonly uint[] parities = new uint[capacity];
    private readonly int[] magnitudes = new int[Branches * capacity];
    private readonly int[] costs = new int[Branches * capacity];

    [MethodImpl(Hot.Inline)]
    public static int QuantiserOf(int state) => state & 1;

    [MethodImpl(Hot.Inline)]
    public static int Next(int state, int index) =>
        (state >> 1) ^ (-QuantiserOf(state) & QuantiserTaps) ^ ((index & 1) * ParityTap);

    /// <summary>Chooses the indices with the least weighted squared error plus <paramref name="lambda"/> times bits.</summary>
    /// <param name="errors">What each coefficient lacks after its prediction, in steps.</param>
    /// <param name="weights">What each one's squared error counts for.</param>
    /// <param name="predictions">Their quantisers and probabilities.</param>
    /// <param name="state">The state before the first.</param>
    /// <param name="lambda">The squared error that one bit is worth.</param>
    /// <param name="indices">Where the choices go.</param>
    [MethodImpl(Hot.Loop)]
    public void Search(
        ReadOnlySpan<float> errors,
        ReadOnlySpan<float> weights,
        ReadOnlySpan<Prediction> predictions,
        int state,
        float lambda,
        Span<int> indices)
    {
        for (int i = 0; i < errors.Length; i++)
        {
            float size = Math.Min(Math.Abs(errors[i]), Prediction.MaxIndex);
            Weigh(in predictions[i], 0, size, weights[i], lambda, Branches * i);
            Weigh(in predictions[i], 1, size, weights[i], lambda, (Branches * i) + 2);
        }

        state = FindCheapestEnd(errors.Length, state);
        for (int i = errors.Length - 1; i >= 0; i--)
        {
            // Only quantiser 1 sets a state's top bit.
            int quantiser = state / (States / 2);
            int parity = (int)(parities[i] >> state) & 1;
            int magnitude = magnitudes[(Branches * i) + (2 * quantiser) + parity];
            indices[i] = errors[i] < 0 ? -magnitude : magnitude;
            state = ((state ^ (-quantiser & QuantiserTaps) ^ (parity * ParityTap)) << 1) | quantiser;
        }
    }

    // Adding 2^23 leaves a small positive number's nearest integer in the mantissa.
    [MethodImpl(Hot.Inline)]
    private static int Fix(float cost) =>
        BitConverter.SingleToInt32Bits((cost < MaxCost / CostUnit ? cost * CostUnit : MaxCost) + (1 << 23)) & ((1 << 23) - 1);

    /// <summary>
    /// The cheaper way into each of four states. Their bits of <paramref name="taken"/> say where that is the odd one.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    private static Vector128<int> Cheaper(Vector128<int> even, Vector128<int> odd, int firstState, ref uint taken)
    {
        taken |= Vector128.LessThan(odd, even).ExtractMostSignificantBits() << firstState;
        return Vector128.Min(even, odd);
    }

    /// <summary>Bit 1 of <see cref="QuantiserTaps"/>, as a move of four neighbouring states.</summary>
    [MethodImpl(Hot.Inline)]
    private static Vector128<int> SwapHalves(Vector128<int> four) => Vector128.Shuffle(four, Vector128.Create(2, 3, 0, 1));

    [MethodImpl(Hot.Inline)]
    private static Vector128<int> Evens(Vector128<int> low, Vector128<int> high) =>
        Vector128.Narrow(low.AsInt64(), high.AsInt64());

    [MethodImpl(Hot.Inline)]
    private static Vector128<int> Odds(Vector128<int> low, Vector128<int> high) =>
        Vector128.Narrow(low.AsInt64() >>> 32, high.AsInt64() >>> 32);

    /// <summary>
    /// Notes one quantiser's best even and best odd magnitude, and their costs, from <paramref name="branch"/> on.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    private void Weigh(in Prediction prediction, int quantiser, float size, float weight, float lambda, int branch)
    {
        float firstPoint = prediction.Point(quantiser, 1);
        int even = 0;
        int odd = 1;
        float evenCost = (size * size * weight) + (lambda * prediction.Bits(quantiser, 0));
        float oddMiss = size - firstPoint;
        if (size > firstPoint)
        {
            // The points either side have one parity each. Zero may still be cheaper than the even one.
            int below = 1 + (int)((size - firstPoint) * 0.5f);
            int nearEven = (below + 1) & ~1;
            float evenMiss = size - prediction.Point(quantiser, nearEven);
            float nearCost = (evenMiss * evenMiss * weight) + (lambda * prediction.Bits(quantiser, nearEven));
            if (nearCost <= evenCost)
            {
                even = nearEven;
                evenCost = nearCost;
            }

            odd = below | 1;
            oddMiss = size - prediction.Point(quantiser, odd);
        }

        magnitudes[branch] = even;
        magnitudes[branch + 1] = odd;
        costs[branch] = Fix(evenCost);
        costs[branch + 1] = Fix((oddMiss * oddMiss * weight) + (lambda * prediction.Bits(quantiser, odd)));
    }

    /// <summary>
    /// The forward pass, with all 32 path costs in registers. evenN holds the states N, N + 2, N + 4 and N + 6, and oddN
    /// likewise, so that each vector uses one quantiser; toN gathers the states N to N + 3 of the next step.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private int FindCheapestEnd(int length, int start)
    {
        static int Slot(int state) => (QuantiserOf(state) * States / 2) + (state >> 1);

        Span<int> paths = stackalloc int[States];
        paths.Fill(Unreached);
        paths[Slot(start)] = 0;
        Span<Vector128<int>> fours = MemoryMarshal.Cast<int, Vector128<int>>(paths);
        Vector128<int> even0 = fours[0], even8 = fours[1], even16 = fours[2], even24 = fours[3];
        Vector128<int> odd1 = fours[4], odd9 = fours[5], odd17 = fours[6], odd25 = fours[7];
        for (int i = 0; i < length; i++)
        {
            ReadOnlySpan<int> branches = costs.AsSpan(Branches * i, Branches);
            uint taken = 0;

            // Quantiser 0 leads from state s to s / 2, and with an odd index to four states further or back.
            Vector128<int> stay = Vector128.Create(branches[0]), cross = Vector128.Create(branches[1]);
            Vector128<int> to0 = Cheaper(even0 + stay, even8 + cross, 0, ref taken);
            Vector128<int> to4 = Cheaper(even8 + stay, even0 + cross, 4, ref taken);
            Vector128<int> to8 = Cheaper(even16 + stay, even24 + cross, 8, ref taken);
            Vector128<int> to12 = Cheaper(even24 + stay, even16 + cross, 12, ref taken);

            // Quantiser 1 does the same in the upper half, with its pairs of states swapped.
            (stay, cross) = (Vector128.Create(branches[2]), Vector128.Create(branches[3]));
            Vector128<int> to16 = Cheaper(SwapHalves(odd1) + stay, SwapHalves(odd9) + cross, 16, ref taken);
            Vector128<int> to20 = Cheaper(SwapHalves(odd9) + stay, SwapHalves(odd1) + cross, 20, ref taken);
            Vector128<int> to24 = Cheaper(SwapHalves(odd17) + stay, SwapHalves(odd25) + cross, 24, ref taken);
            Vector128<int> to28 = Cheaper(SwapHalves(odd25) + stay, SwapHalves(odd17) + cross, 28, ref taken);

            (even0, odd1) = (Evens(to0, to4), Odds(to0, to4));
            (even8, odd9) = (Evens(to8, to12), Odds(to8, to12));
            (even16, odd17) = (Evens(to16, to20), Odds(to16, to20));
            (even24, odd25) = (Evens(to24, to28), Odds(to24, to28));
            parities[i] = taken;
        }

        (fours[0], fours[1], fours[2], fours[3]) = (even0, even8, even16, even24);
        (fours[4], fours[5], fours[6], fours[7]) = (odd1, odd9, odd17, odd25);
        int cheapest = 0;
        for (int state = 1; state < States; state++)
        {
            cheapest = paths[Slot(state)] < paths[Slot(cheapest)] ? state : cheapest;
        }

        return cheapest;
    }
}
