using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Lic.Engine.Kernels;
using Perfolizer.Horology;

namespace Lic.Benchmarks;

/// <summary>Warm times at quality 75 through ImageSharp, as ratios to whole runs of libavif's tools.</summary>
[GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByCategory)]
[CategoriesColumn]
public class SpeedBenchmarks
{
    private const int KernelRows = 96, KernelInputs = 576, KernelOutputs = 128;

    private static readonly Dictionary<LicModel, byte[]> Files = [];
    private static readonly PackedMatrix Matrix = new(new float[KernelOutputs * KernelInputs], new float[KernelOutputs], fixedPoint: true);
    private static readonly int[] Input = new int[KernelRows * KernelInputs], Sums = new int[KernelRows * KernelOutputs], Rows = Offsets.Ramp(KernelRows, 32);
    private static readonly Offsets Taps = new(Offsets.Ramp(KernelInputs / 2));
    private static (string Path, Image Picture, Peers Peers) subject;

    public static void Run(string image, string[] options)
    {
        using var peers = new Peers();
        using Image picture = Image.Load(image);
        subject = (image, picture, peers);
        peers.EncodeAvif(image);
        Array.ForEach([LicModel.Default, LicModel.Fast], model => Files[model] = Encode(model));

        // For the first few seconds the tiered compiler keeps a core busy.
        Job job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithWarmupCount(15).WithIterationCount(20).WithIterationTime(TimeInterval.FromMilliseconds(300)).WithMinInvokeCount(1);
        BenchmarkRunner.Run<SpeedBenchmarks>(DefaultConfig.Instance.AddJob(job), options);
    }

#pragma warning disable CA1822 // BenchmarkDotNet wants instance methods.
    [Benchmark(Baseline = true), BenchmarkCategory("Decode")]
    public void Avifdec() => subject.Peers.DecodeAvif();

    [Benchmark, BenchmarkCategory("Decode")]
    public void DecodeDefault() => Decode(LicModel.Default, 2);

    [Benchmark, BenchmarkCategory("Decode")]
    public void DecodeDefaultOneThread() => Decode(LicModel.Default, 1);

    [Benchmark, BenchmarkCategory("Decode")]
    public void DecodeFast() => Decode(LicModel.Fast, 2);

    [Benchmark, BenchmarkCategory("Decode")]
    public void DecodeFastOneThread() => Decode(LicModel.Fast, 1);

    [Benchmark(Baseline = true), BenchmarkCategory("Encode")]
    public void Avifenc() => subject.Peers.EncodeAvif(subject.Path);

    [Benchmark, BenchmarkCategory("Encode")]
    public void EncodeDefault() => Encode(LicModel.Default);

    [Benchmark, BenchmarkCategory("Encode")]
    public void EncodeFast() => Encode(LicModel.Fast);

    /// <summary>The 16-bit kernel alone, on one core: 7.08 million multiply-adds in the shape of a restoration layer.</summary>
    [Benchmark(Baseline = true), BenchmarkCategory("Kernel")]
    public void Kernel() => Matrix.Multiply(Input, Rows, Taps, Sums);

    /// <summary>As many multiply-adds by the same instructions, in registers alone. Its ratio is the kernel's share of the peak.</summary>
    [Benchmark, BenchmarkCategory("Kernel")]
    public int Peak() => Avx512BW.IsSupported ? Spin<Pairs512, Vector512<int>>(Vector512.Create(Rows[1]), 32)[0]
        : Avx2.IsSupported ? Spin<Pairs256, Vector256<int>>(Vector256.Create(Rows[1]), 16)[0] : Spin<Pairs128, Vector128<int>>(Vector128.Create(Rows[1]), 8)[0];
#pragma warning restore CA1822

    /// <summary>Twelve chains hide the instructions' latency.</summary>
    private static T Spin<TLanes, T>(T w, int products)
        where TLanes : ILanes<T>
        where T : unmanaged
    {
        T a = w, b = w, c = w, d = w, e = w, f = w, g = w, h = w, i = w, j = w, k = w, l = w;
        for (int left = KernelRows * KernelInputs * KernelOutputs / products; left > 0; left -= 12)
        {
            (a, b, c, d, e, f) = (Step(a, w), Step(b, w), Step(c, w), Step(d, w), Step(e, w), Step(f, w));
            (g, h, i, j, k, l) = (Step(g, w), Step(h, w), Step(i, w), Step(j, w), Step(k, w), Step(l, w));
        }

        return Step(Step(Step(Step(a, b), Step(c, d)), Step(Step(e, f), Step(g, h))), Step(Step(i, j), Step(k, l)));

        static T Step(T sum, T weights) => TLanes.MultiplyAdd(sum, sum, weights);
    }

    private static void Decode(LicModel model, int threads) =>
        new LicDecoder().Decode(new Configuration { MaxDegreeOfParallelism = threads }, new MemoryStream(Files[model]), default).Dispose();

    private static byte[] Encode(LicModel model)
    {
        using var stream = new MemoryStream();
        subject.Picture.SaveAsLic(stream, new LicEncoder { Model = model });
        return stream.ToArray();
    }
}
