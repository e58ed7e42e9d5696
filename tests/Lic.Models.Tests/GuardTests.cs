namespace Lic.Models.Tests;

[TestClass]
public sealed class GuardTests
{
    private static readonly Raster Picture = Quick.Pictures[0];
    private static readonly TrainingOptions Reckless = Quick.Short with { LearningRate = 0.5 };

    public static IEnumerable<object[]> Families =>
    [
        [Quick.Tiny],
        [new OctaveRecipe { Channels = 8, LatentChannels = 8 }],
        [new RecurrentRecipe { Iterations = 2 }],
    ];

    [TestMethod]
    [DynamicData(nameof(Families))]
    public void ARunThatEndsWorseGivesItsBestWeightsAndSaysSo(CodecRecipe recipe)
    {
        List<string?> notices = [];
        LicModel model = Quick.Train(recipe, Reckless with { Steps = 20 }, now => notices.Add(now.Notice));
        Assert.AreEqual(Quick.Train(recipe, Reckless with { Steps = 0 }).Psnr(Picture), model.Psnr(Picture));
        Assert.Contains("weights of step 0", notices[^1]!);
        Assert.Contains("weights of step 0", model.Description["training"]);
    }

    [TestMethod]
    public void AWreckedRunGoesBackAtALowerRateAndResumesAlike()
    {
        using var folder = new TempFolder();
        using var stop = new CancellationTokenSource();
        TrainingOptions options = Reckless with { Steps = 400, CheckpointPath = folder["run"] };
        List<TrainingProgress> steps = [];
        LicModel unbroken = Quick.Train(Quick.Tiny, options, steps.Add);
        TrainingProgress setback = steps.First(now => now.Notice is not null);
        Assert.Contains("went back to the weights of step 0, and goes on", setback.Notice!);
        Assert.DoesNotContain("weights of step 0", unbroken.Description["training"]);

        void StopAfterSetback(TrainingProgress now) => (now.Step == setback.Step + 5 ? stop : null)?.Cancel();
        Assert.ThrowsExactly<OperationCanceledException>(() => Quick.Train(Quick.Tiny, options, StopAfterSetback, stop.Token));
        Assert.AreEqual(unbroken.Hash, Quick.Train(Quick.Tiny, options with { Resume = true }).Hash);
    }

    [TestMethod]
    public void ALossThatIsNotFiniteIsNeverExported() => Assert.ThrowsExactly<TrainingDivergedException>(
        () => Quick.Train(Quick.Tiny, Quick.Short with { LearningRate = 1e15, Steps = 200 }));
}
