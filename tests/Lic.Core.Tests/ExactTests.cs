using CsCheck;

namespace Lic.Core.Tests;

[TestClass]
public sealed class ExactTests
{
    private static readonly Gen<Raster[]> Animations =
        Gen.Select(Gen.Int[1, 70], Gen.Int[1, 70], Gen.Enum<LicChannels>(), Gen.Bool.Select(deep => deep ? 16 : 8), Gen.Int[0, 5].Array[1, 3], (width, height, channels, depth, kinds) =>
            Array.ConvertAll(kinds, kind => (kind % 3) switch
            {
                0 => Drawn.Noise(width, height, kind, channels, depth),
                1 => Drawn.Photo(width, height, kind, channels, depth),
                _ => Drawn.Screenshot(width, height, kind, channels, depth),
            }));

    [TestMethod]
    public void LosslessKeepsEverySampleOfEveryFrame() => Animations.ForAll(150, frames =>
    {
        LicImage back = LicCodec.Decode(LicCodec.Encode(new LicImage(frames.Select(frame => new LicFrame(frame))), new() { Lossless = true }));
        foreach ((Raster before, LicFrame after) in frames.Zip(back.Frames))
        {
            for (int channel = -1; channel < before.Colours; channel++)
            {
                CollectionAssert.AreEqual(before.Plane(channel), after.Pixels.Plane(Math.Min(channel, after.Pixels.Colours - 1)));
            }
        }
    });

    [TestMethod]
    public void LossyKeepsAlphaDepthAndTiming() => Gen.Select(Animations, Gen.UInt, Gen.Int[0, 70000], Gen.Int[1, 100]).ForAll(60, sample =>
    {
        (Raster[] frames, uint delay, int loops, int quality) = sample;
        var image = new LicImage(frames.Select((frame, i) => new LicFrame(frame, delay >> i))) { LoopCount = loops };
        LicImage back = LicCodec.Decode(LicCodec.Encode(image, new() { Quality = quality, Model = LicModel.Fast }));
        Assert.AreEqual((frames.Length, loops), (back.Frames.Count, back.LoopCount));
        foreach ((LicFrame before, LicFrame after) in image.Frames.Zip(back.Frames))
        {
            Assert.AreEqual((before.DelayMilliseconds, before.Pixels.BitDepth), (after.DelayMilliseconds, after.Pixels.BitDepth));
            CollectionAssert.AreEqual(before.Pixels.Plane(-1), after.Pixels.Plane(-1));
        }
    });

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
}
