using CsCheck;
using Lic.Schemes;
using Lic.Schemes.Pyramid;

namespace Lic.Core.Tests;

[TestClass]
public sealed class LossyTests
{
    private static readonly Raster Photo = Drawn.Photo(320, 272);
    private static readonly int[] Qualities = [1, 15, 35, 55, 75, 88, 96, 100];

    public static IEnumerable<(string, int, string)> Awkward =>
        from name in (string[])["1x1", "1x5000", "5000x1", "65x63", "513x513", "black", "white", "red", "checkerboard", "noise"]
        from quality in (int[])[1, 100]
        from model in (string[])["default", "fast"]
        select (name, quality, model);

    /// <summary>Straight through the scheme, since the encoder would store the flat ones exactly.</summary>
    [TestMethod]
    [DynamicData(nameof(Awkward))]
    public void AwkwardPicturesRoundTrip(string name, int quality, string model)
    {
        Raster picture = name switch
        {
            "noise" => Drawn.Noise(96, 96),
            _ when name.Split('x') is [string width, string height] => Drawn.Photo(int.Parse(width, null), int.Parse(height, null)),
            _ => Drawn.Paint(96, 80, LicChannels.Rgb, 8, (x, y, c) => name switch { "white" => 1, "red" => 1 - c, "checkerboard" => (x + y) % 2, _ => 0 }),
        };
        CodingScheme scheme = LicModel.Open(model).Coder;
        var direct = new Raster(picture.Width, picture.Height);
        scheme.Decode(scheme.Encode(picture, new SchemeSettings(quality), Workers.Single).Payload, new DecodeRequest(picture.Width, picture.Height), direct, Workers.Single);

        // The coarsest step is far above noise, so all that can be asked there is to beat flat grey, which scores 10.8 dB.
        double least = quality == 100 ? 44 : name switch { "noise" => 10.8, "checkerboard" => 12, _ => 22 };
        Assert.IsGreaterThan(least, ImageMetrics.Psnr(picture, direct));
        Assert.IsGreaterThan(least, ImageMetrics.Psnr(picture, RoundTrip(picture, new() { Quality = quality, Model = LicModel.Open(model) }).Pixels));
    }

    [TestMethod]
    public void TheDecoderRecoversTheEncodersCoefficientsAtAnySize() => Gen.Select(Gen.Int[1, 150], Gen.Int[1, 150], Gen.Int[1, 100], Gen.Bool, Gen.Bool, Gen.Int[1, 3]).ForAll(40, sample =>
    {
        (int width, int height, int quality, bool grey, bool visual, int effort) = sample;
        Raster picture = Drawn.Photo(width, height, quality, grey ? LicChannels.Grey : LicChannels.Rgb);
        SchemeOutput output = LicModel.Fast.Coder.Encode(picture, new SchemeSettings(quality, effort, visual) { Inspect = true }, Workers.Single);
        var request = new DecodeRequest(width, height) { Latents = [] };
        LicModel.Fast.Coder.Decode(output.Payload, request, picture, new Workers(3));
        CollectionAssert.AreEqual(output.Latents[0].Values.ToArray(), request.Latents[0].Values.ToArray());
    });

    [TestMethod]
    [DataRow("default")]
    [DataRow("fast")]
    public void SizeAndPsnrRiseWithQuality(string model)
    {
        (int Bytes, double Psnr)[] points = [.. Qualities.Select(quality => Measure(Photo, new() { Quality = quality, Model = LicModel.Open(model) }))];
        Assert.IsTrue(points.Zip(points[1..]).All(pair => pair.First.Bytes < pair.Second.Bytes && pair.First.Psnr < pair.Second.Psnr), string.Join(' ', points));
    }

    [TestMethod]
    public void CodedBytesAreWithinOnePercentOfTheEstimate()
    {
        Raster picture = Drawn.Photo(768, 512);
        double estimate = LicModel.Default.GetLatents(picture, 88).Sum(latent => latent.Bits) / 8;
        Assert.AreEqual(1, LicModel.Default.Coder.Encode(picture, new SchemeSettings(88), new Workers(0)).Payload.Length / estimate, 0.01);
    }

    [TestMethod]
    public void AnOddSizeCostsLittleMore() =>
        Assert.IsLessThan(1.03, Measure(Drawn.Photo(513, 513), new()).Bytes / (513.0 * 513) / (Measure(Drawn.Photo(512, 512), new()).Bytes / (512.0 * 512)));

    [TestMethod]
    public void APictureWhosePlanesLieOffTheHeapRoundTrips() =>
        Assert.IsGreaterThan(34, Measure(Drawn.Photo(1100, 1000), new() { Model = LicModel.Fast }).Psnr);

    [TestMethod]
    public void TheEdgesOfTilesShowNoSeam()
    {
        Raster picture = Drawn.Photo(1024, 1024, channels: LicChannels.Grey);
        int[] before = picture.Plane(0), after = RoundTrip(picture, new() { Quality = 60 }).Pixels.Plane(0);
        double Step(int x) => Enumerable.Range(0, 1024).Select(y => (1024 * y) + x).Average(i => Math.Abs(after[i] - before[i] - (after[i - 1] - before[i - 1])));
        Assert.IsLessThan(1.2 * Enumerable.Range(100, 300).Average(Step), Step(512));
    }

    [TestMethod]
    public void MoreEffortGivesSmallerFilesAtEqualPsnr()
    {
        RatePoint[] Curve(int effort) => [.. Qualities[2..6].Select(quality => Measure(Photo, new() { Quality = quality, Effort = effort })).Select(point => new RatePoint(point.Bytes, point.Psnr))];
        RatePoint[] plain = Curve(1);
        Assert.IsLessThan(-0.3, RateDistortion.BdRate(plain, Curve(2)));
        Assert.IsLessThan(-0.5, RateDistortion.BdRate(plain, Curve(3)));
    }

    [TestMethod]
    public void VisualTuningGivesABetterMsSsimAtEqualSize()
    {
        double Score(LicTune tune) => ImageMetrics.MsSsim(Photo, RoundTrip(Photo, new() { TargetBytes = 2500, Tune = tune }).Pixels);
        Assert.IsGreaterThan(Score(LicTune.Psnr), Score(LicTune.Visual));
    }

    [TestMethod]
    public void VisualTuningCoarsensTextureButNotTextOrSky()
    {
        static int Region(Raster picture) => VisualTuning.Apply(new Choices(new Steps(1, 32, 32), new Tuning(1, 1)), picture, 1, Workers.Single).Steps.Regions.Single();
        Assert.IsGreaterThan(0, Region(Drawn.Noise(32, 32)));
        Assert.AreEqual(0, Region(Drawn.Screenshot(32, 32)));
        Assert.IsLessThan(0, Region(Drawn.Paint(32, 32, LicChannels.Rgb, 8, (_, y, _) => 0.6 + (y / 500.0))));
    }

    [TestMethod]
    public void TargetsAreJustMet()
    {
        Assert.IsInRange(5850, 6000, Measure(Photo, new() { TargetBytes = 6000 }).Bytes);
        Assert.IsInRange(38, 38.15, Measure(Photo, new() { TargetPsnr = 38 }).Psnr);
        Assert.AreEqual(double.PositiveInfinity, Measure(Photo, new() { TargetPsnr = 90 }).Psnr);
        Assert.Contains("cannot be reached", Assert.ThrowsExactly<ArgumentException>(() => Measure(Photo, new() { TargetBytes = 40 })).Message);
        Assert.ThrowsExactly<ArgumentException>(() => Measure(Photo, new() { TargetBytes = 6000, Lossless = true }));
    }

    [TestMethod]
    [DataRow(2)]
    [DataRow(4)]
    [DataRow(8)]
    public void AThumbnailLooksLikeTheShrunkPicture(int divisor)
    {
        Raster picture = Drawn.Photo(203, 150, channels: LicChannels.Rgba);
        var options = new LicDecodeOptions { Downscale = divisor };
        Raster exact = LicCodec.Decode(LicCodec.Encode(new LicImage(picture), new() { Lossless = true }), options).Pixels;
        Raster small = LicCodec.Decode(LicCodec.Encode(new LicImage(picture), new() { Quality = 90 }), options).Pixels;
        Assert.AreEqual(((202 / divisor) + 1, (149 / divisor) + 1), (small.Width, small.Height));
        Assert.IsGreaterThan(28, ImageMetrics.Psnr(exact, small));
        CollectionAssert.AreEqual(exact.Plane(-1), small.Plane(-1));
    }

    [TestMethod]
    public void AThumbnailReadsNoneOfTheFinerLevels()
    {
        byte[] payload = LicModel.Fast.Coder.Encode(Drawn.Noise(100, 100), new SchemeSettings(75), Workers.Single).Payload;
        string Decode(byte[] bytes)
        {
            var small = new Raster(25, 25);
            LicModel.Fast.Coder.Decode(bytes, new DecodeRequest(100, 100, Reduction: 2), small, Workers.Single);
            return small.Hash();
        }

        Assert.AreEqual(Decode(payload), Decode(payload[..(payload.Length / 6)]));
    }

    [TestMethod]
    public void ASixteenBitRampShowsNoEightBitSteps()
    {
        Raster ramp = Drawn.Paint(1024, 64, LicChannels.Grey, 16, (x, _, _) => 0.4 + (x / 20000.0));
        Raster back = RoundTrip(ramp, new() { Quality = 100 }).Pixels;
        int[] before = ramp.Plane(0), after = back.Plane(0);
        Assert.AreEqual(16, back.BitDepth);
        Assert.IsLessThan(64, Enumerable.Range(1, after.Length - 1).Where(i => i % 1024 > 0).Max(i => Math.Abs(after[i] - after[i - 1])));
        Assert.IsLessThan(40, Math.Sqrt(before.Zip(after, (a, b) => Math.Pow(a - b, 2)).Average()));
    }

    [TestMethod]
    public void AlphaIsExactAndColourAtItsEdgesStaysRight()
    {
        // What lies under clear pixels must not bleed into those beside them.
        int[] alpha = Drawn.Photo(160, 120, channels: LicChannels.Rgba).Plane(-1);
        Raster cutOut = Drawn.Paint(160, 120, LicChannels.Rgba, 8, (x, y, c) => alpha[(160 * y) + x] is var a && c == 3 ? a / 255.0 : a == 0 ? c % 2 : 0.2 + (x / 400.0) + (c * y / 999.0));
        Raster back = RoundTrip(cutOut, new() { Quality = 50 }).Pixels;
        CollectionAssert.AreEqual(alpha, back.Plane(-1));
        Assert.IsLessThan(8, cutOut.Plane(1).Zip(back.Plane(1), (a, b) => Math.Abs(a - b)).Where((_, i) => alpha[i] > 0).Max());
    }

    [TestMethod]
    public void OpaqueAlphaAndNeutralColourCostNothing()
    {
        int[] grey = Drawn.Photo(90, 70, channels: LicChannels.Grey).Plane(0);
        byte[] Encode(LicChannels channels) => LicCodec.Encode(new LicImage(Drawn.Paint(90, 70, channels, 8, (x, y, c) => c == 3 ? 1 : grey[(90 * y) + x] / 255.0)));
        CollectionAssert.AreEqual(Encode(LicChannels.Grey), Encode(LicChannels.Rgba));
        Assert.AreEqual(LicChannels.Grey, LicCodec.Decode(Encode(LicChannels.Rgba)).Pixels.Channels);
    }

    [TestMethod]
    public void CancellationStopsWorkThatHasBegun()
    {
        using var stop = new CancellationTokenSource();
        var rows = new Tripwire(Drawn.Noise(1024, 1024), stop);
        Assert.ThrowsExactly<OperationCanceledException>(() => LicModel.Fast.Coder.Encode(rows, new SchemeSettings(75), new Workers(1, stop.Token)));
        Assert.IsLessThan(1024, rows.Reads);
        Assert.ThrowsExactly<OperationCanceledException>(() => LicCodec.Decode(LicCodec.Encode(new LicImage(Photo)), null, stop.Token));
    }

    private static LicImage RoundTrip(Raster picture, LicEncodeOptions options) => LicCodec.Decode(LicCodec.Encode(new LicImage(picture), options));

    private static (int Bytes, double Psnr) Measure(Raster picture, LicEncodeOptions options) =>
        LicCodec.Encode(new LicImage(picture), options) is var file ? (file.Length, ImageMetrics.Psnr(picture, LicCodec.Decode(file).Pixels)) : default;

    private sealed class Tripwire(IColourRows rows, CancellationTokenSource stop) : IColourRows
    {
        public int Reads { get; private set; }

        public int Width => rows.Width;

        public int Height => rows.Height;

        public int Colours => rows.Colours;

        public void Read(int x, int y, Span<float> samples)
        {
            Reads++;
            stop.Cancel();
            rows.Read(x, y, samples);
        }

        public void Write(int x, int y, ReadOnlySpan<float> samples) => rows.Write(x, y, samples);
    }
}
