using CsCheck;
using Lic.Schemes;
using Lic.Schemes.Pyramid;
using static Lic.Core.Tests.Lossy;

namespace Lic.Core.Tests;

[TestClass]
public sealed class VisualTuneTests
{
    [TestMethod]
    public void ItIsTheDefaultUnlessThereIsATargetPsnr()
    {
        Assert.AreEqual(LicTune.Visual, new LicEncodeOptions().Tune);
        Assert.AreEqual(LicTune.Visual, new LicEncodeOptions { TargetSsimulacra2 = 80 }.Tune);
        Assert.AreEqual(LicTune.Psnr, new LicEncodeOptions { TargetPsnr = 40 }.Tune);
        Assert.AreEqual(LicTune.Visual, (new LicEncodeOptions { Tune = LicTune.Visual } with { TargetPsnr = 40 }).Tune);
        var image = new LicImage(Photo);
        CollectionAssert.AreEqual(LicCodec.Encode(image, new() { Tune = LicTune.Visual }), LicCodec.Encode(image));
    }

    [TestMethod]
    [DataRow("default")]
    [DataRow("fast")]
    public void EachTuneWinsByItsOwnMeasureAtEqualSize(string model)
    {
        var options = new LicEncodeOptions { Model = LicModel.Open(model), TargetBytes = 4000 };
        Raster visual = RoundTrip(Photo, options with { Tune = LicTune.Visual });
        Raster psnr = RoundTrip(Photo, options with { Tune = LicTune.Psnr });
        Assert.IsGreaterThan(ImageMetrics.Ssimulacra2(Photo, psnr) + 1, ImageMetrics.Ssimulacra2(Photo, visual));
        Assert.IsGreaterThan(ImageMetrics.Psnr(Photo, visual), ImageMetrics.Psnr(Photo, psnr));
    }

    [TestMethod]
    public void ManyFaintCoefficientsKeepABlockThatNoSingleOneWould()
    {
        LicModel largestOnly = LicModel.Fast.WithTable("visual.search", LicModel.Fast.File.Table("visual.search")[..^1]);
        double Score(LicModel model)
        {
            Raster decoded = ThroughScheme(Photo, model.Coder, new(75, Visual: true));
            return ImageMetrics.Ssimulacra2(Photo, decoded);
        }

        Assert.IsGreaterThan(Score(largestOnly) + 1, Score(LicModel.Fast));
    }

    [TestMethod]
    public void OneQualityScoresMoreEvenlyThanOneStepDoes()
    {
        int[][] planes = [.. Enumerable.Range(0, 3).Select(Photo.Plane)];
        Raster WithContrast(double contrast) => Drawn.Paint(Photo.Width, Photo.Height, LicChannels.Rgb, 8, (x, y, colour) =>
            contrast * planes[colour][(Photo.Width * y) + x] / 255);
        Raster[] pictures = [WithContrast(1), WithContrast(0.5), WithContrast(0.25)];

        double Range(LicTune tune)
        {
            double Score(Raster picture) => ImageMetrics.Ssimulacra2(picture, RoundTrip(picture, new() { Tune = tune }));
            double[] scores = [.. pictures.Select(Score)];
            return scores.Max() - scores.Min();
        }

        Assert.IsLessThan(0.6 * Range(LicTune.Psnr), Range(LicTune.Visual));
    }

    [TestMethod]
    public void ThriftMovesBytesFromABusyPictureToACalmOne()
    {
        LicModel even = LicModel.Fast.WithTable("visual.thrift", [0, 1]);
        double Growth(Raster picture) =>
            (double)Measure(picture, new() { Model = LicModel.Fast }).Bytes / Measure(picture, new() { Model = even }).Bytes;

        static double Ripple(int x, int y, int colour) => 0.5 + (0.3 * Math.Sin((x * y / 900.0) + colour));
        Raster calm = Drawn.Paint(256, 256, LicChannels.Rgb, 8, Ripple);
        Assert.IsGreaterThan(1.02, Growth(calm));
        Assert.IsLessThan(0.98, Growth(Drawn.Noise(128, 128)));
    }

    [TestMethod]
    [DataRow("default")]
    [DataRow("fast")]
    public void ThinRedLinesOnBlackStayRed(string model)
    {
        const int Side = 128, Green = 1;
        Raster marks = Drawn.Screenshot(Side, Side);
        bool IsInk(int x, int y) => marks.At(x, y, 0) < 64;
        Raster text = Drawn.Paint(Side, Side, LicChannels.Rgb, 8, (x, y, colour) => colour == 0 && IsInk(x, y) ? 0.9 : 0);

        Raster decoded = ThroughScheme(text, LicModel.Open(model).Coder, new(75, Visual: true));
        double greenInInk = decoded.Plane(Green).Where((_, i) => IsInk(i % Side, i / Side)).Average();
        Assert.IsLessThan(11, greenInInk);
    }

    [TestMethod]
    public void ATargetScoreIsJustMet()
    {
        double Reached(double target) => ImageMetrics.Ssimulacra2(Photo, RoundTrip(Photo, new() { TargetSsimulacra2 = target }));
        Assert.IsInRange(80, 80.6, Reached(80));
        Assert.AreEqual(100, Reached(100));
        Assert.ThrowsExactly<ArgumentException>(() => Measure(Photo, new() { TargetSsimulacra2 = 80, TargetPsnr = 40 }));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => new LicEncodeOptions { TargetSsimulacra2 = double.NaN });
    }

    [TestMethod]
    public void EveryColourComesBackFromEachSpace() =>
        Gen.Int[1, 1000].ForAll(10, seed =>
        {
            Raster colours = Drawn.Noise(500, 1, seed);
            foreach (ColourSpace space in ((PyramidScheme)LicModel.Default.Coder).Spaces)
            {
                float[] axes = new float[3 * colours.Width];
                var back = new Raster(colours.Width, 1);
                space.Read(colours, 0, 0, axes);
                space.Write(back, 0, 0, axes);
                Assert.AreEqual(colours.Hash(), back.Hash());
            }
        });

    [TestMethod]
    public void TheTouchUpIsFittedAndSurvivesTheFile()
    {
        var scheme = (PyramidScheme)LicModel.Fast.Coder;
        Raster picture = Drawn.Noise(256, 256);
        byte[] payload = scheme.Encode(picture, new SchemeSettings(30), Workers.Single).Payload;
        using var coded = new PyramidPicture(scheme, picture.Width, picture.Height, picture.Colours);
        coded.Decode(payload, 0, Workers.Single);

        double SquaredError()
        {
            var decoded = new Raster(picture.Width, picture.Height);
            Restoration.Run(coded, Workers.Single, (x, y, _, restored) => coded.Space.Write(decoded, x, y, restored));
            return ImageMetrics.MeanSquaredError(picture, decoded);
        }

        double touchedUp = SquaredError();
        Array.Clear(coded.TouchUp.Weights);
        Assert.IsLessThan(SquaredError(), touchedUp);
    }
}
