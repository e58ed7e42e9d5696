namespace Lic.Core.Tests;

[TestClass]
public sealed class MetricTests
{
    [TestMethod]
    public void PsnrFollowsItsDefinition()
    {
        static Raster Flat(int level) => Drawn.Paint(9, 9, LicChannels.Rgb, 8, (_, _, _) => level / 255.0);
        Assert.AreEqual(20 * Math.Log10(255 / 5.0), ImageMetrics.Psnr(Flat(100), Flat(105)), 1e-9);
        Assert.AreEqual(1, ImageMetrics.MsSsim(Drawn.Photo(20, 9), Drawn.Photo(20, 9)), 1e-6);
        Assert.ThrowsExactly<ArgumentException>(() => ImageMetrics.Psnr(Flat(0), Drawn.Photo(9, 8)));
    }

    /// <summary>The scores are those of an independent implementation in double precision.</summary>
    [TestMethod]
    [DataRow(300, 261, 2, 96.82)]
    [DataRow(300, 261, 9, 84.16)]
    [DataRow(257, 256, 40, 3.52)]
    [DataRow(37, 21, 16, 22.04)]
    public void Ssimulacra2MatchesAnotherImplementation(int width, int height, int step, double expected)
    {
        static int Level(int x, int y, int colour)
        {
            int rings = ((x * x) + (3 * y * y)) / 400;
            int ramp = ((x * (colour + 1)) + y) / 3;
            int panel = ((x / 20) + (y / 28)) % 2 * 40;
            return (rings + ramp + panel + (x * y % 7)) % 256;
        }

        Raster original = Drawn.Paint(width, height, LicChannels.Rgb, 8, (x, y, c) => Level(x, y, c) / 255.0);
        Raster banded = Drawn.Paint(width, height, LicChannels.Rgb, 16, (x, y, c) => Level(x, y, c) / step * step / 255.0);
        Assert.AreEqual(expected, ImageMetrics.Ssimulacra2(original, banded), 0.05);
        Assert.AreEqual(ImageMetrics.Ssimulacra2(original, banded, Workers.Single), ImageMetrics.Ssimulacra2(original, banded));
        Assert.AreEqual(100, ImageMetrics.Ssimulacra2(original, original));
    }

    [TestMethod]
    public void Ssimulacra2IgnoresWhatTheOriginalHidesAndTakesAnySize()
    {
        static Raster CutOut(double hidden) => Drawn.Paint(40, 30, LicChannels.GreyAlpha, 8, (x, _, channel) =>
            (x < 20, channel) switch
            {
                (true, 3) => 0,
                (true, _) => hidden,
                _ => 1,
            });

        Assert.AreEqual(100, ImageMetrics.Ssimulacra2(CutOut(0.1), CutOut(0.9)));
        Assert.IsLessThan(100, ImageMetrics.Ssimulacra2(Drawn.Noise(1, 1), Drawn.Noise(1, 1, seed: 2)));
    }

    [TestMethod]
    public void BdRateIsTheMeanDifferenceInSize()
    {
        static RatePoint[] Curve(double scale, params double[] qualities) =>
            [.. qualities.Select(quality => new RatePoint(scale * Math.Exp(quality / 6), quality))];
        Assert.AreEqual(-20, RateDistortion.BdRate(Curve(1, 28, 33, 35, 41), Curve(0.8, 30, 31, 37, 44)), 1e-9);
        Assert.IsTrue(double.IsNaN(RateDistortion.BdRate(Curve(1, 28, 30), Curve(1, 31, 33))));
    }
}
