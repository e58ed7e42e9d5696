using Lic.Engine;
using Lic.Models.Export;
using Lic.Models.Hyperprior;
using Lic.Models.Pyramid;
using Lic.Models.Recurrent;
using Lic.Models.Training;
using Lic.Schemes;
using Lic.Schemes.Pyramid;

namespace Lic.Models.Tests;

/// <summary>Holds the engine to TorchSharp, for every form of every family.</summary>
[TestClass]
public sealed class VariantTests
{
    private const int Width = 256, Height = 128;
    private static readonly Raster Photo = Drawn.Photo(Width, Height, 7);

    public static IEnumerable<object[]> OneRate => ((RateDistortionRecipe[])
    [
        .. from variant in Enum.GetValues<EasnVariant>() from backbone in (Backbone[])[Backbone.Hyperprior, Backbone.Joint] select new EasnRecipe { Variant = variant, Backbone = backbone },
        new EasnRecipe { Backbone = Backbone.MeanScale, Distortion = Distortion.MsSsim },
        .. Enum.GetValues<OctaveAblation>().Select(ablation => new OctaveRecipe { Ablation = ablation }),
        .. ((double[])[0, 0.25, 0.75, 1]).Select(alpha => new OctaveRecipe { Alpha = alpha }),
        new BlockwiseRecipe { FusionChannels = 4 },
    ]).Select(recipe => new object[] { recipe with { Channels = 12, LatentChannels = 24, RatePoint = 4 } });

    public static IEnumerable<object[]> Papers => ((CodecRecipe[])[new EasnRecipe(), new OctaveRecipe(), new RecurrentRecipe(), new BlockwiseRecipe(), new PyramidRecipe()])
        .Select(recipe => new object[] { recipe with { Preset = Preset.Paper } });

    [TestMethod]
    [DynamicData(nameof(OneRate))]
    public void AModelOfOneRateCodesAsTorchSharpComputes(RateDistortionRecipe recipe)
    {
        LicModel model = Quick.Train(recipe, new() { Steps = 4, BatchSize = 1, CropSize = 64 });
        (int bytes, Tensor[] coded, Raster decoded) = Code(model, 75);
        using var scope = new TorchScope();
        using var noGradients = no_grad();
        using var task = (HyperpriorTask)Restore(recipe, model);
        HyperpriorNetwork network = task.Codec;
        Tensor picture = Photo.ToTensor();
        (Tensor input, Tensor means) = network.Fusion is null ? (picture, zeros(1)) : BlockwiseTask.Split(picture);
        coded = [.. coded.Take(network.Models.Count).Select(latent => network.Fusion is null ? latent : cat(latent.chunk(2, 3)))];

        Tensor[] latents = network.Analysis.forward([input]);
        Assert.IsLessThan(0.501, latents.Zip(coded, Quick.Distance).Max());
        Assert.AreEqual(1, bytes / (stack(network.Code(latents, Quantisation.Rounded, null, coded).Bits).sum().item<float>() / 8), 0.02 + (12.0 / bytes));
        Tensor pixels = network.Synthesis.forward(coded)[0] + means;
        pixels = network.Fusion?.forward(BlockwiseTask.Join(pixels, picture.shape)) ?? pixels;
        Assert.IsLessThan(1e-4, Quick.Distance(pixels.clamp(0, 1), decoded.ToTensor()));
    }

    [TestMethod]
    [DataRow(Reconstruction.Additive)]
    [DataRow(Reconstruction.OneShot)]
    public void ARecurrentModelCodesAsTorchSharpComputesAndImprovesAsItGoes(Reconstruction mode)
    {
        var recipe = new RecurrentRecipe { Reconstruction = mode, Iterations = 3 };
        LicModel model = Quick.Train(recipe, new() { Steps = 3, BatchSize = 2 });
        (int bytes, Tensor[] coded, Raster decoded) = Code(model, 100);
        using var scope = new TorchScope();
        using var noGradients = no_grad();
        using var task = (RecurrentTask)Restore(recipe, model);
        Iteration[] iterations = [.. task.Codec.Run(Photo.ToTensor(), 3, null, coded[0].chunk(3, 1))];
        Assert.IsLessThan(0.002, (task.Codec.Run(Photo.ToTensor(), 1, null).Single().Signs != iterations[0].Signs).to(float32).mean().item<float>());
        Assert.AreEqual(1, bytes / iterations.Sum(iteration => iteration.Bits.item<float>() / 8), 0.02);
        Assert.IsLessThan(1e-4, Quick.Distance(iterations[^1].Pixels.clamp(0, 1), decoded.ToTensor()));

        Raster Decode(int quality, int? stop) => LicCodec.Decode(LicCodec.Encode(new LicImage(Photo), new() { Model = model, Quality = quality }), new() { Models = [model], MaxIterations = stop }).Pixels;
        Assert.AreEqual(Decode(60, null).Hash(), Decode(100, 2).Hash());
        Assert.IsGreaterThan(ImageMetrics.Psnr(Photo, Decode(100, 1)), ImageMetrics.Psnr(Photo, decoded));
    }

    [TestMethod]
    [DataRow("default")]
    [DataRow("fast")]
    public void ABuiltInModelRunsAsTorchSharpComputes(string name)
    {
        var model = LicModel.Open(name);
        var scheme = (PyramidScheme)model.Coder;
        using TrainingTask task = TorchScope.Keep(() => Restore(new PyramidRecipe { Size = PyramidDesign.SizeOf(model.File) }, model));
        using var scope = new TorchScope();
        using var noGradients = no_grad();
        var network = (PyramidNetwork)task.Network;
        Raster picture = Drawn.Photo(64, 64);
        var pool = new SamplePool(scheme, picture, new Choices(scheme.StepsFor(90, 64, 64), scheme.Tuning), 2000, 1, 64, new Random(1));

        // The pool keeps every row of so small a picture, so TorchSharp can price what the engine coded.
        double bits = Enumerable.Range(0, SamplePool.Networks).Sum(n =>
        {
            int rows = pool.Rows(n);
            Tensor inputs = tensor(System.Runtime.InteropServices.MemoryMarshal.Cast<int, short>(pool.Inputs[n].AsSpan()).ToArray()).reshape(2000, -1).narrow(0, 0, rows) / 512f;
            Tensor labels = tensor(pool.Labels[n], [2000, EntropyLoss.Labels, 3]).narrow(0, 0, rows);
            return EntropyLoss.Rate(network.Entropy[n].forward(inputs).unbind(0), labels.unbind(1)).sum().item<float>() / Math.Log(2);
        });
        Assert.AreEqual(1, model.GetLatents(picture, 90)[0].Bits / bits, 0.01);

        float[][] maps = pool.Patches[0].Maps;
        static Tensor Planar(float[] values, Shape shape) => tensor(values, [1, 64 >> shape.Level, 64 >> shape.Level, shape.Channels]).permute(0, 3, 1, 2);
        using FeatureMap output = scheme.Network.Run((input, part) => maps[input].CopyTo(part.Values), 64, 64, Workers.Single)[0];
        Tensor expected = network.Restorer.forward([.. Restoration.Inputs.Select((shape, i) => Planar(maps[i], shape))]);

        // The engine's activations are 16-bit. A unit here is a quarter of a quantiser step.
        Assert.IsGreaterThan(0.3, expected.abs().max().item<float>());
        Assert.IsLessThan(0.03, Quick.Distance(expected, Planar(output.Values.ToArray(), Restoration.Output)));
    }

    [TestMethod]
    [DynamicData(nameof(Papers))]
    public void APapersPresetTakesAStepAndRoundTrips(CodecRecipe recipe)
    {
        LicModel model = Quick.Train(recipe, new() { Steps = 1, BatchSize = 1, CropSize = 16 });
        Assert.AreEqual(33, Code(model, 10, Drawn.Photo(33, 21)).Decoded.Width);
    }

    [TestMethod]
    [DataRow(Backbone.Hyperprior, 128, 192, 5_075_843)]
    [DataRow(Backbone.Hyperprior, 192, 320, 11_816_323)]
    [DataRow(Backbone.Joint, 192, 192, 14_130_467)]
    [DataRow(Backbone.Joint, 192, 320, 25_504_596)]
    public void ParameterCountsAreCompressAIs(Backbone backbone, int n, int m, int expected)
    {
        using HyperpriorNetwork network = TorchScope.Keep(() => Backbones.Create(backbone, EasnVariant.Gdn, n, m));
        Assert.AreEqual(expected, network.parameters().Sum(parameter => parameter.numel()));
    }

    private static TrainingTask Restore(CodecRecipe recipe, LicModel model)
    {
        TrainingTask task = recipe.CreateTask(new());
        TensorData.Restore(task.Network.Tensors(), model.File.Tensors.GetValueOrDefault);
        return task;
    }

    /// <summary>Codes a picture, and checks that the decoder recovers exactly the encoder's latents.</summary>
    private static (int Bytes, Tensor[] Latents, Raster Decoded) Code(LicModel model, int quality, Raster? picture = null)
    {
        picture ??= Photo;
        SchemeOutput output = model.Coder.Encode(picture, new SchemeSettings(quality) { Inspect = true }, Workers.Single);
        var request = new DecodeRequest(picture.Width, picture.Height) { Latents = [] };
        var decoded = new Raster(picture.Width, picture.Height, bitDepth: 16);
        model.Coder.Decode(output.Payload, request, decoded, new Workers(3));
        CollectionAssert.AreEqual(output.Latents.SelectMany(latent => latent.Values.ToArray()).ToArray(), request.Latents.SelectMany(latent => latent.Values.ToArray()).ToArray());
        return (output.Payload.Length, [.. output.Latents.Select(latent => tensor(latent.Values.ToArray(), [1, latent.Channels, latent.Height, latent.Width]))], decoded);
    }
}
