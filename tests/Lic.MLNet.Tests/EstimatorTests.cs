namespace Lic.MLNet.Tests;

[TestClass]
public sealed class EstimatorTests
{
    private static readonly Child Host = new(Places.Program("tests/Lic.ScoringHost", "Lic.ScoringHost"));

    [TestMethod]
    [DataRow("pyramid", "Latent")]
    [DataRow("easn", "Latent")]
    [DataRow("octave", "LatentLow")]
    [DataRow("recurrent", "Latent")]
    [DataRow("blockwise", "Latent")]
    public void ASavedPipelineGivesTheSameBytesInAFreshProcess(string family, string latent)
    {
        using var folder = new TempFolder();
        var context = new MLContext(1);
        string[] paths = Rows.Mixed(folder);
        IDataView data = context.Paths(paths);
        TransformsCatalog catalog = context.Transforms;
        var estimator = context.Loader().Append(family switch
        {
            "pyramid" => catalog.PyramidCodec(steps: 1, quality: 40, startFrom: LicModel.Fast),
            "easn" => catalog.EasnCodec(steps: 1),
            "octave" => catalog.OctaveCodec(new OctaveCodecEstimator.Options { Steps = 1, Channels = 8, LatentChannels = 8, BatchSize = 1 }),
            "recurrent" => catalog.RecurrentCodec(steps: 1, quality: 30),
            _ => (CodecEstimator)catalog.BlockwiseCodec(steps: 1),
        });
        var pipeline = estimator.Fit(data);
        IDataView scored = pipeline.Transform(data);
        Assert.AreEqual(scored.Vectors<int>(latent + "Shape")[0].Aggregate(1, (a, b) => a * b), scored.Vectors<float>(latent)[0].Length);

        context.Model.Save(pipeline, data.Schema, folder["pipeline.zip"]);
        string bytes = Convert.ToBase64String(scored.Vectors<byte>("Compressed")[0]);
        Assert.AreEqual($"{bytes} {bytes} 150", Host.Run(paths[0], folder["pipeline.zip"]).Expect(0).Output);
    }

    [TestMethod]
    public void AReleasedPipelineStillLoadsWhole()
    {
        using var folder = new TempFolder();
        var context = new MLContext();
        IDataView scored = context.Model.Load(Places.Golden("pipeline.zip"), out _).Transform(context.Paths(Drawn.Photo(48, 40).SaveTo(folder["a.png"])));
        CollectionAssert.AreEqual(File.ReadAllBytes(Places.Golden("easn.lic")), scored.Vectors<byte>("Compressed")[0]);
        Assert.AreEqual(40, LicCodec.Identify(new MemoryStream(scored.Vectors<byte>("Again")[0])).Quality);
        Assert.AreEqual(24, LicCodec.Identify(new MemoryStream(scored.Vectors<byte>("Again")[0])).Width);
    }

    [TestMethod]
    public void TrainingWithoutLibtorchNamesThePackage()
    {
        using var folder = new TempFolder();
        Assert.Contains("Add the package libtorch-cpu-", Host.Run(Rows.Mixed(folder)[0]).Expect(0).Output);
    }

    [TestMethod]
    public void FitFollowsTheContextsSeedAndReports()
    {
        using var folder = new TempFolder();
        string[] paths = Rows.Mixed(folder);
        (List<string> log, List<TrainingProgress> steps) = ([], []);
        string Fit(int seed)
        {
            var context = new MLContext(seed);
            context.Log += (_, entry) => log.Add(entry.Message);
            IDataView images = context.Loader().Apply(context.Paths(paths));
            return context.Transforms.EasnCodec(Tiny(steps.Add, images)).Fit(images).Model.Hash;
        }

        Assert.AreEqual(Fit(5), Fit(5));
        Assert.AreNotEqual(Fit(5), Fit(6));
        Assert.IsNotNull(steps[2].Validation);
        Assert.IsTrue(log.Exists(line => line.Contains("Step 3 (100%", StringComparison.Ordinal) && line.Contains("dB", StringComparison.Ordinal)));
    }

    [TestMethod]
    public void TheContextsCancellationStopsTraining()
    {
        using var folder = new TempFolder();
        var context = new MLContext();
        int steps = 0;
        EasnCodecEstimator estimator = context.Transforms.EasnCodec(Tiny(now =>
        {
            steps = now.Step;
            typeof(MLContext).GetMethod("CancelExecution", System.Reflection.BindingFlags.Instance | System.Reflection.BindingFlags.NonPublic)!.Invoke(context, null);
        }));
        Assert.ThrowsExactly<OperationCanceledException>(() => estimator.Fit(context.Loader().Apply(context.Paths(Rows.Mixed(folder)))));
        Assert.AreEqual(1, steps);
    }

    [TestMethod]
    public void AWrongColumnGivesTheUsualSchemaError()
    {
        var context = new MLContext();
        IDataView data = context.Paths("a.png");
        static string Error(Func<object> act) => Assert.ThrowsExactly<ArgumentOutOfRangeException>(act).Message;
        Assert.StartsWith("Schema mismatch for input column 'Path': expected Image, got String", Error(() => context.Transforms.EasnCodec(inputColumnName: "Path").Fit(data)));
        Assert.StartsWith("Could not find input column 'Image'", Error(() => context.Transforms.EncodeLic().Fit(data)));
        Assert.StartsWith("Schema mismatch for input column 'Path'", Error(() => context.Transforms.DecodeLic("Out", "Path").Fit(data)));
        Assert.Contains("no usable image", Assert.ThrowsExactly<ArgumentException>(() => context.Loader().Append(context.Transforms.EasnCodec()).Fit(context.Paths(""))).Message);
    }

    [TestMethod]
    public void AStockTrainerTakesLatentsOfAFixedSize()
    {
        using var folder = new TempFolder();
        var context = new MLContext(1);
        IDataView data = context.Paths([.. Enumerable.Range(0, 16).Select(i =>
            Drawn.Paint(40, 40, LicChannels.Rgb, 8, (x, y, c) => ((i % 2 == 0 ? x : y) + i + c) / 60.0).SaveTo(folder[$"{i}.png"]))]);
        IDataView scored = context.Loader().Append(context.Transforms.ResizeImages("Image", 32, 32)).Append(context.Transforms.EasnCodec(Tiny(_ => { })))
            .Append(context.BinaryClassification.Trainers.LbfgsLogisticRegression(featureColumnName: "Latent", l1Regularization: 0)).Apply(data);
        Assert.AreEqual(new VectorDataViewType(NumberDataViewType.Single, 4, 4, 4), scored.Schema["Latent"].Type);
        Assert.AreEqual(1, context.BinaryClassification.Evaluate(scored).Accuracy);
    }

    private static EasnCodecEstimator.Options Tiny(Action<TrainingProgress> report, IDataView? validation = null) =>
        new() { Channels = 4, LatentChannels = 4, Steps = 3, BatchSize = 1, CropSize = 32, Progress = new Direct<TrainingProgress>(report), ValidationSet = validation };
}
