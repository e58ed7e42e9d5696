using System.Diagnostics;
using System.Globalization;

namespace Lic.Benchmarks;

/// <summary>Measures what happens once, or takes too long to repeat.</summary>
internal static class SingleRuns
{
    public const string FirstChildVerb = "first-child";

    // When to cancel, as shares of the whole time.
    private static readonly double[] CancelPoints = [0.03, 0.15, 0.5];

    public static void Models(string image, string[] models)
    {
        using var scratch = new Scratch();
        Libavif.Encode(image, scratch["a.avif"], threads: 2);
        double peer = Timing.Median(15, () => Timing.Seconds(() => Libavif.Decode(scratch["a.avif"], threads: 2)));
        Table.Head("Model", "Thousand multiply-adds a pixel", "Seconds", "Times `avifdec`");
        foreach (string name in models)
        {
            var model = LicModel.Open(name);
            byte[] file = Encode(image, model);
            double seconds = Timing.Seconds(() => LicCodec.Decode(file, new() { Models = [model] }));
            Table.Row(name, $"{model.Cost / 1000:F0}", $"{seconds:F2}", $"{seconds / peer:F0}");
        }
    }

    public static void First(string image)
    {
        using var scratch = new Scratch();
        foreach (LicModel model in (LicModel[])[LicModel.Default, LicModel.Fast])
        {
            File.WriteAllBytes(scratch["a.lic"], Encode(image, model));
            Console.WriteLine($"{model}: the first decode takes {Timing.Median(5, RunChild):F3} s more than a warm one");
        }

        double RunChild()
        {
            Finished child = Programs.Run(Programs.Self(FirstChildVerb, scratch["a.lic"]));
            return double.Parse(child.Output, CultureInfo.InvariantCulture);
        }
    }

    public static void FirstChild(string file)
    {
        double first = Decode();
        double warm = Timing.Median(7, Decode);
        Console.Write(first - warm);

        double Decode() => Timing.Seconds(() => Image.Load(file).Dispose());
    }

    public static void EncodeLarge(string file, string source, double megapixels)
    {
        using Image image = PictureFiles.Mosaic(source, megapixels);
        Large(file, cancellation => image.SaveAsLicAsync(file, null, cancellation));
    }

    public static void DecodeLarge(string file) =>
        Large(file, cancellation => Image.LoadAsync(Configuration.Default, file, cancellation));

    private static byte[] Encode(string image, LicModel model) =>
        LicCodec.Encode(new LicImage(PictureFiles.Read(image)), new() { Model = model });

    /// <summary>Peak memory is the whole process's.</summary>
    private static void Large(string file, Func<CancellationToken, Task> start)
    {
        double seconds = Timing.Seconds(() => Work(default));
        IImageInfo info = Image.Identify(file);
        double megapixels = 1e-6 * info.Width * info.Height;
        double peak = Process.GetCurrentProcess().PeakWorkingSet64 / (1e6 * megapixels);
        Console.WriteLine($"{megapixels:F0} megapixels: {seconds / megapixels:F3} s each, peak {peak:F1} bytes a pixel");
        foreach (double share in CancelPoints)
        {
            using var stop = new CancellationTokenSource();
            var work = new Task(() => Work(stop.Token), TaskCreationOptions.LongRunning);
            work.Start();
            Thread.Sleep(TimeSpan.FromSeconds(share * seconds));
            stop.Cancel();
            Console.WriteLine($"cancelled {share:P0} in: stopped after {Timing.Seconds(() => Task.WaitAny(work)):F3} s");
        }

        void Work(CancellationToken cancellation) => start(cancellation).GetAwaiter().GetResult();
    }
}
