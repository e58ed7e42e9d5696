using System.Runtime.InteropServices;

namespace Lic.Models.Tests;

[TestClass]
public static class Quick
{
    private const int PerturbOption = -6;

    internal static readonly Raster[] Pictures =
        [Drawn.Photo(160, 140, 1), Drawn.Photo(130, 200, 2), Drawn.Photo(20, 9, 3, LicChannels.GreyAlpha, 16)];

    internal static readonly EasnRecipe Tiny = new()
    {
        Variant = EasnVariant.A,
        Backbone = Backbone.Hyperprior,
        Channels = 4,
        LatentChannels = 4,
    };

    internal static readonly TrainingOptions Short = new() { Steps = 6, BatchSize = 1, CropSize = 32, Seed = 3 };

    private delegate int SetMallocOption(int option, int value);

    [AssemblyInitialize]
    public static void LoadTorch(TestContext _)
    {
        TorchRuntime.Load();

        // glibc's M_PERTURB fills new memory with NaN, so that a kernel which reads what it never wrote fails every time.
        if (NativeLibrary.TryLoad("libc.so.6", out nint libc))
        {
            var set = Marshal.GetDelegateForFunctionPointer<SetMallocOption>(NativeLibrary.GetExport(libc, "mallopt"));
            Assert.AreEqual(1, set(PerturbOption, 0x100));
        }
    }

    internal static LicModel Train(
        CodecRecipe recipe,
        TrainingOptions options,
        Action<TrainingProgress>? report = null,
        CancellationToken cancellation = default)
    {
        Direct<TrainingProgress>? progress = report is null ? null : new(report);
        return CodecTrainer.Train(recipe, Pictures, options, null, progress, cancellation);
    }

    internal static byte[] Encode(this LicModel model, Raster picture, int quality = 75) =>
        LicCodec.Encode(new LicImage(picture), new() { Model = model, Quality = quality });

    internal static Raster Decode(this LicModel model, byte[] file, int? iterations = null) =>
        LicCodec.Decode(file, new() { Models = [model], MaxIterations = iterations }).Pixels;

    internal static double Psnr(this LicModel model, Raster picture, int quality = 75) =>
        ImageMetrics.Psnr(picture, model.Decode(model.Encode(picture, quality)));

    /// <summary>As [1, 3, height, width], from 0 to 1.</summary>
    internal static Tensor ToTensor(this Raster pixels)
    {
        float[] values = [.. Enumerable.Range(0, 3).SelectMany(pixels.Plane).Select(value => (float)value / pixels.MaxSample)];
        return tensor(values, [1, 3, pixels.Height, pixels.Width]);
    }

    /// <summary>The largest difference. NaN would pass any upper bound, so it counts as huge.</summary>
    internal static double Distance(Tensor first, Tensor second) => (first - second).abs().nan_to_num(1e30).max().item<float>();
}
