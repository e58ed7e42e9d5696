using System.Globalization;
using System.Text.Json.Nodes;
using Lic.ImageSharp.Batch;
using SixLabors.ImageSharp;

namespace Lic.ImageSharp.Tests;

[TestClass]
[TestCategory("ReferenceData")]
public sealed class ReferenceDataTests
{
    private static readonly int[] Qualities = [1, 15, 45, 75, 96, 100];

    private static Raster[] Kodak => [.. Directory.GetFiles(Places.Shared("data/kodak"), "*.png").Select(Images.Read)];

    [TestMethod]
    public void TheMetricsMatchTheReference()
    {
        foreach (string[] row in File.ReadLines(Places.Shared("reference/metrics.csv")).Skip(1).Select(line => line.Split(',')))
        {
            Raster original = Images.Read(Places.Shared("data/kodak/" + row[0]));
            Raster distorted = Drawn.Paint(original.Width, original.Height, LicChannels.Rgb, 8, (x, y, c) =>
                (row[1].StartsWith('(') ? (original.Row(y)[(3 * x) + c] & 0xF0) + 8 : original.Row(y)[(3 * (x & ~1)) + c]) / 255.0);
            Assert.AreEqual(double.Parse(row[2], CultureInfo.InvariantCulture), ImageMetrics.Psnr(original, distorted), 1e-4);
            Assert.AreEqual(double.Parse(row[3], CultureInfo.InvariantCulture), ImageMetrics.MsSsim(original, distorted), 1e-4);
        }
    }

    [TestMethod]
    [DataRow("default", "vtm", 6)]
    [DataRow("fast", "avif", -5)]
    public void KodakIsSmallerThanThePeersAndOnTheQualityScale(string model, string peer, double limit)
    {
        Raster[] pictures = Kodak;
        RatePoint[] curve = [.. Qualities.Select(quality => Mean(pictures, new() { Quality = quality, Model = LicModel.Open(model) }))];
        JsonArray points = JsonNode.Parse(File.ReadAllText(Places.Shared("reference/kodak-curves.json")))![peer]!["points"]!.AsArray();
        Assert.IsLessThan(limit, RateDistortion.BdRate(points.Select(point => new RatePoint((double)point![0]!, (double)point[1]!)), curve[1..^1], 28, 41));
        Assert.IsTrue(curve is [{ Quality: > 25 and < 27 }, { Quality: <= 28.5 }, _, { Quality: >= 35 and <= 36 }, { Quality: >= 41 }, { Quality: >= 46 }], string.Join(' ', curve));
    }

    [TestMethod]
    public void LosslessKodakIsUnderItsBudget() => Assert.IsTrue(Mean(Kodak, new() { Lossless = true }) is { BitsPerPixel: <= 9.3, Quality: double.PositiveInfinity });

    [TestMethod]
    public void EveryFileOfPngSuiteRoundTrips()
    {
        foreach (string path in Directory.GetFiles(Places.Shared("data/pngsuite"), "*.png"))
        {
            using Image source = ImageFiles.Load(path);
            using Image exact = Image.Load(FormatTests.Encode(source, new LicEncoder { Lossless = true })), lossy = Image.Load(FormatTests.Encode(source, new LicEncoder()));
            using Image png = ImageFiles.Load(new MemoryStream(ImageFiles.Encode(exact, "png", new LicEncoder(), Assert.Fail, default)), null, 1, null, default);
            Assert.AreEqual(Images.Wide(source).Hash(), Images.Wide(png).Hash(), path);
            Assert.AreEqual(source.Size(), lossy.Size(), path);
            CollectionAssert.AreEqual(Images.Wide(source).Plane(-1), Images.Wide(lossy).Plane(-1), path);
        }
    }

    [TestMethod]
    [DataRow("s01i3p01", "s01n3p01")]
    [DataRow("s04i3p01", "s04n3p01")]
    [DataRow("s09i3p02", "s09n3p02")]
    [DataRow("oi9n2c16", "oi1n2c16")]
    public void PngsThatTripImageSharpReadLikeTheirPlainTwins(string awkward, string plain)
    {
        using Image first = ImageFiles.Load(Places.Shared($"data/pngsuite/{awkward}.png")), second = Image.Load(Places.Shared($"data/pngsuite/{plain}.png"));
        Assert.AreEqual(Images.Wide(second).Hash(), Images.Wide(first).Hash());
    }

    private static RatePoint Mean(Raster[] pictures, LicEncodeOptions options)
    {
        RatePoint[] points = [.. pictures.AsParallel().Select(picture => LicCodec.Encode(new LicImage(picture), options) is var file
            ? new RatePoint(8.0 * file.Length / picture.Width / picture.Height, ImageMetrics.Psnr(picture, LicCodec.Decode(file).Pixels)) : default)];
        return new RatePoint(points.Average(point => point.BitsPerPixel), points.Average(point => point.Quality));
    }
}
