using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lic.Models.Training;

namespace Lic.Models.Tests;

[TestClass]
public sealed class DeviceTests
{
    public static IEnumerable<object[]> Recipes
    {
        get
        {
            var blockwise = new BlockwiseRecipe { Channels = 4, LatentChannels = 8, FusionChannels = 2 };
            CodecRecipe[] recipes =
            [
                new EasnRecipe { Channels = 4, LatentChannels = 8, Variant = EasnVariant.Deep },
                Quick.Tiny with { Distortion = Distortion.MsSsim },
                new OctaveRecipe { Channels = 8, LatentChannels = 8 },
                new RecurrentRecipe { Iterations = 2 },
                .. Enum.GetValues<BlockwiseStage>().Select(stage => blockwise with { Stage = stage }),
            ];
            return from recipe in recipes
                   from preset in Enum.GetValues<Preset>()
                   select new object[] { recipe with { Preset = preset } };
        }
    }

    /// <summary>The meta device has shapes and no values, and like a GPU refuses to mix with the CPU's tensors.</summary>
    [TestMethod]
    [DynamicData(nameof(Recipes))]
    public void ALossLeavesNoTensorOnTheCpu(CodecRecipe recipe)
    {
        using var images = new ImageStore(Quick.Pictures, default);
        using var scope = new TorchScope();
        using TrainingTask task = recipe.CreateTask(Quick.Short);
        task.Network.to(META);
        Tensor loss = TorchKernels.With(new StandIns(), () => task.Loss(new StepContext(1, 0, 0, images, META, default)));
        Assert.AreEqual(DeviceType.META, loss.device_type);
    }

    [TestMethod]
    public void TheMetaDeviceCatchesAStrayTensor()
    {
        using var scope = new TorchScope();
        Assert.ThrowsExactly<ExternalException>(() => ones(2, 2).to(META) + ones(2, 2));
    }

    [TestMethod]
    public void ACudaDeviceThatIsNotThereIsNamed()
    {
        Assert.AreEqual(1, TorchRuntime.OpenCuda("cuda:1", present: 2).index);
        Assert.Contains("cuda:1", Assert.ThrowsExactly<NotSupportedException>(() => TorchRuntime.OpenCuda("cuda:2", 2)).Message);
        Assert.ThrowsExactly<ArgumentException>(() => new TrainingOptions { Device = "cuda: 1" });
    }

    [TestMethod]
    public void NoiseIsUniformAndUncorrelated()
    {
        using var images = new ImageStore([], default);
        using var scope = new TorchScope();
        var context = new StepContext(1, 0, 0, images, CPU, default);
        Tensor first = context.Noise(empty(200_000)) - 0.5;
        Tensor second = context.Noise(first) - 0.5;
        Assert.AreEqual(0, first.mean().item<float>(), 0.003);
        Assert.AreEqual(1.0 / 12, first.square().mean().item<float>(), 0.001);
        foreach (Tensor other in new[] { second, first.roll(1, 0), first.roll(8, 0), first.roll(64, 0) })
        {
            Assert.AreEqual(0, 12 * (first * other).mean().item<float>(), 0.01);
        }
    }

    [TestMethod]
    public void BFloat16ChangesTheLossOnlyALittle()
    {
        static double Loss(bool narrow)
        {
            double loss = 0;
            var recipe = new EasnRecipe { Channels = 24, LatentChannels = 32 };
            Quick.Train(recipe, Quick.Short with { Steps = 2, BFloat16 = narrow }, now => loss = now.Loss);
            return loss;
        }

        Assert.IsInRange(1e-9, 0.03, Math.Abs((Loss(narrow: true) / Loss(narrow: false)) - 1));
    }

    [TestMethod]
    public void FinalizersWaitForACallButNotForAWholeScope()
    {
        using var finalized = new SemaphoreSlim(0);
        using var scope = new TorchScope();
        Abandon(finalized);
        GC.Collect();
        Assert.IsFalse(finalized.Wait(100));
        TorchScope.Breathe();
        Assert.IsTrue(finalized.Wait(0));

        Abandon(finalized);
        GC.Collect();
        Assert.IsTrue(TorchScope.Outside(() => finalized.Wait(0)));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Abandon(SemaphoreSlim finalized) => GC.KeepAlive(new Finalizable(finalized));

    private sealed class Finalizable(SemaphoreSlim finalized)
    {
        ~Finalizable() => finalized.Release();
    }

    /// <summary>Gives the shapes of the operations that have no meta kernel, after checking where their operands are.</summary>
    private sealed class StandIns : TorchKernels
    {
        public override Tensor Convolve(Tensor input, Tensor weight, Tensor? bias, long stride, long[] padding)
        {
            long Side(int axis) => ((input.shape[axis] + (2 * padding[axis - 2]) - weight.shape[axis]) / stride) + 1;
            return Empty([input.shape[0], weight.shape[0], Side(2), Side(3)], input, weight, bias);
        }

        public override Tensor ConvolveTransposed(Tensor input, Tensor weight, Tensor bias, long padding, long extra)
        {
            long Side(int axis) => (2 * (input.shape[axis] - 1 - padding)) + weight.shape[axis] + extra;
            return Empty([input.shape[0], weight.shape[1], Side(2), Side(3)], input, weight, bias);
        }

        public override Tensor Reflect(Tensor input, long margin) =>
            Empty([input.shape[0], input.shape[1], input.shape[2] + (2 * margin), input.shape[3] + (2 * margin)], input);

        public override Tensor Abs(Tensor input) => input;

        public override Tensor Relu(Tensor input) => input;

        private static Tensor Empty(long[] shape, params Tensor?[] operands)
        {
            Assert.IsTrue(operands.OfType<Tensor>().All(operand => operand.device_type == DeviceType.META));
            return empty(shape, device: META, requires_grad: is_grad_enabled());
        }
    }
}
