using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using BenchmarkDotNet.Attributes;
using Lic.Engine.Kernels;

namespace Lic.Benchmarks;

/// <summary>The 16-bit matrix kernel on one core, against the processor's peak.</summary>
public class KernelBenchmarks
{
    // The shape of a restoration layer: 7.08 million multiply-adds.
    private const int Rows = 96;
    private const int Inputs = 576;
    private const int Outputs = 128;

    private readonly PackedMatrix matrix = new(new float[Outputs * Inputs], new float[Outputs], fixedPoint: true);
    private readonly int[] input = new int[Rows * Inputs];
    private readonly int[] sums = new int[Rows * Outputs];
    private readonly int[] rowStarts = Offsets.Ramp(Rows, 32);
    private readonly Offsets taps = new(Offsets.Ramp(Inputs / 2));

    [Benchmark(Baseline = true)]
    public void Kernel() => matrix.Multiply(input, rowStarts, taps, sums);

    /// <summary>The same instructions as often, in registers alone. Its ratio is the kernel's share of the peak.</summary>
    [Benchmark]
    public int Peak()
    {
        // Any value that the compiler cannot know.
        int seed = rowStarts[1];
        if (Avx512BW.IsSupported)
        {
            return Spin<Pairs512, Vector512<int>>(Vector512.Create(seed), products: 32)[0];
        }

        if (Avx2.IsSupported)
        {
            return Spin<Pairs256, Vector256<int>>(Vector256.Create(seed), products: 16)[0];
        }

        return Spin<Pairs128, Vector128<int>>(Vector128.Create(seed), products: 8)[0];
    }

    /// <summary>Twelve independent chains hide the instructions' latency.</summary>
    private static T Spin<TLanes, T>(T w, int products)
        where TLanes : ILanes<T>
        where T : unmanaged
    {
        const int Chains = 12;
        T a = w, b = w, c = w, d = w, e = w, f = w, g = w, h = w, i = w, j = w, k = w, l = w;
        for (int left = Rows * Inputs * Outputs / products; left > 0; left -= Chains)
        {
            (a, b, c, d, e, f) = (Step(a, w), Step(b, w), Step(c, w), Step(d, w), Step(e, w), Step(f, w));
            (g, h, i, j, k, l) = (Step(g, w), Step(h, w), Step(i, w), Step(j, w), Step(k, w), Step(l, w));
        }

        // The result depends on every chain, so that none is optimised away.
        return Step(Step(Step(Step(a, b), Step(c, d)), Step(Step(e, f), Step(g, h))), Step(Step(i, j), Step(k, l)));

        static T Step(T sum, T weights) => TLanes.MultiplyAdd(sum, sum, weights);
    }
}
