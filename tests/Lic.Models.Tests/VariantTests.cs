using Lic.Engine;
using Lic.Models.Export;
using Lic.Models.Hyperprior;
using Lic.Models.Recurrent;
using Lic.Models.Training;
using Lic.Schemes;
using Lic.Schemes.Hyperprior;

namespace Lic.Models.Tests;

/// <summary>Holds the engine to TorchSharp, for every form of every family.</summary>
[TestClass]
public sealed class VariantTests
{
    private static readonly Raster Photo = Drawn.Photo(256, 128, 7);

    public static IEnumerable<object[]> Hyperpriors
    {
        get
        {
            RateDistortionRecipe[] forms =
            [
                .. Enum.GetValues<EasnVariant>().Select(variant => new EasnRecipe { Variant = variant }),
                new EasnRecipe { Backbone = Backbone.Hyperprior },
                new EasnRecipe { Backbone = Backbone.MeanScale, Distortion = Distortion.MsSsim },
                .. Enum.GetValues<OctaveAblation>().Select(ablation => new OctaveRecipe { Ablation = ablation }),
                .. new[] { 0, 0.25, 0.75, 1 }.Select(alpha => new OctaveRecipe { Alpha = alpha }),
                new BlockwiseRecipe { FusionChannels = 4 },
                new BlockwiseRecipe { FusionChannels = 4, MeanRemoval = false },
                .. Enum.GetValues<Backbone>().Select(backbone => new EasnRecipe { Backbone = backbone, Preset = Preset.Paper }),
                new OctaveRecipe { Preset = Preset.Paper },
                new BlockwiseRecipe { FusionChannels = 4, Preset = Preset.Paper },
            ];
            return forms.Select(recipe => new object[] { recipe with { Channels = 12, LatentChannels = 24 } });
        }
    }

    public static IEnumerable<object[]> Papers =>
    [
        [new EasnRecipe { Preset = Preset.Paper }],
        [new OctaveRecipe { Preset = Preset.Paper }],
        [new RecurrentRecipe { Preset = Preset.Paper }],
        [new BlockwiseRecipe { Preset = Preset.Paper }],
        [new PyramidRecipe { Preset = Preset.Paper }],
    ];

    [TestMethod]
    [DynamicData(nameof(Hyperpriors))]
    public void AHyperpriorModelCodesAsTorchSharpComputes(RateDistortionRecipe recipe)
    {
        LicModel model = Quick.Train(recipe, new() { Steps = 4, BatchSize = 1, CropSize = 64 });
        model = recipe.Preset == Preset.Paper ? Enliven(recipe, model) : model;
        (int bytes, Tensor[] coded, Raster decoded) = Code(model, 75);
        using var scope = new TorchScope();
        using var noGradients = no_grad();
        using var task = (HyperpriorTask)Restore(recipe, model);
        HyperpriorNetwork network = task.Codec;
        Tensor picture = Photo.ToTensor();
        (Tensor input, Tensor means) = (task as BlockwiseTask)?.Split(picture) ?? (picture, zeros(1));
        coded = [.. coded.Take(network.Models.Count).Select(latent => network.Fusion is null ? latent : cat(latent.chunk(2, 3)))];
        float logStep = network.IsStepped ? new StepLadder(model.File).RungAt(75) / (float)StepLadder.RungsPerLog : 0;
        var how = new Quantising(Quantisation.Decoded) { LogSteps = full([1, 1, 1, 1], logStep) };

        // Left to itself, TorchSharp finds the engine's latents, but for the few that lie on an edge between two symbols.
        // One such value moves all the later means, so a stepped model's channels that have means are held only by their bits.
        Tensor[] latents = network.Analysis.forward([input]);
        foreach ((Tensor own, Tensor engines) in network.Code(latents, how).Quantised.Zip(coded))
        {
            long first = network.IsStepped ? Math.Max(1, own.shape[1] / 8) : 0;
            Tensor differences = (own - engines).narrow(1, first, own.shape[1] - first).abs();
            Assert.IsLessThan(0.02, (differences > 0.05).to(float32).mean().item<float>());
        }

        double expectedBytes = stack(network.Code(latents, how, coded).Bits).sum().item<float>() / 8;
        Assert.AreEqual(expectedBytes, bytes, (0.02 * expectedBytes) + 14);
        Tensor pixels = network.Synthesis.forward(coded)[0] + means;
        pixels = network.Fusion?.forward(BlockwiseTask.Join(pixels, picture.shape)) ?? pixels;
        Assert.IsLessThan(2e-4, Quick.Distance(pixels.clamp(0, 1), decoded.ToTensor()));
    }

    [TestMethod]
    [DataRow(Reconstruction.Additive, 38, true)]
    [DataRow(Reconstruction.OneShot, 38, true)]
    [DataRow(Reconstruction.OneShot, 33, false)]
    public void ARecurrentModelCodesAsTorchSharpComputesAndImprovesAsItGoes(Reconstruction mode, int signs, bool gdn)
    {
        var recipe = new RecurrentRecipe { Reconstruction = mode, Iterations = 5, Signs = signs, Gdn = gdn };
        LicModel model = Quick.Train(recipe, new() { Steps = 3, BatchSize = 2, CropSize = 32 });
        RequireTorchSharpsResults(recipe, model);

        byte[] whole = model.Encode(Photo, 100);
        Assert.AreEqual(model.Decode(model.Encode(Photo, 40)).Hash(), model.Decode(whole, iterations: 2).Hash());
        double[] psnr = [.. Enumerable.Range(1, 5).Select(count => ImageMetrics.Psnr(Photo, model.Decode(whole, count)))];
        Assert.IsTrue(psnr.Zip(psnr[1..]).All(pair => pair.Second > pair.First + 0.2), string.Join(' ', psnr));
        Assert.IsGreaterThan(27, psnr[^1]);
    }

    [TestMethod]
    public void AStackedRecurrentModelOfTheFirstReleaseTrainsOnAndCodesAsTorchSharpComputes()
    {
        using RecurrentNetwork network = TorchScope.Keep(RecurrentDesign.Of(RecurrentForm.Narrow).Create);
        ModelFiles.ModelFile file = TorchScope.Keep(network.Export);
        Assert.IsTrue(file.Tables.Remove("recurrent-design"));
        var recipe = new RecurrentRecipe { Iterations = 2 };
        LicModel model = Quick.Train(recipe, Quick.Short with { Steps = 1, StartFrom = LicModel.Create(file) });
        Assert.EndsWith("2 iterations, additive", model.Description["recipe"]);
        RequireTorchSharpsResults(recipe, model);
    }

    [TestMethod]
    [DynamicData(nameof(Papers))]
    public void APapersPresetTakesAStepAndRoundTrips(CodecRecipe recipe)
    {
        LicModel model = Quick.Train(recipe, new() { Steps = 1, BatchSize = 1, CropSize = 16 });
        Raster picture = Drawn.Photo(33, 21);
        Raster precise = Code(model, 10, picture).Decoded;
        Raster viaFile = LicModel.FromBytes(model.ToBytes()).Decode(model.Encode(picture, 10));

        // One step teaches nothing, so the picture is not like the original; but a saved model's file must give that picture.
        Assert.IsLessThan(0.51 / 255, Quick.Distance(precise.ToTensor(), viaFile.ToTensor()));
        Assert.IsGreaterThan(1, precise.Plane(0).Concat(precise.Plane(1)).Concat(precise.Plane(2)).Distinct().Count());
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

    /// <summary>Random first weights give latents that all round to nothing. This enlarges them and their scales.</summary>
    private static LicModel Enliven(CodecRecipe recipe, LicModel model)
    {
        using var scope = new TorchScope();
        using var noGradients = no_grad();
        using var task = (HyperpriorTask)Restore(recipe, model);
        foreach (Conv layer in task.Codec.Analysis.modules().OfType<Conv>().Where(layer => layer.Stride == Stride.Down))
        {
            layer.Weight.mul_(2.5);
        }

        foreach (LatentModel latent in task.Codec.Models)
        {
            Conv scales = task.Codec.HyperSynthesis.modules().Concat(latent.modules()).OfType<Conv>().Last();
            scales.Bias.narrow(0, 0, latent.Latent.Channels).fill_(8);
        }

        return LicModel.Create(task.Export());
    }

    private static void RequireTorchSharpsResults(RecurrentRecipe recipe, LicModel model)
    {
        int count = recipe.Iterations!.Value;
        (int bytes, Tensor[] coded, Raster decoded) = Code(model, 100);
        using var scope = new TorchScope();
        using var noGradients = no_grad();
        using var task = (RecurrentTask)Restore(recipe, model);
        Iteration[] given = [.. task.Codec.Run(Photo.ToTensor(), count, null, coded[0].chunk(count, 1))];
        Tensor own = cat([.. task.Codec.Run(Photo.ToTensor(), count, null).Select(iteration => iteration.Signs)], 1);
        Assert.IsLessThan(0.005, (own != coded[0]).to(float32).mean().item<float>());
        double expectedBytes = given.Sum(iteration => iteration.Bits.item<float>() / 8);
        Assert.AreEqual(expectedBytes, bytes, (0.02 * expectedBytes) + 4);
        Assert.IsLessThan(1e-4, Quick.Distance(given[^1].Pixels.clamp(0, 1), decoded.ToTensor()));
    }

    private static TrainingTask Restore(CodecRecipe recipe, LicModel model)
    {
        TrainingTask task = recipe.Resolve(new() { StartFrom = model }).CreateTask(new());
        TensorData.Restore(task.Network.Tensors(), model.File.Tensors.GetValueOrDefault);
        return task;
    }

    /// <summary>Codes a picture, and checks that the decoder recovers exactly the encoder's latents.</summary>
    private static (int Bytes, Tensor[] Latents, Raster Decoded) Code(LicModel model, int quality, Raster? picture = null)
    {
        picture ??= Photo;
        var settings = new SchemeSettings(quality, Visual: true) { Inspect = true };
        SchemeOutput output = model.Coder.Encode(picture, settings, Workers.Single);
        var request = new DecodeRequest(picture.Width, picture.Height) { Latents = [] };
        var decoded = new Raster(picture.Width, picture.Height, bitDepth: 16);
        model.Coder.Decode(output.Payload, request, decoded, new Workers(3));
        CollectionAssert.AreEqual(Values(output.Latents), Values(request.Latents));
        return (output.Payload.Length, [.. output.Latents.Select(AsTensor)], decoded);

        static float[] Values(IEnumerable<LicLatent> latents) => [.. latents.SelectMany(latent => latent.Values.ToArray())];

        static Tensor AsTensor(LicLatent latent) =>
            tensor(latent.Values.ToArray(), [1, latent.Channels, latent.Height, latent.Width]);
    }
}
