using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Lic.Jpeg;

/// <summary>JPEG's orthonormal cosine transform (T.81, A.3.3), in floats that are the same on every machine.</summary>
internal static class Dct
{
    private const int Side = Zigzag.Side;

    /// <summary>For each frequency, its wave's eight samples.</summary>
    public static Vector256<float>[] Waves { get; } = [.. Enumerable.Range(0, Side).Select(WaveOf)];

    /// <summary>cos(n π / 16) / 2, for n from 0 to 8.</summary>
    private static ReadOnlySpan<float> HalfCosines =>
        [0.5f, 0.49039264f, 0.46193977f, 0.4157348f, 0.35355339f, 0.27778512f, 0.19134172f, 0.09754516f, 0];

    /// <summary>
    /// The first half of a separable map: adds to row v, for each coefficient (u, v), its value times
    /// <paramref name="across"/>[u].
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public static void MapAcross(ReadOnlySpan<short> block, int[] steps, Vector256<float>[] across, Span<Vector256<float>> rows)
    {
        int last = block.LastIndexOfAnyExcept((short)0);
        for (int k = 0; k <= last; k++)
        {
            rows[Zigzag.Down(k)] += across[Zigzag.Across(k)] * ((float)block[k] * steps[k]);
        }
    }

    /// <summary>The second half: adds to row y of the result each row v, times <paramref name="down"/>[v][y].</summary>
    [MethodImpl(Hot.Loop)]
    public static void MapDown(ReadOnlySpan<Vector256<float>> rows, Vector256<float>[] down, Span<Vector256<float>> result)
    {
        for (int y = 0; y < Side; y++)
        {
            Vector256<float> sum = result[y];
            for (int v = 0; v < Side; v++)
            {
                sum += rows[v] * down[v].GetElement(y);
            }

            result[y] = sum;
        }
    }

    private static Vector256<float> WaveOf(int frequency) =>
        Vector256.Create([.. Enumerable.Range(0, Side).Select(x => HalfCosine(frequency == 0 ? 4 : ((2 * x) + 1) * frequency))]);

    private static float HalfCosine(int sixteenths)
    {
        int angle = Math.Min(sixteenths % 32, 32 - (sixteenths % 32));
        return angle <= 8 ? HalfCosines[angle] : -HalfCosines[16 - angle];
    }
}
