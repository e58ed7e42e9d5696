using Lic.Engine;
using Lic.Models.Export;
using Lic.Models.Pyramid;
using Lic.Models.Training;
using Lic.Schemes;
using Lic.Schemes.Pyramid;

namespace Lic.Models.Tests;

[TestClass]
public sealed class PyramidTests
{
    private const int Side = 64;

    [TestMethod]
    [DataRow("default")]
    [DataRow("fast")]
    [DataRow("default-1")]
    [DataRow("fast-1")]
    public void ABuiltInModelRunsAsTorchSharpComputes(string name)
    {
        var model = LicModel.Open(name);
        var scheme = (PyramidScheme)model.Coder;
        using PyramidNetwork network = TorchScope.Keep(() => new PyramidNetwork(PyramidDesign.Of(model.File)));
        using var scope = new TorchScope();
        using var noGradients = no_grad();
        TensorData.Restore(network.Tensors(), model.File.Tensors.GetValueOrDefault);
        Raster picture = Drawn.Photo(Side, Side);
        (Choices choices, PyramidSource source) = scheme.Encoder.Prepare(picture, 90, visual: false, Workers.Single);
        using PyramidSource owned = source;
        using var coded = new PyramidPicture(scheme, Side, Side, picture.Colours);

        // The sampler has room for every row of so small a picture, so TorchSharp can price what the engine coded.
        var sampler = new RowSampler(scheme, Side * Side, new Random(1));
        coded.Encode(source, choices, sampler, Workers.Single);
        double nats = sampler.Networks.Zip(network.Entropy, Nats).Sum();
        SchemeOutput output = scheme.Encode(picture, new SchemeSettings(90) { Inspect = true }, Workers.Single);
        Assert.AreEqual(1, output.Latents[0].Bits * Math.Log(2) / nats, 0.01);

        void Read(int level, FeatureMap part) => RestorationInput.Read(coded, level, part);
        Tensor expected = network.Restorer.forward(ToTensors(scheme.Restorer.Inputs, Read));
        using FeatureMap restored = scheme.Restorer.Run(Read, Side, Side, Workers.Single)[0];
        Tensor actual = ToTensors(scheme.Restorer.Outputs, (_, part) => restored.Values.CopyTo(part.Values))[0];

        // The engine's activations are 16-bit. A unit here is a quarter of a quantiser step.
        Assert.IsGreaterThan(0.3, expected.abs().max().item<float>());
        Assert.IsLessThan(0.06, Quick.Distance(expected, actual));
    }

    [TestMethod]
    public void AModelTunedFromARetiredOneKeepsItsDesign()
    {
        var old = LicModel.Open("fast-1");
        LicModel tuned = Quick.Train(new PyramidRecipe(), Quick.Short with { StartFrom = old, Steps = 2 });
        CollectionAssert.AreEquivalent(old.File.Tensors.Keys, tuned.File.Tensors.Keys);
        Assert.AreEqual(old.File.Version, tuned.File.Version);
        Assert.AreEqual(old.Psnr(Quick.Pictures[0]), tuned.Psnr(Quick.Pictures[0]), 0.3);
    }

    [TestMethod]
    [DataRow(PyramidSize.Default, "default")]
    [DataRow(PyramidSize.Fast, "fast")]
    public void TheBuiltInModelsAreThePresetsWithFewerTaps(PyramidSize size, string name)
    {
        IReadOnlyDictionary<string, int[]> preset = PyramidPresets.Of(size).Tables;
        var builtIn = LicModel.Open(name).File.Tables;
        CollectionAssert.AreEquivalent(preset.Keys.ToArray(), builtIn.Keys);
        foreach ((string table, int[] entries) in builtIn)
        {
            if (table.EndsWith(".taps", StringComparison.Ordinal))
            {
                CollectionAssert.IsSubsetOf(Taps(entries), Taps(preset[table]), table);
            }
            else
            {
                CollectionAssert.AreEqual(preset[table], entries, table);
            }
        }

        static string[] Taps(int[] triples) => [.. triples.Chunk(3).Select(tap => string.Join(' ', tap))];
    }

    [TestMethod]
    public void AnUpgradedModelCodesAsWellAsTheOldOne()
    {
        static (int Bytes, double Psnr) Measure(LicModel model)
        {
            Raster picture = Drawn.Photo(256, 256);
            byte[] file = LicCodec.Encode(new LicImage(picture), new() { Model = model, TargetPsnr = 38 });
            return (file.Length, ImageMetrics.Psnr(picture, model.Decode(file)));
        }

        var old = LicModel.Open("fast-1");
        LicModel upgraded = PyramidRecipe.Upgrade(old);
        CollectionAssert.AreEquivalent(LicModel.Fast.File.Tensors.Keys, upgraded.File.Tensors.Keys);

        // The networks are the same, and error feedback saves a little.
        Assert.IsInRange(0.93, 1, (double)Measure(upgraded).Bytes / Measure(old).Bytes);
        Assert.ThrowsExactly<ArgumentException>(() => PyramidRecipe.Upgrade(upgraded));
    }

    [TestMethod]
    [DataRow(PyramidStage.Codec)]
    [DataRow(PyramidStage.Sensitivity)]
    public void AStageTrainsItsOwnNetworksAlone(PyramidStage stage)
    {
        var options = new TrainingOptions { StartFrom = LicModel.Fast, BatchSize = 2, CropSize = Side };
        using var images = new ImageStore(Quick.Pictures, default);
        using TrainingTask task = TorchScope.Keep(() => new PyramidRecipe { Stage = stage }.CreateTask(options));
        using var scope = new TorchScope();
        TensorData.Restore(task.Network.Tensors(), LicModel.Fast.File.Tensors.GetValueOrDefault);
        task.Loss(new StepContext(1, 0, 0, images, CPU, default)).backward();
        var moved = task.Network.named_parameters().Where(named => named.parameter.grad?.abs().max().item<float>() > 0);
        bool[] ofSensitivity = [.. moved.Select(named => named.name.StartsWith(VisualTune.GraphName, StringComparison.Ordinal))];
        CollectionAssert.AreEqual((bool[])[stage == PyramidStage.Sensitivity], ofSensitivity.Distinct().ToArray());
    }

    [TestMethod]
    public void TheSensitivityStageNeedsAModelWithThatNetwork()
    {
        var recipe = new PyramidRecipe { Stage = PyramidStage.Sensitivity };
        Assert.ThrowsExactly<ArgumentException>(() => Quick.Train(recipe, Quick.Short));
        TrainingOptions fromRetired = Quick.Short with { StartFrom = LicModel.Open("fast-1") };
        Assert.ThrowsExactly<ArgumentException>(() => Quick.Train(recipe, fromRetired));
    }

    private static double Nats(Rows rows, EntropyNetwork network)
    {
        (Tensor inputs, Tensor labels) = RowDeck.ToTensors([.. Enumerable.Range(0, rows.Count).Select(row => (rows, row))]);
        Tensor wasCoded = labels[(int)Label.Weight] > 0;
        return (new EntropyLoss(network.forward(inputs), labels).Rate() * wasCoded).sum().item<float>();
    }

    private static Tensor[] ToTensors(Shape[] shapes, InputReader read) =>
        NetworkInputs.Stack([new NetworkInputs(shapes, new Rect(0, 0, Side, Side), read)], CPU, float32);
}
