namespace Lic.Models.Tests;

[TestClass]
public sealed class TrainingTests
{
    private static readonly TrainingOptions Short = Quick.Short;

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
        void StopAtThree(TrainingProgress now) => (now.Step == 3 ? stop : null)?.Cancel();
        Assert.ThrowsExactly<OperationCanceledException>(() => Quick.Train(recipe, options, StopAtThree, stop.Token));
        List<int> steps = [];
        LicModel resumed = Quick.Train(recipe, options with { Resume = true }, now => steps.Add(now.Step));
        Assert.AreEqual("4 5 6", string.Join(' ', steps));
        Assert.AreEqual(Quick.Train(recipe, Short).Hash, resumed.Hash);
    }

    [TestMethod]
    public void AnotherSeedGivesOtherWeights()
    {
        static float[] Medians(int seed) => Quick.Train(Quick.Tiny, Short with { Seed = seed }).File.Tensor("medians0").Values;
        CollectionAssert.AreNotEqual(Medians(3), Medians(4));
    }

    [TestMethod]
    public void AnotherRunsCheckpointOrModelIsRefusedByName()
    {
        static string Refusal<T>(TrainingOptions options)
            where T : Exception => Assert.ThrowsExactly<T>(() => Quick.Train(Quick.Tiny, options)).Message;
        using var folder = new TempFolder();
        TrainingOptions options = Short with { CheckpointPath = folder["run"] };
        Assert.Contains("no checkpoint", Refusal<FileNotFoundException>(options with { Resume = true }));
        Quick.Train(Quick.Tiny, options);
        Assert.Contains("seed 9", Refusal<LicException>(options with { Resume = true, Seed = 9 }));
        Assert.Contains("pyramid", Refusal<ArgumentException>(Short with { StartFrom = LicModel.Fast }));
        Assert.Contains("checkpoint", Assert.ThrowsExactly<LicException>(() => LicModel.Load(folder["run"])).Message);
    }

    [TestMethod]
    public void AReleasedCheckpointResumesWithItsWeights()
    {
        using var folder = new TempFolder();
        File.Copy(Places.Golden("easn.checkpoint"), folder["run"]);
        TrainingOptions options = Short with { CheckpointPath = folder["run"], Resume = true };
        LicModel released = LicModel.Load(Places.Golden("easn.licm"));
        LicModel resumed = Quick.Train(Quick.Tiny, options);
        foreach (string name in released.File.Tensors.Keys.Where(name => name.Contains("sis.", StringComparison.Ordinal)))
        {
            CollectionAssert.AreEqual(released.File.Tensor(name).Values, resumed.File.Tensor(name).Values);
        }

        Assert.StartsWith("8 steps", Quick.Train(Quick.Tiny, options with { Steps = 8 }).Description["training"]);
    }

    [TestMethod]
    [DataRow("octave")]
    [DataRow("blockwise")]
    public void AReleasedModelIsTakenUpInItsOwnDesign(string family)
    {
        LicModel released = LicModel.Load(Places.Golden(family + ".licm"));
        int Width(string tensor) => released.File.Tensor(tensor).Shape[0];
        CodecRecipe recipe = family switch
        {
            "octave" => new OctaveRecipe
            {
                Ablation = OctaveAblation.OrgOct,
                Channels = 2 * Width("medians0"),
                LatentChannels = Width("models.0.context.bias"),
            },
            _ => new BlockwiseRecipe
            {
                Channels = Width("medians0"),
                LatentChannels = Width("models.0.context.bias") / 2,
                FusionChannels = Width("fusion.body.steps.0.bias"),
            },
        };
        LicModel same = Quick.Train(recipe, Short with { Steps = 0, StartFrom = released });
        Assert.AreEqual(released.Psnr(Quick.Pictures[0]), same.Psnr(Quick.Pictures[0]), 0.01);
        Assert.StartsWith("2 steps", Quick.Train(recipe, Short with { Steps = 2, StartFrom = released }).Description["training"]);
    }

    [TestMethod]
    public void AModelToStartFromBringsItsSizes()
    {
        LicModel first = Quick.Train(new EasnRecipe { Channels = 6, LatentChannels = 10 }, Short);
        Assert.Contains("N 6, M 10", Quick.Train(new EasnRecipe(), Short with { StartFrom = first }).Description["recipe"]);
    }

    [TestMethod]
    public void TheOptimiserKeepsEachDirectionsOwnPace()
    {
        // One row's gradient is a thousand times the other's, and is noise. It must not set the pace of the steady one.
        using var scope = new TorchScope();
        using var task = new TwoRows();
        using var optimiser = new Training.Optimiser(task);
        for (int step = 0; step < 70; step++)
        {
            float noise = step % 2 == 0 ? 0.5f : -0.5f;
            (task.Layer.weight! * tensor(new[] { noise, 0, 0, 0.0005f }, [2, 2])).sum().backward();
            Tensor before = task.Layer.weight!.detach().clone();
            optimiser.Step(1);
            Assert.IsTrue(step < 32 || (task.Layer.weight - before)[0, 0].abs().item<float>() < 0.2, $"step {step}");
        }
    }

    [TestMethod]
    public void ATimeBudgetEndsTheRun()
    {
        TrainingProgress? last = null;
        Quick.Train(Quick.Tiny, Short with { Steps = int.MaxValue, TimeBudget = TimeSpan.FromTicks(1) }, now => last = now);
        Assert.AreEqual((1, 1.0), (last!.Step, last.Fraction));
    }

    [TestMethod]
    public void ThePapersScheduleHoldsImagesOutAndEndsAfterFourPlateaus()
    {
        // At this rate no weight moves, so no validation after the first is a new best.
        List<TrainingProgress> steps = [];
        TrainingOptions options = Short with { Steps = 100, ValidationInterval = 1, LearningRate = 1e-30 };
        Raster[] pictures = [.. Enumerable.Range(0, 24).Select(seed => Drawn.Photo(40, 40, seed))];
        EasnRecipe recipe = Quick.Tiny with { Preset = Preset.Paper };
        LicModel model = CodecTrainer.Train(recipe, pictures, options, null, new Direct<TrainingProgress>(steps.Add));
        Assert.HasCount(41, steps);
        Assert.Contains("on 23 images", model.Description["training"]);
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
        Assert.IsGreaterThan(20, model.Psnr(picture));
    }

    [TestMethod]
    public void TheScaleMapShowsEdgesAndNotFlatGround()
    {
        Raster edge = Drawn.Paint(64, 32, LicChannels.Rgb, 8, (x, _, _) => x / 32);
        int[] map = EasnRecipe.DrawScaleMap(Quick.Train(Quick.Tiny, Short), edge).Plane(0);
        Assert.AreEqual(128, map[(8 * 32) + 5], 2);
        Assert.IsGreaterThan(100, map[(8 * 32)..(9 * 32)].Max(value => Math.Abs(value - 128)));
    }

    [TestMethod]
    public void FuzzedFilesGiveOnlyPicturesOrOurException()
    {
        Child fuzzer = new(Places.Program("tests/Lic.Fuzz", "Lic.Fuzz"));
        Assert.Contains("4000 cases, 0 faults", fuzzer.Run(Places.Golden(), "4000", "1").Expect(0).Output);
    }

    private sealed class TwoRows : Training.TrainingTask
    {
        public TorchSharp.Modules.Linear Layer { get; } = nn.Linear(2, 2, hasBias: false);

        public override nn.Module Network => Layer;

        public override Training.TrainingPlan Plan => new(1, 1, Precondition: true);

        public override void WarmStart(Training.StepContext context) => throw new NotSupportedException();

        public override Tensor Loss(Training.StepContext context) => throw new NotSupportedException();

        public override double Score(double bitsPerPixel, Raster original, Raster decoded) => throw new NotSupportedException();

        public override ModelFiles.ModelFile Export() => throw new NotSupportedException();
    }
}
