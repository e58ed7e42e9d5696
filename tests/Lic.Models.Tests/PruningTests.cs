using Lic.Models.Pyramid;

namespace Lic.Models.Tests;

[TestClass]
public sealed class PruningTests
{
    [TestMethod]
    public void InputsThatOthersStandInForGoFirstAndAreNotMissed()
    {
        const int Rows = 500;
        TorchRuntime.Load();
        using var scope = new TorchScope();
        using var generator = new Generator(1);
        Tensor Noise(int rows, int columns) => randn([rows, columns], generator: generator);

        // Four pairs: a copy of the third with an offset, a constant, and two that are free.
        Tensor free = Noise(Rows, 4);
        Tensor inputs = cat([(0.1 * free.narrow(1, 0, 2)) + 1, ones(Rows, 2), free], 1);
        Tensor weight = Noise(3, 8);

        PrunedInputs pruned = InputPruner.Prune(weight, inputs, Noise(Rows, 3), groupSize: 2, groupsKept: 2);

        CollectionAssert.AreEqual((int[])[2, 3], pruned.Kept);
        Assert.IsLessThan(0.01, Quick.Distance(inputs.mm(weight.t()), free.mm(pruned.Weight.t()) + pruned.BiasChange));
    }

    [TestMethod]
    public void AnInputGoesIfTheLossDoesNotCareWhatItFeeds()
    {
        TorchRuntime.Load();
        using var scope = new TorchScope();
        using var generator = new Generator(1);
        Tensor inputs = randn([200, 2], generator: generator);
        Tensor weight = tensor((float[])[1, 0, 0, 10], [2, 2]);
        Tensor gradients = randn([200, 2], generator: generator) * tensor((float[])[1, 0.01f]);

        Assert.AreEqual(0, InputPruner.Prune(weight, inputs, gradients, groupSize: 1, groupsKept: 1).Kept.Single());
    }

    [TestMethod]
    public void APrunedModelCostsLessAndCodesNearlyAsWell()
    {
        var wide = LicModel.Open("fast-1");
        LicModel pruned = PyramidRecipe.Prune(wide, Quick.Pictures, keep: 0.75);
        Raster picture = Drawn.Photo(160, 160, 9);
        int Bytes(LicModel model) => LicCodec.Encode(new LicImage(picture), new() { Model = model, TargetPsnr = 38 }).Length;

        Assert.IsLessThan(0.95 * wide.Coder.MacsPerPixel, pruned.Coder.MacsPerPixel);
        Assert.IsLessThan(1.04 * Bytes(wide), Bytes(pruned));
        Assert.AreEqual(wide.File.Version, pruned.File.Version);
    }

    [TestMethod]
    public void PruningNamesWhatItCannotWorkWith()
    {
        static string Refusal(LicModel model, Raster[] images) =>
            Assert.ThrowsExactly<ArgumentException>(() => PyramidRecipe.Prune(model, images, 0.5)).Message;

        var wide = LicModel.Open("fast-1");
        LicModel easn = Quick.Train(new EasnRecipe { Channels = 4, LatentChannels = 4 }, Quick.Short with { Steps = 0 });
        Assert.Contains("Only a Pyramid model", Refusal(easn, Quick.Pictures));
        Assert.Contains("no image", Refusal(wide, []));
        Assert.Contains("too little detail", Refusal(wide, [new Raster(96, 96)]));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => PyramidRecipe.Prune(wide, Quick.Pictures, 0));
    }
}
