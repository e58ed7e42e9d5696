using System.Collections.Concurrent;

namespace Lic.Models.Pyramid;

/// <summary>
/// Filters of [..., height, width] tensors. A blur is two matrix products, which beat depthwise convolutions by far.
/// </summary>
internal static class Blur
{
    private static readonly ConcurrentDictionary<(long Side, double Deviation), float[]> Matrices = new();

    /// <summary>A Gaussian, which near an edge is scaled up to a sum of 1.</summary>
    public static Tensor Gaussian(Tensor planes, double deviation)
    {
        Tensor Matrix(long side) => tensor(Matrices.GetOrAdd((side, deviation), Weights), [side, side]).to(planes.device);

        Tensor across = Matrix(planes.shape[^1]);
        Tensor down = planes.shape[^2] == planes.shape[^1] ? across : Matrix(planes.shape[^2]);
        return down.matmul(planes.matmul(across.t()));
    }

    /// <summary>The means of 2x2 blocks. An odd last line is dropped.</summary>
    public static Tensor Halve(Tensor planes) => F.avg_pool2d(planes, 2, 2);

    private static float[] Weights((long Side, double Deviation) key)
    {
        int side = (int)key.Side;
        int reach = (int)Math.Ceiling(2.3 * key.Deviation);
        float[] weights = new float[side * side];
        for (int row = 0; row < side; row++)
        {
            int first = Math.Max(0, row - reach);
            int end = Math.Min(side, row + reach + 1);
            double[] taps = [.. Enumerable.Range(first, end - first).Select(column => Bell(column - row))];
            double sum = taps.Sum();
            for (int i = 0; i < taps.Length; i++)
            {
                weights[(row * side) + first + i] = (float)(taps[i] / sum);
            }
        }

        return weights;

        double Bell(int distance) => Math.Exp(-distance * distance / (2 * key.Deviation * key.Deviation));
    }
}
