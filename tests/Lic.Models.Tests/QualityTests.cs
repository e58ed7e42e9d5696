namespace Lic.Models.Tests;

[TestClass]
public sealed class QualityTests
{
    private static readonly Raster Photo = Drawn.Photo(200, 130, 7);
    private static readonly TrainingOptions Warm = new() { Steps = 0 };

    public static IEnumerable<object[]> Families =>
    [
        [new EasnRecipe { Channels = 24, LatentChannels = 64 }],
        [new OctaveRecipe { Channels = 48, LatentChannels = 96 }],
        [new BlockwiseRecipe { Channels = 24, LatentChannels = 64, FusionChannels = 2 }],
    ];

    [TestMethod]
    [DynamicData(nameof(Families))]
    public void OneModelServesEveryQualityAndTheTargets(RateDistortionRecipe recipe)
    {
        LicModel model = Quick.Train(recipe, Warm);
        int[] qualities = [1, 30, 60, 100];
        int[] sizes = Array.ConvertAll(qualities, quality => model.Encode(Photo, quality).Length);
        double[] psnr = Array.ConvertAll(qualities, quality => model.Psnr(Photo, quality));
        CollectionAssert.AreEqual(sizes.Order().Distinct().ToArray(), sizes);
        CollectionAssert.AreEqual(psnr.Order().Distinct().ToArray(), psnr);

        int bytes = (sizes[1] + sizes[2]) / 2;
        byte[] sized = LicCodec.Encode(new LicImage(Photo), new() { Model = model, TargetBytes = bytes });
        Assert.IsInRange(0.97 * bytes, bytes, sized.Length);
        double target = (psnr[0] + psnr[1]) / 2;
        byte[] file = LicCodec.Encode(new LicImage(Photo), new() { Model = model, TargetPsnr = target });
        Assert.IsInRange(target, target + 0.2, ImageMetrics.Psnr(Photo, model.Decode(file)));
    }

    [TestMethod]
    public void NamingARateOrThePapersPresetGivesOneRate()
    {
        static void RequireOneRate(LicModel model) => Assert.AreEqual(model.Psnr(Photo, 5), model.Psnr(Photo, 95));
        LicModel everyQuality = Quick.Train(Quick.Tiny, Warm);
        LicModel low = Quick.Train(Quick.Tiny with { RatePoint = 1 }, Warm with { StartFrom = everyQuality });
        LicModel high = Quick.Train(Quick.Tiny with { Lambda = 0.1 }, Warm with { StartFrom = everyQuality });
        RequireOneRate(low);
        RequireOneRate(high);
        RequireOneRate(Quick.Train(Quick.Tiny with { Preset = Preset.Paper }, Warm));
        Assert.IsGreaterThan(low.Encode(Photo).Length, high.Encode(Photo).Length);
    }

    [TestMethod]
    [DataRow(0, OctaveAblation.None)]
    [DataRow(0.5, OctaveAblation.ActOut)]
    [DataRow(0.5, OctaveAblation.CoreOct)]
    [DataRow(0.5, OctaveAblation.OrgOct)]
    public void EveryOctaveArmStartsFromAsGoodACodec(double alpha, OctaveAblation ablation)
    {
        var recipe = new OctaveRecipe { Channels = 48, LatentChannels = 64 };
        LicModel arm = Quick.Train(recipe with { Alpha = alpha, Ablation = ablation }, Warm);
        Assert.AreEqual(Quick.Train(recipe, Warm).Psnr(Photo, 100), arm.Psnr(Photo, 100), 0.7);
        foreach (LicLatent latent in arm.GetLatents(Photo).Where(latent => !latent.IsHyper))
        {
            Assert.IsGreaterThan(1, latent.Values.ToArray().Max(Math.Abs), latent.Name);
        }
    }
}
