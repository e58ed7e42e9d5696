using CsCheck;
using Lic.Container;

namespace Lic.Core.Tests;

[TestClass]
public sealed class ExactTests
{
    private static readonly Gen<int> Sides = Gen.Int[1, 70];
    private static readonly Gen<int> Depths = Gen.Bool.Select(deep => deep ? 16 : 8);

    // One for each frame. There are few, so that some frames repeat the one before.
    private static readonly Gen<int[]> Seeds = Gen.Int[0, 5].Array[1, 3];
    private static readonly Gen<Raster[]> Animations = Gen.Select(Sides, Sides, Gen.Enum<LicChannels>(), Depths, Seeds, Draw);

    [TestMethod]
    public void LosslessKeepsEverySampleOfEveryFrame() => Animations.ForAll(150, frames =>
    {
        var image = new LicImage(frames.Select(frame => new LicFrame(frame)));
        LicImage back = LicCodec.Decode(LicCodec.Encode(image, new() { Lossless = true }));
        Assert.HasCount(frames.Length, back.Frames);
        foreach ((Raster before, Raster after) in frames.Zip(back.Frames.Select(frame => frame.Pixels)))
        {
            CollectionAssert.AreEqual(before.Plane(Rasters.AlphaPlane), after.Plane(Rasters.AlphaPlane));
            for (int colour = 0; colour < before.Colours; colour++)
            {
                // Colours that are all grey come back as one channel.
                CollectionAssert.AreEqual(before.Plane(colour), after.Plane(Math.Min(colour, after.Colours - 1)));
            }
        }
    });

    [TestMethod]
    public void LossyKeepsAlphaDepthAndTiming()
    {
        Gen.Select(Animations, Gen.UInt, Gen.Int[0, 70000], Gen.Int[1, 100]).ForAll(60, sample =>
        {
            (Raster[] frames, uint delay, int loops, int quality) = sample;
            var image = new LicImage(frames.Select((frame, i) => new LicFrame(frame, delay >> i))) { LoopCount = loops };
            LicImage back = LicCodec.Decode(LicCodec.Encode(image, new() { Quality = quality, Model = LicModel.Fast }));
            Assert.HasCount(frames.Length, back.Frames);
            Assert.AreEqual(loops, back.LoopCount);
            foreach ((LicFrame before, LicFrame after) in image.Frames.Zip(back.Frames))
            {
                Assert.AreEqual(before.DelayMilliseconds, after.DelayMilliseconds);
                Assert.AreEqual(before.Pixels.BitDepth, after.Pixels.BitDepth);
                CollectionAssert.AreEqual(before.Pixels.Plane(Rasters.AlphaPlane), after.Pixels.Plane(Rasters.AlphaPlane));
            }
        });
    }

    [TestMethod]
    public void APictureOfSeveralStripsIsExactOnAnyThreads()
    {
        var image = new LicImage(Drawn.Photo(1500, 1500, channels: LicChannels.Grey));
        byte[] file = LicCodec.Encode(image, new() { Lossless = true, MaxDegreeOfParallelism = 1 });
        CollectionAssert.AreEqual(file, LicCodec.Encode(image, new() { Lossless = true, MaxDegreeOfParallelism = 5 }));
        Assert.AreEqual(image.Hash(), LicCodec.Decode(file).Hash());
    }

    [TestMethod]
    public void AFlatGraphicIsKeptExactlyAtDefaultSettings()
    {
        var image = new LicImage(Drawn.Screenshot(300, 200));
        Assert.AreEqual(image.Hash(), LicCodec.Decode(LicCodec.Encode(image)).Hash());
    }

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public void AModelOfTheFirstReleaseGivesAFileWithOnlyItsChunks(bool lossless)
    {
        var image = new LicImage(DrawnPage.Of(200, 120, 1)) { Metadata = new() { Xmp = new byte[1000] } };
        var options = new LicEncodeOptions { Lossless = lossless, Effort = 2, Model = LicModel.Open("fast-1") };
        byte[] file = LicCodec.Encode(image, options);
        var reader = new ContainerReader(new MemoryStream(file), LicLimits.Default);
        Assert.AreEqual(lossless ? ChunkType.Exact : ChunkType.Lossy, reader.ReadFrames(reader.ReadHead()).Single().Type);
        Assert.IsGreaterThan(0, file.AsSpan().IndexOf(image.Metadata.Xmp.Span), "The metadata is packed.");
    }

    private static Raster[] Draw(int width, int height, LicChannels channels, int depth, int[] seeds) =>
        Array.ConvertAll(seeds, seed => (seed % 3) switch
        {
            0 => Drawn.Noise(width, height, seed, channels, depth),
            1 => Drawn.Photo(width, height, seed, channels, depth),
            _ => Drawn.Screenshot(width, height, seed, channels, depth),
        });
}
