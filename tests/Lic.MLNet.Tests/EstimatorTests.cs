using System.Reflection;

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
            "octave" => catalog.OctaveCodec(new OctaveCodecEstimator.Options { Steps = 1, Channels = 8, LatentChannels = 8 }),
            "recurrent" => catalog.RecurrentCodec(steps: 1, quality: 30),
            _ => (CodecEstimator)catalog.BlockwiseCodec(steps: 1),
        });
        var pipeline = estimator.Fit(data);
        IDataView scored = pipeline.Transform(data);
        int[] shape = scored.Vectors<int>(latent + "Shape")[0];
        Assert.AreEqual(shape[0] * shape[1] * shape[2], scored.Vectors<float>(latent)[0].Length);

        context.Model.Save(pipeline, data.Schema, folder["pipeline.zip"]);
        string bytes = Convert.ToBase64String(scored.Vectors<byte>("Compressed")[0]);
        Assert.AreEqual($"{bytes} {bytes} 150", Host.Run(paths[0], folder["pipeline.zip"]).Expect(0).Output);
    }

    [TestMethod]
    [DataRow("easn")]
    [DataRow("octave")]
    [DataRow("recurrent")]
    [DataRow("blockwise")]
    public void FittingStartsFromThePretrainedWeights(string family)
    {
        using var folder = new TempFolder();
        var context = new MLContext(1);
        TransformsCatalog catalog = context.Transforms;
        LicModel start = LicModel.Open(family);
        CodecEstimator estimator = family switch
        {
            "easn" => catalog.EasnCodec(steps: 1, startFrom: start),
            "octave" => catalog.OctaveCodec(steps: 1, startFrom: start),
            "recurrent" => catalog.RecurrentCodec(steps: 1, startFrom: start),
            _ => catalog.BlockwiseCodec(steps: 1, startFrom: start),
        };
        LicModel fitted = context.Loader().Append(estimator).Fit(context.Paths(Rows.Mixed(folder))).LastTransformer.Model;

        Raster photo = Drawn.Photo(64, 64);
        int Bytes(LicModel model) => LicCodec.Encode(new LicImage(photo), new() { Model = model }).Length;
        Assert.AreNotEqual(start.Hash, fitted.Hash);
        Assert.AreEqual(Bytes(start), Bytes(fitted), 0.1 * Bytes(start));
    }

    [TestMethod]
    public void AReleasedPipelineStillLoadsWhole()
    {
        using var folder = new TempFolder();
        var context = new MLContext();
        IDataView data = context.Paths(Drawn.Photo(48, 40).SaveTo(folder["a.png"]));
        IDataView scored = context.Model.Load(Places.Golden("pipeline.zip"), out _).Transform(data);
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
        List<string> log = [];
        List<TrainingProgress> steps = [];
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
        Assert.Contains("dB", log.First(line => line.Contains("Step 3 (100%", StringComparison.Ordinal)));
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
            typeof(MLContext).GetMethod("CancelExecution", BindingFlags.Instance | BindingFlags.NonPublic)!.Invoke(context, null);
        }));
        IDataView images = context.Loader().Apply(context.Paths(Rows.Mixed(folder)));
        Assert.ThrowsExactly<OperationCanceledException>(() => estimator.Fit(images));
        Assert.AreEqual(1, steps);
    }

    [TestMethod]
    public void AWrongColumnGivesTheUsualSchemaError()
    {
        var context = new MLContext();
        IDataView data = context.Paths("a.png");
        string Error(IEstimator<ITransformer> estimator) =>
            Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => estimator.Fit(data)).Message;
        const string Mismatch = "Schema mismatch for input column 'Path'";
        string notImages = Error(context.Transforms.EasnCodec(inputColumnName: "Path"));
        Assert.StartsWith($"{Mismatch}: expected Image, got String", notImages);
        Assert.StartsWith("Could not find input column 'Image'", Error(context.Transforms.EncodeLic()));
        Assert.StartsWith(Mismatch, Error(context.Transforms.DecodeLic("Out", "Path")));

        var training = context.Loader().Append(context.Transforms.EasnCodec());
        ArgumentException empty = Assert.ThrowsExactly<ArgumentException>(() => training.Fit(context.Paths("")));
        Assert.Contains("no usable image", empty.Message);
    }

    [TestMethod]
    public void AStockTrainerTakesLatentsOfAFixedSize()
    {
        using var folder = new TempFolder();
        var context = new MLContext(1);
        static Raster Gradient(int i) =>
            Drawn.Paint(40, 40, LicChannels.Rgb, 8, (x, y, c) => ((i % 2 == 0 ? x : y) + i + c) / 60.0);
        IDataView data = context.Paths([.. Enumerable.Range(0, 16).Select(i => Gradient(i).SaveTo(folder[$"{i}.png"]))]);
        var trainers = context.BinaryClassification.Trainers;
        IDataView scored = context.Loader()
            .Append(context.Transforms.ResizeImages("Image", 32, 32))
            .Append(context.Transforms.EasnCodec(Tiny(_ => { })))
            .Append(trainers.LbfgsLogisticRegression(featureColumnName: "Latent", l1Regularization: 0))
            .Apply(data);
        Assert.AreEqual(new VectorDataViewType(NumberDataViewType.Single, 4, 2, 2), scored.Schema["Latent"].Type);
        Assert.AreEqual(1, context.BinaryClassification.Evaluate(scored).Accuracy);
    }

    private static EasnCodecEstimator.Options Tiny(Action<TrainingProgress> report, IDataView? validation = null) =>
        new()
        {
            Channels = 4,
            LatentChannels = 4,
            Steps = 3,
            BatchSize = 1,
            CropSize = 32,
            Progress = new Direct<TrainingProgress>(report),
            ValidationSet = validation,
        };
}
