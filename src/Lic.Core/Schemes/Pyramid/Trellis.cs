using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// Trellis-coded quantisation on Ungerboeck's 32-state code (parity checks 45 and 10, octal). A state's low bit picks the
/// quantiser, and each index's parity picks the next state; the encoder searches for the cheapest path.
/// </summary>
internal sealed class Trellis(int capacity)
{
    // Costs are integers, in 256ths of a squared step. A run's total stays below Unreached.
    private const float CostUnit = 256;
    private const float MaxCost = 1 << 19;
    private const int Unreached = 1 << 30;

    private readonly uint[] decisions = new uint[capacity];
    private readonly int[] candidates = new int[4 * capacity];

    [MethodImpl(Hot.Inline)]
    public static int Next(int state, int index) => (state >> 1) ^ (-(state & 1) & 18) ^ ((index & 1) << 2);

    /// <summary>Chooses the indices with the least squared error plus <paramref name="lambda"/> times bits, from a given state.</summary>
    [MethodImpl(Hot.Loop)]
    public void Search(ReadOnlySpan<float> errors, ReadOnlySpan<Prediction> predictions, int state, float lambda, Span<int> indices)
    {
        // Path costs: the even states, then the odd ones.
        Span<int> costs = stackalloc int[32];
        costs.Fill(Unreached);
        costs[(16 * (state & 1)) + (state >> 1)] = 0;
        Vector128<int> e0 = Load(costs, 0), e1 = Load(costs, 1), e2 = Load(costs, 2), e3 = Load(costs, 3);
        Vector128<int> o0 = Load(costs, 4), o1 = Load(costs, 5), o2 = Load(costs, 6), o3 = Load(costs, 7);
        Span<int> branches = stackalloc int[4 * errors.Length];
        for (int i = 0; i < errors.Length; i++)
        {
            float size = Math.Min(Math.Abs(errors[i]), Prediction.MaxIndex);
            Weigh(in predictions[i], 0, size, lambda, candidates.AsSpan(4 * i, 2), branches.Slice(4 * i, 2));
            Weigh(in predictions[i], 1, size, lambda, candidates.AsSpan((4 * i) + 2, 2), branches.Slice((4 * i) + 2, 2));
        }

        for (int i = 0; i < errors.Length; i++)
        {
            uint taken = 0;
            Vector128<int> even = Vector128.Create(branches[4 * i]), odd = Vector128.Create(branches[(4 * i) + 1]);
            Vector128<int> n0 = Select(e0 + even, e1 + odd, 0, ref taken), n1 = Select(e1 + even, e0 + odd, 4, ref taken);
            Vector128<int> n2 = Select(e2 + even, e3 + odd, 8, ref taken), n3 = Select(e3 + even, e2 + odd, 12, ref taken);
            (e0, e1) = (Evens(n0, n1), Evens(n2, n3));
            (n0, n1) = (Odds(n0, n1), Odds(n2, n3));
            (even, odd) = (Vector128.Create(branches[(4 * i) + 2]), Vector128.Create(branches[(4 * i) + 3]));
            (o0, o1, o2, o3) = (Swap(o0), Swap(o1), Swap(o2), Swap(o3));
            Vector128<int> n4 = Select(o0 + even, o1 + odd, 16, ref taken), n5 = Select(o1 + even, o0 + odd, 20, ref taken);
            Vector128<int> n6 = Select(o2 + even, o3 + odd, 24, ref taken), n7 = Select(o3 + even, o2 + odd, 28, ref taken);
            (e2, e3, o0, o1, o2, o3) = (Evens(n4, n5), Evens(n6, n7), n0, n1, Odds(n4, n5), Odds(n6, n7));
            decisions[i] = taken;
        }

        ReadOnlySpan<Vector128<int>> ends = [e0, e1, e2, e3, o0, o1, o2, o3];
        for (int other = 0, least = int.MaxValue; other < 32; other++)
        {
            int cost = ends[(4 * (other & 1)) + (other >> 3)][(other >> 1) & 3];
            (state, least) = cost < least ? (other, cost) : (state, least);
        }

        for (int i = errors.Length - 1; i >= 0; i--)
        {
            int parity = (int)(decisions[i] >> state) & 1, quantiser = state >> 4, magnitude = candidates[(4 * i) + (2 * quantiser) + parity];
            indices[i] = errors[i] < 0 ? -magnitude : magnitude;
            state = ((state ^ (-quantiser & 18) ^ (parity << 2)) << 1) | quantiser;
        }
    }

    /// <summary>The best even and the best odd magnitude of one quantiser, and their costs.</summary>
    [MethodImpl(Hot.Inline)]
    private static void Weigh(in Prediction prediction, int quantiser, float size, float lambda, Span<int> magnitudes, Span<int> costs)
    {
        float first = prediction.Point(quantiser, 1), zero = (size * size) + (lambda * prediction.Bits(quantiser, 0));
        int even = 0, odd = 1;
        float evenCost = zero, oddMiss = size - first;
        if (size > first)
        {
            int below = 1 + (int)((size - first) * 0.5f);
            (even, odd) = ((below + 1) & ~1, below | 1);
            float evenMiss = size - prediction.Point(quantiser, even);
            evenCost = (evenMiss * evenMiss) + (lambda * prediction.Bits(quantiser, even));
            (even, evenCost) = zero < evenCost ? (0, zero) : (even, evenCost);
            oddMiss = size - prediction.Point(quantiser, odd);
        }

        float oddCost = (oddMiss * oddMiss) + (lambda * prediction.Bits(quantiser, odd));
        (magnitudes[0], magnitudes[1]) = (even, odd);
        (costs[0], costs[1]) = (Fix(evenCost), Fix(oddCost));
    }

    // Adding 2^23 leaves a small positive number's nearest integer in the mantissa.
    [MethodImpl(Hot.Inline)]
    private static int Fix(float cost) =>
        BitConverter.SingleToInt32Bits((cost < MaxCost / CostUnit ? cost * CostUnit : MaxCost) + (1 << 23)) & ((1 << 23) - 1);

    [MethodImpl(Hot.Inline)]
    private static Vector128<int> Load(ReadOnlySpan<int> costs, int vector) => Vector128.Create(costs[(4 * vector)..]);

    [MethodImpl(Hot.Inline)]
    private static Vector128<int> Select(Vector128<int> even, Vector128<int> odd, int firstState, ref uint taken)
    {
        taken |= Vector128.LessThan(odd, even).ExtractMostSignificantBits() << firstState;
        return Vector128.Min(even, odd);
    }

    [MethodImpl(Hot.Inline)]
    private static Vector128<int> Swap(Vector128<int> costs) => Vector128.Shuffle(costs, Vector128.Create(2, 3, 0, 1));

    [MethodImpl(Hot.Inline)]
    private static Vector128<int> Evens(Vector128<int> low, Vector128<int> high) => Vector128.Narrow(low.AsInt64(), high.AsInt64());

    [MethodImpl(Hot.Inline)]
    private static Vector128<int> Odds(Vector128<int> low, Vector128<int> high) => Vector128.Narrow(low.AsInt64() >>> 32, high.AsInt64() >>> 32);
}
