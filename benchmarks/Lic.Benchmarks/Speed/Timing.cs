using System.Diagnostics;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;

namespace Lic.Benchmarks;

/// <summary>Times by the clock, in this process.</summary>
internal static class Timing
{
    public static void Benchmark<T>(string[] options)
    {
        // For the first few seconds the tiered compiler keeps a core busy, hence the long warm-up.
        Job job = Job.Default
            .WithToolchain(InProcessEmitToolchain.Instance)
            .WithWarmupCount(15)
            .WithIterationCount(20)
            .WithIterationTime(TimeInterval.FromMilliseconds(300))
            .WithMinInvokeCount(1);
        BenchmarkRunner.Run<T>(DefaultConfig.Instance.AddJob(job), options);
    }

    public static double Seconds(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    public static double Median(int runs, Func<double> measure) =>
        Enumerable.Range(0, runs).Select(_ => measure()).Order().ElementAt(runs / 2);
}
