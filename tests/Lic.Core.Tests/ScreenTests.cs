using System.IO.Hashing;
using CsCheck;
using Lic.Container;
using Lic.Exact;
using Lic.Exact.Screen;

namespace Lic.Core.Tests;

[TestClass]
public sealed class ScreenTests
{
    private static readonly LicEncodeOptions Lossless = new() { Lossless = true };

    // Neighbours wrap around the sides, so the narrowest pictures are cases of their own.
    private static readonly Gen<int> Sides = Gen.OneOf(Gen.Int[1, 5], Gen.Int[1, 90]);
    private static readonly Gen<int> Depths = Gen.Bool.Select(deep => deep ? 16 : 8);
    private static readonly Gen<int> Seeds = Gen.Int[0, 9];

    [TestMethod]
    public void AnyPictureComesBackAloneOrAfterAnother()
    {
        Gen.Select(Sides, Sides, Gen.Enum<LicChannels>(), Depths, Seeds, Seeds, Gen.Bool).ForAll(200, sample =>
        {
            (int width, int height, LicChannels channels, int depth, int seed, int seedBefore, bool follows) = sample;
            Raster pixels = Draw(width, height, seed, channels, depth);
            Samples? previous = follows ? Samples.AllOf(Draw(width, height, seedBefore, channels, depth)) : null;
            var back = new Raster(width, height, channels, depth);
            ExactCoder.DecodeScreen(AsScreen(pixels, previous), Samples.AllOf(back), previous, Workers.Single);
            Assert.AreEqual(pixels.Hash(), back.Hash());
        });
    }

    [TestMethod]
    public void AnyBytesDecodeToSomePicture()
    {
        Gen.Select(Sides, Sides, Gen.Enum<LicChannels>(), Depths, Gen.Byte.Array[0, 2000]).ForAll(100, sample =>
        {
            (int width, int height, LicChannels channels, int depth, byte[] payload) = sample;
            var blank = new Raster(width, height, channels, depth);
            Raster used = Drawn.Noise(width, height, 1, channels, depth);
            ExactCoder.DecodeScreen(payload, Samples.AllOf(blank), null, Workers.Single);
            ExactCoder.DecodeScreen(payload, Samples.AllOf(used), null, Workers.Single);
            Assert.AreEqual(blank.Hash(), used.Hash());
        });
    }

    [TestMethod]
    [DataRow(LicChannels.Grey, 16)]
    [DataRow(LicChannels.GreyAlpha, 8)]
    [DataRow(LicChannels.Rgb, 8)]
    [DataRow(LicChannels.Rgba, 8)]
    [DataRow(LicChannels.Rgba, 16)]
    public void APageIsFarSmallerThanByPrediction(LicChannels channels, int depth)
    {
        Raster page = DrawnPage.Of(400, 240, 1, channels, depth);
        byte[] file = LicCodec.Encode(new LicImage(page), Lossless);
        Assert.AreEqual(ChunkType.Screen, FramesOf(file).Single().Type);
        Assert.AreEqual(page.Hash(), LicCodec.Decode(file).Hash());
        Assert.IsLessThan(ExactCoder.Encode(Samples.AllOf(page), null, Workers.Single).Length / 3, file.Length);
    }

    [TestMethod]
    public void EightBitSamplesInSixteenCostNoMore()
    {
        Raster page = DrawnPage.Of(200, 120);
        Raster wide = Drawn.Paint(200, 120, LicChannels.Rgb, 16, (x, y, channel) => page.At(x, y, channel) / 255.0);
        byte[] file = LicCodec.Encode(new LicImage(wide), Lossless);
        Assert.AreEqual(wide.Hash(), LicCodec.Decode(file).Hash());
        Assert.IsLessThanOrEqualTo(LicCodec.Encode(new LicImage(page), Lossless).Length + 1, file.Length);
    }

    [TestMethod]
    public void FramesBuildOnEachOtherWhicheverCoderEachHas()
    {
        Raster photo = Drawn.Photo(200, 120);
        Raster[] frames = [DrawnPage.Of(200, 120, 1), DrawnPage.Of(200, 120, 2), photo, DrawnPage.Of(200, 120, 1)];
        var image = new LicImage(frames.Select(frame => new LicFrame(frame)));
        byte[] file = LicCodec.Encode(image, Lossless);
        Assert.AreEqual(image.Hash(), LicCodec.Decode(file).Hash());

        List<CodedFrame> coded = FramesOf(file);
        ChunkType[] types = [ChunkType.Screen, ChunkType.Screen, ChunkType.Exact, ChunkType.Screen];
        CollectionAssert.AreEqual(types, coded.Select(frame => frame.Type).ToArray());
        Assert.IsLessThan(AsScreen(frames[1], null).Length * 2 / 3, coded[1].Length);
    }

    [TestMethod]
    public void ALossyEncodeKeepsPagesExactAndPhotographsLossy()
    {
        Raster page = DrawnPage.Of(400, 240, 1, LicChannels.Rgba);
        Raster[] frames = [page, Drawn.Photo(400, 240, 1, LicChannels.Rgba), page];
        byte[] file = LicCodec.Encode(new LicImage(frames.Select(frame => new LicFrame(frame))), new() { Model = LicModel.Fast });
        ChunkType[] types = [ChunkType.Screen, ChunkType.Lossy, ChunkType.Screen];
        CollectionAssert.AreEqual(types, FramesOf(file).Select(frame => frame.Type).ToArray());

        LicImage back = LicCodec.Decode(file);
        CollectionAssert.AreEqual(frames[1].Plane(Rasters.AlphaPlane), back.Frames[1].Pixels.Plane(Rasters.AlphaPlane));
        Assert.AreEqual(page.Hash(), back.Frames[2].Pixels.Hash());
    }

    [TestMethod]
    public void OnlyWhatRepeatsLooksDrawn()
    {
        Raster tile = Drawn.Photo(16, 16);
        Assert.IsTrue(LooksDrawn(DrawnPage.Of(600, 400)));
        Assert.IsTrue(LooksDrawn(Drawn.Paint(600, 400, LicChannels.Rgb, 8, (x, y, c) => tile.At(x % 16, y % 16, c) / 1024.0)));
        Assert.IsFalse(LooksDrawn(Drawn.Photo(600, 400)));
        Assert.IsFalse(LooksDrawn(Drawn.Photo(600, 400, channels: LicChannels.Grey)));
        Assert.IsFalse(LooksDrawn(Drawn.Noise(600, 400)));

        static bool LooksDrawn(Raster pixels) => ScreenDetector.LooksDrawn(Samples.AllOf(pixels), default);
    }

    [TestMethod]
    public void APageOfSeveralStripsIsExactOnAnyThreads()
    {
        Raster corner = DrawnPage.Of(200, 1500);
        Raster page = Drawn.Paint(1500, 1500, LicChannels.Rgb, 8, (x, y, c) => x < 200 ? corner.At(x, y, c) / 255.0 : 1);
        byte[] file = LicCodec.Encode(new LicImage(page), Lossless with { MaxDegreeOfParallelism = 1 });
        CollectionAssert.AreEqual(file, LicCodec.Encode(new LicImage(page), Lossless with { MaxDegreeOfParallelism = 5 }));
        Assert.AreEqual(ChunkType.Screen, FramesOf(file).Single().Type);
        Assert.AreEqual(page.Hash(), LicCodec.Decode(file).Hash());
    }

    /// <summary>The encoder makes no choices, so a change here is a change of the format.</summary>
    [TestMethod]
    public void TheBytesAreTheSameOnEveryMachine()
    {
        byte[] payload = AsScreen(DrawnPage.Of(200, 120, 1, LicChannels.Rgba), null);
        Assert.AreEqual("a23fc27e9c61f66e", Convert.ToHexStringLower(XxHash64.Hash(payload)));
    }

    private static byte[] AsScreen(Raster pixels, Samples? previous) =>
        ExactCoder.EncodeScreen(Samples.AllOf(pixels), previous, ExactCoder.NoBudget, Workers.Single)!;

    private static List<CodedFrame> FramesOf(byte[] file)
    {
        var reader = new ContainerReader(new MemoryStream(file), new LicLimits());
        return reader.ReadFrames(reader.ReadHead());
    }

    private static Raster Draw(int width, int height, int seed, LicChannels channels, int depth) => (seed % 5) switch
    {
        0 => Drawn.Noise(width, height, seed, channels, depth),
        1 => Drawn.Photo(width, height, seed, channels, depth),
        2 => Drawn.Screenshot(width, height, seed, channels, depth),
        _ => DrawnPage.Of(width, height, seed, channels, depth),
    };
}
