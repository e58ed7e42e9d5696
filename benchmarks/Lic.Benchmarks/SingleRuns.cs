using System.Diagnostics;
using SixLabors.ImageSharp.Advanced;

namespace Lic.Benchmarks;

/// <summary>Measures what happens once, or takes too long to repeat.</summary>
internal static class SingleRuns
{
    public static void Models(string image, string[] models)
    {
        using var peers = new Peers();
        peers.EncodeAvif(image);
        double peer = Median(15, peers.DecodeAvif);
        foreach (string name in models)
        {
            var model = LicModel.Open(name);
            byte[] file = LicCodec.Encode(new LicImage(Peers.Read(image)), new() { Model = model });
            double seconds = Median(1, () => LicCodec.Decode(file, new() { Models = [model] }));
            Console.WriteLine($"{name}: {model.Cost / 1000:F0} kMAC a pixel, decoded in {seconds:F2} s, {seconds / peer:F0} times avifdec");
        }
    }

    public static void First(string image)
    {
        using var peers = new Peers();
        foreach (LicModel model in (LicModel[])[LicModel.Default, LicModel.Fast])
        {
            File.WriteAllBytes(peers.Scratch("a.lic"), LicCodec.Encode(new LicImage(Peers.Read(image)), new() { Model = model }));
            double[] extra = [.. Enumerable.Range(0, 5).Select(_ => double.Parse(Peers.Run("dotnet", typeof(Peers).Assembly.Location, "first-child", peers.Scratch("a.lic")), null)).Order()];
            Console.WriteLine($"{model}: the first decode takes {extra[2]:F3} s more than a warm one");
        }
    }

    public static void FirstChild(string file) => Console.Write(Median(1, () => Image.Load(file).Dispose()) - Median(7, () => Image.Load(file).Dispose()));

    /// <summary>Encodes when given an image and megapixels, or else decodes. Peak memory is the whole process's.</summary>
    public static void Large(string file, string[] source)
    {
        using Image? image = source is [string path, string megapixels] ? Tile(path, (int)Math.Sqrt(1e6 * double.Parse(megapixels, null))) : null;
        void Work(CancellationToken cancellation) => (image?.SaveAsLicAsync(file, null, cancellation)
            ?? Image.LoadAsync(Configuration.Default, file, cancellation)).GetAwaiter().GetResult();

        double seconds = Median(1, () => Work(default)), pixels = Image.Identify(file) is var info ? (double)info.Width * info.Height : 0;
        Console.WriteLine($"{pixels / 1e6:F0} megapixels: {1e6 * seconds / pixels:F3} s each, peak {Process.GetCurrentProcess().PeakWorkingSet64 / pixels:F1} bytes a pixel");
        foreach (double share in (double[])[0.03, 0.15, 0.5])
        {
            using var stop = new CancellationTokenSource();
            Task work = Task.Factory.StartNew(() => Work(stop.Token), default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
            Thread.Sleep(TimeSpan.FromSeconds(share * seconds));
            stop.Cancel();
            Console.WriteLine($"cancelled {share:P0} in: stopped after {Median(1, () => Task.WaitAny(work)):F3} s");
        }
    }

    private static Image<Rgb24> Tile(string path, int side)
    {
        using var tile = Image.Load<Rgb24>(path);
        var image = new Image<Rgb24>(side, side);
        for (int y = 0; y < side; y++)
        {
            Span<Rgb24> row = image.DangerousGetPixelRowMemory(y).Span;
            for (int x = 0; x < side; x++)
            {
                row[x] = tile[x % tile.Width, y % tile.Height];
            }
        }

        return image;
    }

    private static double Median(int runs, Action work) => Enumerable.Range(0, runs).Select(_ =>
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }).Order().ElementAt(runs / 2);
}
