using Lic.Pretrained;

namespace Lic.Core.Tests;

[TestClass]
public sealed class PretrainedTests
{
    private static readonly Raster Photo = Drawn.Photo(150, 100);

    public static IEnumerable<string> Names => ModelPackage.Pretrained.Names;

    [TestMethod]
    public void EachFamilyHasAModelOfItsName()
    {
        LicModel[] models =
            [PretrainedModels.Easn, PretrainedModels.Octave, PretrainedModels.Recurrent, PretrainedModels.Blockwise];
        string[] families = ["easn", "octave", "recurrent", "blockwise"];
        foreach ((string family, LicModel model) in families.Zip(models))
        {
            Assert.AreSame(model, LicModel.Open(family));
            Assert.StartsWith(family, model.Description["recipe"]);
        }
    }

    [TestMethod]
    [DynamicData(nameof(Names))]
    public void AFileDecodesWithNoSetUpAndQualityBuysDecibels(string name)
    {
        (int Bytes, double Psnr) At(int quality)
        {
            byte[] file = LicCodec.Encode(new LicImage(Photo), new() { Model = LicModel.Open(name), Quality = quality });
            return (file.Length, ImageMetrics.Psnr(Photo, LicCodec.Decode(file).Pixels));
        }

        var low = At(20);
        var high = At(90);
        Assert.IsGreaterThan(26, low.Psnr);
        Assert.IsGreaterThan(low.Psnr + 3, high.Psnr);
        Assert.IsGreaterThan(low.Bytes, high.Bytes);
    }

    /// <summary>The edges between these bars hold a JPEG file of quality 95 at 4:2:0 to 20 dB.</summary>
    [TestMethod]
    [DataRow("easn", 25)]
    [DataRow("octave", 25)]
    [DataRow("blockwise", 25)]
    [DataRow("recurrent", 17)]
    public void SaturatedColoursSurvive(string name, double leastPsnr)
    {
        Raster bars = Drawn.Paint(128, 64, LicChannels.Rgb, 8, (x, y, colour) => (((x / 23) + (y / 37)) >> colour) & 1);
        Raster decoded = Lossy.ThroughScheme(bars, LicModel.Open(name).Coder, new(Quality: 90));
        Assert.IsGreaterThan(leastPsnr, ImageMetrics.Psnr(bars, decoded));
    }

    [TestMethod]
    public void RoundingByThePriceOfABitRaisesPsnrAtOneSize()
    {
        LicModel nearest = PretrainedModels.Easn.WithTable("steps", [.. PretrainedModels.Easn.File.Table("steps")[..2], 0]);
        static double Psnr(LicModel model) => Lossy.Measure(Photo, new() { Model = model, TargetBytes = 1500 }).Psnr;

        Assert.IsGreaterThan(Psnr(nearest) + 0.03, Psnr(PretrainedModels.Easn));
    }
}
