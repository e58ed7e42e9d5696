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
        using var image = MLImage.CreateFromPixels(16, 16, format, [.. Enumerable.Repeat(pixel, 256).SelectMany(bytes => bytes)]);
        IDataView data = context.Transforms.EncodeLic(new LicEncodingEstimator.Options { Lossless = true }).Append(context.Transforms.DecodeLic())
            .Apply(context.Data.LoadFromEnumerable([new ImageRow { Image = image }]));
        Assert.AreEqual("199 100 20 128", string.Join(' ', LicCodec.Decode(data.Vectors<byte>("Compressed")[0]).Pixels.Row(0)[..4].ToArray()));
        Assert.AreEqual("10 50 100 128", data.GetColumn<MLImage>("Decoded").Select(decoded => string.Join(' ', decoded.Pixels[..4].ToArray())).Single());
        Assert.AreEqual(16, image.Width);
    }

    [TestMethod]
    public void ANullImageGivesEmptyValues()
    {
        IEstimator<ITransformer> pipeline = context.Transforms.EncodeLic().Append(context.Transforms.DecodeLic());
        IDataView unsized = context.Loader().Append(pipeline).Apply(context.Paths("")), sized = pipeline.Apply(context.Data.LoadFromEnumerable([new ImageRow()]));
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
        Assert.AreEqual("150 40 5 90", string.Join(' ', paths.Select(path => LicCodec.Decode(engine.Predict(new PathRow { Path = path }).Compressed).Pixels.Width)));
    }

    [TestMethod]
    public void DecodedFilesFeedTheStockImageTransforms()
    {
        using var folder = new TempFolder();
        File.WriteAllBytes(folder["a.lic"], LicCodec.Encode(new LicImage(Drawn.Paint(30, 30, LicChannels.Rgb, 16, (_, _, c) => c / 5.0))));
        IDataView data = context.Transforms.LoadRawImageBytes("Compressed", folder.Root, "Path").Append(context.Transforms.DecodeLic())
            .Append(context.Transforms.ResizeImages("Small", 1, 1, "Decoded")).Append(context.Transforms.ExtractPixels("Pixels", "Small")).Apply(context.Paths("a.lic", "a.lic"));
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
        Assert.AreEqual(new CompressionRowMetrics(1, 8.0 * file.Length / 90 / 70, ImageMetrics.Psnr(photo, decoded), ImageMetrics.MsSsim(photo, decoded)), metrics.PerRow[0]);
        Assert.AreEqual((metrics.PerRow[0].Psnr + 100) / 2, metrics.Psnr);
    }

    [TestMethod]
    public void TenThousandRowsHoldMemoryFlat()
    {
        using var folder = new TempFolder();
        IDataView data = context.Loader().Append(context.Transforms.EncodeLic(model: LicModel.Fast, quality: 20)).Append(context.Transforms.DecodeLic())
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
        IDataView data = context.Loader().Append(context.Transforms.EncodeLic(model: LicModel.Fast)).Apply(context.Paths(Enumerable.Range(0, 300).Select(i => paths[1 + (i % 4)])));
        DataViewRowCursor[] cursors = data.GetRowCursorSet([data.Schema["Compressed"]], 3);
        Task<List<(DataViewRowId Id, string File)>>[] readers = [.. cursors.Select(cursor => Task.Factory.StartNew(() => Read(cursor), default, TaskCreationOptions.LongRunning, TaskScheduler.Default))];
        Assert.HasCount(3, cursors);
        CollectionAssert.AreEquivalent(Read(data.GetRowCursor([data.Schema["Compressed"]])), readers.SelectMany(reader => reader.Result).ToList());

        static List<(DataViewRowId Id, string File)> Read(DataViewRowCursor source)
        {
            using DataViewRowCursor cursor = source;
            (ValueGetter<DataViewRowId> getId, ValueGetter<VBuffer<byte>> getFile) = (cursor.GetIdGetter(), cursor.GetGetter<VBuffer<byte>>(cursor.Schema["Compressed"]));
            (DataViewRowId id, VBuffer<byte> file, List<(DataViewRowId, string)> rows) = (default, default, []);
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
