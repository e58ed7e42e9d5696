namespace Lic.MLNet.Tests;

[TestClass]
public sealed class TransformTests
{
    private readonly MLContext context = new(1);

    [TestMethod]
    [DataRow(MLPixelFormat.Bgra32, new byte[] { 10, 50, 100, 128 })]
    [DataRow(MLPixelFormat.Rgba32, new byte[] { 100, 50, 10, 128 })]
    public void PremultipliedColoursComeOutStraightAndGoBack(MLPixelFormat format, byte[] pixel)
    {
        byte[] pixels = [.. Enumerable.Repeat(pixel, 256).SelectMany(bytes => bytes)];
        using var image = MLImage.CreateFromPixels(16, 16, format, pixels);
        IDataView data = context.Transforms.EncodeLic(new LicEncodingEstimator.Options { Lossless = true })
            .Append(context.Transforms.DecodeLic())
            .Apply(context.Data.LoadFromEnumerable([new ImageRow { Image = image }]));
        static string First(ReadOnlySpan<byte> row) => string.Join(' ', row[..4].ToArray());
        Assert.AreEqual("199 100 20 128", First(LicCodec.Decode(data.Vectors<byte>("Compressed")[0]).Pixels.Row(0)));
        Assert.AreEqual("10 50 100 128", data.GetColumn<MLImage>("Decoded").Select(decoded => First(decoded.Pixels)).Single());
        Assert.AreEqual(16, image.Width);
    }

    [TestMethod]
    public void ANullImageGivesEmptyValues()
    {
        IEstimator<ITransformer> pipeline = context.Transforms.EncodeLic().Append(context.Transforms.DecodeLic());
        IDataView unsized = context.Loader().Append(pipeline).Apply(context.Paths(""));
        IDataView sized = pipeline.Apply(context.Data.LoadFromEnumerable([new ImageRow()]));
        Assert.AreEqual((0, 0), (unsized.Vectors<byte>("Compressed")[0].Length, unsized.Vectors<float>("Latent")[0].Length));
        Assert.IsTrue(float.IsNaN(unsized.GetColumn<float>("BitsPerPixel").Single()));
        Assert.IsNull(unsized.GetColumn<MLImage>("Decoded").Single());
        CollectionAssert.AreEqual(new float[3 * 16 * 16], sized.Vectors<float>("Latent")[0]);
    }

    [TestMethod]
    public void ColumnsAreComputedOnlyWhenRead()
    {
        IDataView data = context.Loader().Append(context.Transforms.EncodeLic()).Apply(context.Paths("missing.png"));
        Assert.AreEqual("missing.png", data.GetColumn<string>("Path").Single());
        Assert.Throws<Exception>(() => data.Vectors<byte>("Compressed"));
    }

    [TestMethod]
    public void APredictionEngineCodesEachRowAfresh()
    {
        using var folder = new TempFolder();
        string[] paths = Rows.Mixed(folder)[..4];
        ITransformer pipeline = context.Loader().Append(context.Transforms.EncodeLic()).Fit(context.Paths());
        using PredictionEngine<PathRow, CodedRow> engine = context.Model.CreatePredictionEngine<PathRow, CodedRow>(pipeline);
        int Width(string path) => LicCodec.Decode(engine.Predict(new PathRow { Path = path }).Compressed).Pixels.Width;
        Assert.AreEqual("150 40 5 90", string.Join(' ', paths.Select(Width)));
    }

    [TestMethod]
    public void APredictionEngineTakesImagesOfOtherSizesThanItsClassDeclares()
    {
        var pipeline = context.Transforms.EncodeLic().Fit(context.Data.LoadFromEnumerable<ImageRow>([]));
        using PredictionEngine<ImageRow, CodedRow> engine = context.Model.CreatePredictionEngine<ImageRow, CodedRow>(pipeline);
        foreach (int width in new[] { 16, 50, 7 })
        {
            using var image = MLImage.CreateFromPixels(width, 9, MLPixelFormat.Rgba32, new byte[4 * width * 9]);
            Assert.AreEqual(width, LicCodec.Decode(engine.Predict(new ImageRow { Image = image }).Compressed).Pixels.Width);

            IDataView data = pipeline.Transform(context.Data.LoadFromEnumerable([new ImageRow { Image = image }]));
            Assert.Contains("declared as 16x16", Assert.Throws<Exception>(() => data.Vectors<float>("Latent")).ToString());
        }
    }

    [TestMethod]
    public void ASecondEncoderKeepsTheFirstOnesColumnsOrWarns()
    {
        using var folder = new TempFolder();
        IDataView paths = context.Paths(Drawn.Photo(64, 64).SaveTo(folder["a.png"]));
        List<string> log = [];
        context.Log += (_, entry) => log.Add(entry.Message);
        var first = context.Loader().Append(context.Transforms.EncodeLic(quality: 90));
        IDataView data = first.Append(context.Transforms.EncodeLic("Small", quality: 5)).Apply(paths);
        foreach ((string file, string rate) in new[] { ("Compressed", "BitsPerPixel"), ("Small", "SmallBitsPerPixel") })
        {
            Assert.AreEqual(8f * data.Vectors<byte>(file)[0].Length / (64 * 64), data.GetColumn<float>(rate).Single());
        }

        CollectionAssert.AreNotEqual(data.Vectors<float>("Latent")[0], data.Vectors<float>("SmallLatent")[0]);
        Assert.DoesNotContain("hidden", string.Concat(log));
        first.Append(context.Transforms.EncodeLic()).Fit(paths);
        Assert.Contains("hidden", string.Concat(log));
    }

    [TestMethod]
    [DataRow("easn")]
    [DataRow("octave")]
    [DataRow("recurrent")]
    public void ASavedPipelineTurnsLatentsIntoWhatTheFileHolds(string family)
    {
        using var folder = new TempFolder();
        LicModel model = LicModel.Load(Places.Golden(family + ".licm"));
        IDataView paths = context.Paths(Drawn.Photo(70, 41).SaveTo(folder["a.png"]), "");
        ITransformer pipeline = context.Loader()
            .Append(context.Transforms.EncodeLic(model: model))
            .Append(context.Transforms.DecodeLic())
            .Append(context.Transforms.DecodeLicLatent(model, "Sized", sizeColumnName: "Image"))
            .Append(context.Transforms.DecodeLicLatent(model, "Padded"))
            .Fit(paths);
        context.Model.Save(pipeline, paths.Schema, folder["pipeline.zip"]);
        IDataView data = context.Model.Load(folder["pipeline.zip"], out _).Transform(paths);
        byte[]?[] Pixels(string column) => [.. data.GetColumn<MLImage?>(column).Select(image => image?.Pixels.ToArray())];
        CollectionAssert.AreEqual(Pixels("Decoded")[0], Pixels("Sized")[0]);
        CollectionAssert.AreEqual(Pixels("Decoded")[0]![..(4 * 70)], Pixels("Padded")[0]![..(4 * 70)]);
        Assert.IsNull(Pixels("Sized")[1]);
        Assert.ThrowsExactly<NotSupportedException>(() => context.Transforms.DecodeLicLatent(LicModel.Fast));
    }

    [TestMethod]
    public void DecodedFilesFeedTheStockImageTransforms()
    {
        using var folder = new TempFolder();
        Raster flat = Drawn.Paint(30, 30, LicChannels.Rgb, 16, (_, _, c) => c / 5.0);
        File.WriteAllBytes(folder["a.lic"], LicCodec.Encode(new LicImage(flat)));
        IDataView data = context.Transforms.LoadRawImageBytes("Compressed", folder.Root, "Path")
            .Append(context.Transforms.DecodeLic())
            .Append(context.Transforms.ResizeImages("Small", 1, 1, "Decoded"))
            .Append(context.Transforms.ExtractPixels("Pixels", "Small"))
            .Apply(context.Paths("a.lic", "a.lic"));
        Assert.AreEqual("0 51 102", string.Join(' ', data.Vectors<float>("Pixels")[1]));
    }

    [TestMethod]
    public void TheEvaluatorMeasuresRealFiles()
    {
        using var folder = new TempFolder();
        Raster photo = Drawn.Photo(90, 70);
        byte[] file = LicCodec.Encode(new LicImage(photo));
        Raster decoded = LicCodec.Decode(file).Pixels;
        CompressionMetrics metrics = context.EvaluateCompression(context.Loader().Append(context.Transforms.EncodeLic())
            .Apply(context.Paths("", photo.SaveTo(folder["a.png"]), Drawn.Screenshot(90, 70).SaveTo(folder["b.png"]))));
        double psnr = ImageMetrics.Psnr(photo, decoded);
        var expected = new CompressionRowMetrics(1, 8.0 * file.Length / 90 / 70, psnr, ImageMetrics.MsSsim(photo, decoded));
        Assert.AreEqual(expected, metrics.PerRow[0]);
        Assert.AreEqual((ImageMetrics.Ssimulacra2(photo, decoded) + 100) / 2, metrics.Ssimulacra2);
        Assert.AreEqual((metrics.PerRow[0].Psnr + 100) / 2, metrics.Psnr);
    }

    [TestMethod]
    public void TenThousandRowsHoldMemoryFlat()
    {
        using var folder = new TempFolder();
        IDataView data = context.Loader().Append(context.Transforms.EncodeLic(model: LicModel.Fast, quality: 20))
            .Append(context.Transforms.DecodeLic())
            .Apply(context.Paths(Enumerable.Repeat(Drawn.Photo(48, 48).SaveTo(folder["a.png"]), 10_000)));
        List<long> marks = [];
        foreach (int row in data.GetColumn<MLImage>("Decoded").Select((image, i) => i).Where(i => i is 1000 or 9999))
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            marks.Add(Environment.WorkingSet);
        }

        // Keeping one image a row would add 83 MB.
        Assert.IsLessThan(30 << 20, marks[1] - marks[0]);
    }

    [TestMethod]
    public void ParallelCursorsGiveTheSameRows()
    {
        using var folder = new TempFolder();
        string[] paths = Rows.Mixed(folder);
        IDataView data = context.Loader().Append(context.Transforms.EncodeLic(model: LicModel.Fast))
            .Apply(context.Paths(Enumerable.Range(0, 300).Select(i => paths[1 + (i % 4)])));
        DataViewRowCursor[] cursors = data.GetRowCursorSet([data.Schema["Compressed"]], 3);
        var threads = new TaskFactory(TaskCreationOptions.LongRunning, TaskContinuationOptions.None);
        var readers = Array.ConvertAll(cursors, cursor => threads.StartNew(() => Read(cursor)));
        Assert.HasCount(3, cursors);
        var serial = Read(data.GetRowCursor([data.Schema["Compressed"]]));
        CollectionAssert.AreEquivalent(serial, readers.SelectMany(reader => reader.Result).ToList());

        static List<(DataViewRowId Id, string File)> Read(DataViewRowCursor source)
        {
            using DataViewRowCursor cursor = source;
            ValueGetter<DataViewRowId> getId = cursor.GetIdGetter();
            ValueGetter<VBuffer<byte>> getFile = cursor.GetGetter<VBuffer<byte>>(cursor.Schema["Compressed"]);
            DataViewRowId id = default;
            VBuffer<byte> file = default;
            List<(DataViewRowId, string)> rows = [];
            while (cursor.MoveNext())
            {
                getId(ref id);
                getFile(ref file);
                rows.Add((id, Convert.ToBase64String(file.GetValues())));
            }

            return rows;
        }
    }
}
