namespace Lic.Models.Tests;

[TestClass]
public sealed class TrainingTests
{
    private static readonly TrainingOptions Short = new() { Steps = 6, BatchSize = 1, CropSize = 32, Seed = 3 };

    public static IEnumerable<object[]> Families =>
    [
        [Quick.Tiny],
        [new OctaveRecipe { Channels = 4, LatentChannels = 8 }],
        [new RecurrentRecipe { Iterations = 2 }],
        [new BlockwiseRecipe { Channels = 4, LatentChannels = 4, FusionChannels = 2 }],
        [new PyramidRecipe { Size = PyramidSize.Fast }],
    ];

    [TestMethod]
    [DynamicData(nameof(Families))]
    public void AResumedRunMatchesAnUnbrokenOne(CodecRecipe recipe)
    {
        using var folder = new TempFolder();
        using var stop = new CancellationTokenSource();
        TrainingOptions options = Short with { CheckpointPath = folder["run"] };
        Assert.ThrowsExactly<OperationCanceledException>(() => Quick.Train(recipe, options, now => (now.Step == 3 ? stop : null)?.Cancel(), stop.Token));
        List<int> steps = [];
        LicModel resumed = Quick.Train(recipe, options with { Resume = true }, now => steps.Add(now.Step));
        Assert.AreEqual("4 5 6", string.Join(' ', steps));
        Assert.AreEqual(Quick.Train(recipe, Short).Hash, resumed.Hash);
    }

    [TestMethod]
    public void AnotherSeedGivesOtherWeights() => CollectionAssert.AreNotEqual(
        Quick.Train(Quick.Tiny, Short).File.Tensor("medians0").Values, Quick.Train(Quick.Tiny, Short with { Seed = 4 }).File.Tensor("medians0").Values);

    [TestMethod]
    public void AnotherRunsCheckpointOrModelIsRefusedByName()
    {
        using var folder = new TempFolder();
        TrainingOptions options = Short with { CheckpointPath = folder["run"] };
        Assert.ThrowsExactly<FileNotFoundException>(() => Quick.Train(Quick.Tiny, options with { Resume = true }));
        Quick.Train(Quick.Tiny, options);
        Assert.Contains("seed 9", Assert.ThrowsExactly<LicException>(() => Quick.Train(Quick.Tiny, options with { Resume = true, Seed = 9 })).Message);
        Assert.Contains("pyramid", Assert.ThrowsExactly<ArgumentException>(() => Quick.Train(Quick.Tiny, Short with { StartFrom = LicModel.Fast })).Message);
        Assert.Contains("checkpoint", Assert.ThrowsExactly<LicException>(() => LicModel.Load(folder["run"])).Message);
    }

    [TestMethod]
    public void AReleasedCheckpointResumesWithItsWeights()
    {
        using var folder = new TempFolder();
        File.Copy(Places.Golden("easn.checkpoint"), folder["run"]);
        TrainingOptions options = Short with { CheckpointPath = folder["run"], Resume = true };
        foreach ((string name, Engine.Weights weights) in Quick.Train(Quick.Tiny, options).File.Tensors.Where(entry => entry.Key.Contains("sis.", StringComparison.Ordinal)))
        {
            CollectionAssert.AreEqual(LicModel.Load(Places.Golden("easn.licm")).File.Tensor(name).Values, weights.Values);
        }

        Assert.StartsWith("8 steps", Quick.Train(Quick.Tiny, options with { Steps = 8 }).Description["training"]);
    }

    [TestMethod]
    public void ALossThatIsNotFiniteIsNeverExported() =>
        Assert.ThrowsExactly<TrainingDivergedException>(() => Quick.Train(Quick.Tiny, Short with { LearningRate = 1e12, Steps = 40 }));

    [TestMethod]
    public void ATimeBudgetEndsTheRun()
    {
        TrainingProgress? last = null;
        Quick.Train(Quick.Tiny, Short with { Steps = int.MaxValue, TimeBudget = TimeSpan.FromTicks(1) }, now => last = now);
        Assert.AreEqual((1, 1.0), (last!.Step, last.Fraction));
    }

    [TestMethod]
    public void ThePapersScheduleEndsAfterFourPlateaus()
    {
        // At this rate no weight moves, so no validation after the first is a new best.
        List<TrainingProgress> steps = [];
        TrainingOptions options = Short with { Steps = 100, ValidationInterval = 1, LearningRate = 1e-30 };
        CodecTrainer.Train(Quick.Tiny with { Preset = Preset.Paper }, Quick.Pictures, options, Quick.Pictures[2..], new Direct<TrainingProgress>(steps.Add));
        Assert.HasCount(41, steps);
    }

    [TestMethod]
    public void OverTwoThousandStepsTheLossFallsAndMemoryStaysFlat()
    {
        Dictionary<int, (long Tensors, long Memory, double Loss)> marks = [];
        Quick.Train(Quick.Tiny, Short with { Steps = 2000 }, now =>
        {
            if (now.Step is 200 or 2000)
            {
                GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
                marks[now.Step] = (DisposeScopeManager.Statistics.ThreadTotalLiveCount, Environment.WorkingSet, now.Loss);
            }
        });
        Assert.AreEqual(marks[200].Tensors, marks[2000].Tensors);
        Assert.IsLessThan(60 << 20, marks[2000].Memory - marks[200].Memory);
        Assert.IsLessThan(marks[200].Loss, marks[2000].Loss);
    }

    [TestMethod]
    public void AModelOfFiftyStepsRoundTripsALargePicture()
    {
        LicModel model = Quick.Train(new EasnRecipe { Channels = 12, LatentChannels = 24 }, Short with { Steps = 50 });
        Raster picture = Drawn.Photo(2560, 3840);
        Assert.IsGreaterThan(20, ImageMetrics.Psnr(picture, LicCodec.Decode(LicCodec.Encode(new LicImage(picture), new() { Model = model }), new() { Models = [model] }).Pixels));
    }

    [TestMethod]
    public void TheScaleMapShowsEdgesAndNotFlatGround()
    {
        int[] map = EasnRecipe.DrawScaleMap(Quick.Train(Quick.Tiny, Short), Drawn.Paint(64, 32, LicChannels.Rgb, 8, (x, _, _) => x / 32)).Plane(0);
        Assert.AreEqual(128, map[(8 * 32) + 5], 2);
        Assert.IsGreaterThan(100, map[(8 * 32)..(9 * 32)].Max(value => Math.Abs(value - 128)));
    }

    [TestMethod]
    public void FuzzedFilesGiveOnlyPicturesOrOurException()
    {
        Child fuzzer = new(Places.Program("tests/Lic.Fuzz", "Lic.Fuzz"));
        Assert.Contains("4000 cases, 0 faults", fuzzer.Run(Places.Golden(), "4000", "1").Expect(0).Output);
    }
}
