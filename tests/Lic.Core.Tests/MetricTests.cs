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

    [TestMethod]
    public void BdRateIsTheMeanDifferenceInSize()
    {
        static RatePoint[] Curve(double scale, params double[] qualities) => [.. qualities.Select(quality => new RatePoint(scale * Math.Exp(quality / 6), quality))];
        Assert.AreEqual(-20, RateDistortion.BdRate(Curve(1, 28, 33, 35, 41), Curve(0.8, 30, 31, 37, 44)), 1e-9);
        Assert.IsTrue(double.IsNaN(RateDistortion.BdRate(Curve(1, 28, 30), Curve(1, 31, 33))));
    }
}
