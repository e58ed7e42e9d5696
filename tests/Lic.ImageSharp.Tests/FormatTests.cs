using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Advanced;
using SixLabors.ImageSharp.Formats;
using SixLabors.ImageSharp.Formats.Png;

namespace Lic.ImageSharp.Tests;

[TestClass]
public sealed class FormatTests
{
    private static readonly Raster Photo = Drawn.Photo(150, 110);

    public static IEnumerable<object[]> PixelTypes => typeof(Rgba32).Assembly.GetExportedTypes()
        .Where(type => type.IsValueType && type.IsAssignableTo(typeof(IPixel))).Select(type => new object[] { type });

    [TestMethod]
    public void SaveAndLoadNeedNoRegistration()
    {
        using var folder = new TempFolder();
        using Image back = Image.Load(Photo.SaveTo(folder["x.lic"]), out IImageFormat format);
        Assert.AreEqual(LicFormat.Instance, format);
        Assert.IsGreaterThan(33, ImageMetrics.Psnr(Photo, back.ToRaster()));
        LicMetadata coding = back.Metadata.GetLicMetadata();
        Assert.AreEqual((75, LicModel.Default.Hash), (coding.Quality, coding.ModelHash));
    }

    [TestMethod]
    public void ACustomConfigurationCanRegisterTheFormat()
    {
        var configuration = new Configuration();
        byte[] file = LicCodec.Encode(new LicImage(Photo));
        Assert.ThrowsExactly<UnknownImageFormatException>(() => Image.Load(configuration, file));
        LicFormat.Register(configuration);
        using Image image = Image.Load(configuration, file);
        Assert.AreEqual(Photo.Width, image.Width);
    }

    [TestMethod]
    [DynamicData(nameof(PixelTypes))]
    public void EveryPixelTypeRoundTrips(Type type) =>
        new Action(RoundTrip<Rgba32>).Method.GetGenericMethodDefinition().MakeGenericMethod(type).Invoke(null, null);

    [TestMethod]
    [DataRow(LicChannels.Grey, 8, typeof(Image<L8>))]
    [DataRow(LicChannels.Grey, 16, typeof(Image<L16>))]
    [DataRow(LicChannels.GreyAlpha, 8, typeof(Image<La16>))]
    [DataRow(LicChannels.Rgb, 16, typeof(Image<Rgb48>))]
    [DataRow(LicChannels.Rgba, 8, typeof(Image<Rgba32>))]
    public void AnUntypedLoadAndIdentifyGiveTheStoredLayout(LicChannels channels, int depth, Type expected)
    {
        using Image source = Drawn.Photo(50, 40, 1, channels, depth).ToImage();
        byte[] file = Encode(source, new LicEncoder());
        using Image image = Image.Load(file);
        IImageInfo info = Image.Identify(file[..30]);
        Assert.AreEqual(expected, image.GetType());
        Assert.AreEqual((50, 40, (int)channels * depth), (info.Width, info.Height, info.PixelType.BitsPerPixel));
        Assert.AreEqual(channels, info.Metadata.GetLicMetadata().Channels);
    }

    [TestMethod]
    public async Task AwkwardStreamsAndTheAsyncFormsGiveTheSamePixels()
    {
        using Image image = Photo.ToImage();
        using var stream = new MemoryStream();
        stream.Write("before"u8);
        await image.SaveAsLicAsync(stream, cancellationToken: CancellationToken.None);
        byte[] file = stream.ToArray()[6..];
        stream.Position = 6;
        using Image offset = await Image.LoadAsync(stream);
        using Image trickled = Image.Load(new Trickle(file));
        using Image awaited = await Image.LoadAsync(new Trickle(file));
        string expected = LicCodec.Decode(file).Hash();
        Array.ForEach([offset, trickled, awaited], loaded => Assert.AreEqual(expected, loaded.ToRaster().Hash()));
    }

    [TestMethod]
    public async Task AFailedSaveLeavesTheOldFile()
    {
        using var folder = new TempFolder();
        using Image image = Photo.ToImage();
        File.WriteAllText(folder["x.lic"], "old");
        Assert.ThrowsExactly<ArgumentException>(() => image.SaveAsLic(folder["x.lic"], new LicEncoder { TargetBytes = 5 }));
        var cancelled = new CancellationToken(canceled: true);
        await Assert.ThrowsAsync<OperationCanceledException>(() => image.SaveAsLicAsync(folder["x.lic"], null, cancelled));
        Assert.AreEqual("old", File.ReadAllText(folder[folder.List().Single()]));
    }

    [TestMethod]
    public void ADamagedFileGivesImageSharpsException()
    {
        byte[] cut = LicCodec.Encode(new LicImage(Photo))[..^20];
        InvalidImageContentException error = Assert.ThrowsExactly<InvalidImageContentException>(() => Image.Load(cut));
        Assert.AreEqual(LicError.Truncated, Assert.IsInstanceOfType<LicException>(error.InnerException).Error);
    }

    [TestMethod]
    public void OneEncoderAndDecoderServeManyThreads()
    {
        var encoder = new LicEncoder { Quality = 60 };
        var decoder = new LicDecoder();
        Image[] images = [.. Enumerable.Range(0, 3).Select(seed => Drawn.Photo(100 + seed, 90, seed).ToImage())];
        string Code(int i) => Image.Load(Encode(images[i % 3], encoder), decoder).ToRaster().Hash();
        string[] inTurn = [.. Enumerable.Range(0, 24).Select(Code)];
        string[] atOnce = [.. ParallelEnumerable.Range(0, 24).AsOrdered().WithDegreeOfParallelism(8).Select(Code)];
        CollectionAssert.AreEqual(inTurn, atOnce);
    }

    [TestMethod]
    public void AConfigurationOfOneThreadKeepsTheWorkOnTheCaller()
    {
        long Elsewhere(int threads)
        {
            Configuration configuration = Configuration.Default.Clone();
            configuration.MaxDegreeOfParallelism = threads;
            using Image image = Image.Load(configuration, LicCodec.Encode(new LicImage(Drawn.Photo(600, 600))));
            Assert.AreEqual(threads, image.GetConfiguration().MaxDegreeOfParallelism);
            long before = GC.GetTotalAllocatedBytes(precise: true) - GC.GetAllocatedBytesForCurrentThread();
            Image.Load(configuration, Encode(image, new LicEncoder())).Dispose();
            return GC.GetTotalAllocatedBytes(precise: true) - GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // Each tile that another thread codes allocates its buffers there.
        Assert.IsLessThan(Elsewhere(4) / 4, Elsewhere(1));
    }

    [TestMethod]
    public void FlatGraphicsAndCutOutsAreNoLargerThanPng()
    {
        var best = new PngEncoder { CompressionLevel = PngCompressionLevel.BestCompression };
        using Image graphic = Drawn.Screenshot(640, 400).ToImage();
        var indexed = new PngEncoder { ColorType = PngColorType.Palette, CompressionLevel = best.CompressionLevel };
        Assert.IsLessThan(Encode(graphic, indexed).Length, Encode(graphic, new LicEncoder()).Length);

        Raster cutOut = Drawn.Photo(400, 300, channels: LicChannels.Rgba);
        int[] alpha = cutOut.Plane(-1);
        using Image plane = Drawn.Paint(400, 300, LicChannels.Grey, 8, (x, y, _) => alpha[(400 * y) + x] / 255.0).ToImage();
        byte[] coded = Exact.ExactCoder.Encode(Exact.Samples.AlphaOf(cutOut), null, Workers.Single);
        Assert.IsLessThan(Encode(plane, best).Length, coded.Length);
    }

    internal static byte[] Encode(Image image, IImageEncoder encoder)
    {
        using var stream = new MemoryStream();
        image.Save(stream, encoder);
        return stream.ToArray();
    }

    private static void RoundTrip<TPixel>()
        where TPixel : unmanaged, IPixel<TPixel>
    {
        using Image source = Drawn.Photo(37, 29, 1, LicChannels.Rgba, 16).ToImage();
        using Image<TPixel> image = source.CloneAs<TPixel>();
        using Image<TPixel> exact = Image.Load<TPixel>(Encode(image, new LicEncoder { Lossless = true }));
        using Image<TPixel> lossy = Image.Load<TPixel>(Encode(image, new LicEncoder { Quality = 100 }));
        Assert.IsGreaterThan(33, ImageMetrics.Psnr(image.ToRaster(), lossy.ToRaster()));

        // Floats and signed numbers are rounded to unsigned 16 bits; every other type comes back exactly.
        bool floating = default(TPixel) is HalfSingle or HalfVector2 or HalfVector4 or RgbaVector;
        bool signed = default(TPixel) is Short2 or Short4 or NormalizedShort2 or NormalizedShort4;
        IEnumerable<float> errors =
            from y in Enumerable.Range(0, image.Height)
            from x in Enumerable.Range(0, image.Width)
            select (image[x, y].ToScaledVector4() - exact[x, y].ToScaledVector4()).Length();
        Assert.IsLessThanOrEqualTo(floating || signed ? 1e-3 : 0, errors.Max());
    }
}
