using SixLabors.ImageSharp;

namespace Lic.ImageSharp.Tests;

[TestClass]
[TestCategory("ReferenceData")]
public sealed class ReferenceDataTests
{
    public enum Damage
    {
        /// <summary>Each sample goes to the middle of its band of 16 levels.</summary>
        Banded,

        /// <summary>Each odd column repeats the one to its left.</summary>
        Doubled,
    }

    /// <summary>The MS-SSIM figures are those of pytorch-msssim, over RGB with a range of 255.</summary>
    [TestMethod]
    [DataRow("kodim01", Damage.Banded, 34.9389, 0.991611)]
    [DataRow("kodim04", Damage.Banded, 34.7790, 0.974264)]
    [DataRow("kodim23", Damage.Banded, 34.6627, 0.964197)]
    [DataRow("kodim01", Damage.Doubled, 25.2642, 0.962161)]
    [DataRow("kodim04", Damage.Doubled, 30.0627, 0.978994)]
    [DataRow("kodim23", Damage.Doubled, 32.4372, 0.988836)]
    public void TheMetricsMatchTheReference(string image, Damage damage, double psnr, double msSsim)
    {
        Raster original = Images.Read(Places.Shared($"data/kodak/{image}.png"));
        Raster damaged = Drawn.Paint(original.Width, original.Height, LicChannels.Rgb, 8, (x, y, c) => Sample(x, y, c) / 255.0);
        Assert.AreEqual(psnr, ImageMetrics.Psnr(original, damaged), 1e-4);
        Assert.AreEqual(msSsim, ImageMetrics.MsSsim(original, damaged), 1e-4);

        int Sample(int x, int y, int colour) =>
            damage == Damage.Banded ? (original.At(x, y, colour) & 0xF0) + 8 : original.At(x & ~1, y, colour);
    }

    /// <summary><see cref="DocumentedSizeTests"/> holds the qualities in between.</summary>
    [TestMethod]
    [DataRow("default")]
    [DataRow("fast")]
    public void TheQualityScaleReachesFromTinyFilesToNearlyExactOnes(string model)
    {
        Raster[] kodak = [.. Directory.GetFiles(Places.Shared("data/kodak"), "*.png").Select(Images.Read)];
        var options = new LicEncodeOptions { Model = LicModel.Open(model), Tune = LicTune.Psnr };
        Assert.AreEqual(26, MeanPsnr(kodak, options with { Quality = 1 }), delta: 1);
        Assert.IsGreaterThanOrEqualTo(46, MeanPsnr(kodak, options with { Quality = 100 }));
    }

    [TestMethod]
    public void EveryFileOfPngSuiteRoundTrips()
    {
        string[] paths = Directory.GetFiles(Places.Shared("data/pngsuite"), "*.png");
        Assert.IsNotEmpty(paths);
        foreach (string path in paths)
        {
            using Image source = LicImageFile.Load(path);
            Raster expected = Images.Wide(source);

            using Image exact = Image.Load(FormatTests.Encode(source, new LicEncoder { Lossless = true }));
            byte[] png = LicImageFile.ToBytes(exact, LicFileFormat.Png, new() { Strict = true }, default);
            using Image back = LicImageFile.Load(new MemoryStream(png));
            Assert.AreEqual(expected.Hash(), Images.Wide(back).Hash(), path);

            using Image lossy = Image.Load(FormatTests.Encode(source, new LicEncoder()));
            Assert.AreEqual(source.Size(), lossy.Size(), path);
            CollectionAssert.AreEqual(expected.Plane(Rasters.AlphaPlane), Images.Wide(lossy).Plane(Rasters.AlphaPlane), path);
        }
    }

    [TestMethod]
    [DataRow("s01i3p01", "s01n3p01")]
    [DataRow("s04i3p01", "s04n3p01")]
    [DataRow("s09i3p02", "s09n3p02")]
    [DataRow("oi9n2c16", "oi1n2c16")]
    public void PngsThatTripImageSharpReadLikeTheirPlainTwins(string awkward, string plain)
    {
        using Image ours = LicImageFile.Load(Places.Shared($"data/pngsuite/{awkward}.png"));
        using Image twin = Image.Load(Places.Shared($"data/pngsuite/{plain}.png"));
        Assert.AreEqual(Images.Wide(twin).Hash(), Images.Wide(ours).Hash());
    }

    private static double MeanPsnr(Raster[] pictures, LicEncodeOptions options) => pictures.AsParallel().Average(picture =>
    {
        byte[] file = LicCodec.Encode(new LicImage(picture), options);
        return ImageMetrics.Psnr(picture, LicCodec.Decode(file).Pixels);
    });
}
