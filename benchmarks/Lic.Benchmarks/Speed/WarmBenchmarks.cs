using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;

namespace Lic.Benchmarks;

/// <summary>
/// Warm times at quality 75 through ImageSharp, as ratios to whole runs of libavif's tools. On a small picture those runs are
/// largely start-up, which flatters Lic; <see cref="CpuTimes"/> is the fair comparison.
/// </summary>
[GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByCategory)]
[CategoriesColumn]
public class WarmBenchmarks
{
    private const int Threads = 2;

    private static readonly Dictionary<LicModel, byte[]> Files = [];
    private static (string Path, Image Picture, string Avif) subject;

    public static void Run(string image, string[] options)
    {
        using var scratch = new Scratch();
        using Image picture = Image.Load(image);
        subject = (image, picture, scratch["a.avif"]);
        Libavif.Encode(image, subject.Avif, Threads);
        Files[LicModel.Default] = Encode(LicModel.Default);
        Files[LicModel.Fast] = Encode(LicModel.Fast);
        Timing.Benchmark<WarmBenchmarks>(options);
    }

#pragma warning disable CA1822 // BenchmarkDotNet wants instance methods.
    [Benchmark(Baseline = true), BenchmarkCategory("Decode")]
    public void Avifdec() => Libavif.Decode(subject.Avif, Threads);

    [Benchmark, BenchmarkCategory("Decode")]
    public void DecodeDefault() => Decode(LicModel.Default, Threads);

    [Benchmark, BenchmarkCategory("Decode")]
    public void DecodeDefaultOneThread() => Decode(LicModel.Default, 1);

    [Benchmark, BenchmarkCategory("Decode")]
    public void DecodeFast() => Decode(LicModel.Fast, Threads);

    [Benchmark, BenchmarkCategory("Decode")]
    public void DecodeFastOneThread() => Decode(LicModel.Fast, 1);

    [Benchmark(Baseline = true), BenchmarkCategory("Encode")]
    public void Avifenc() => Libavif.Encode(subject.Path, subject.Avif, Threads);

    [Benchmark, BenchmarkCategory("Encode")]
    public void EncodeDefault() => Encode(LicModel.Default);

    [Benchmark, BenchmarkCategory("Encode")]
    public void EncodeFast() => Encode(LicModel.Fast);
#pragma warning restore CA1822

    private static void Decode(LicModel model, int threads)
    {
        var configuration = new Configuration { MaxDegreeOfParallelism = threads };
        new LicDecoder().Decode(configuration, new MemoryStream(Files[model]), default).Dispose();
    }

    private static byte[] Encode(LicModel model)
    {
        using var stream = new MemoryStream();
        subject.Picture.SaveAsLic(stream, new LicEncoder { Model = model });
        return stream.ToArray();
    }
}
