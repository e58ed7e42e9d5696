using CsCheck;
using Lic.Schemes;
using Lic.Schemes.Pyramid;
using static Lic.Core.Tests.Lossy;

namespace Lic.Core.Tests;

[TestClass]
public sealed class LossyTests
{
    public static IEnumerable<(string, int, string)> Awkward =>
        from name in (string[])["1x1", "1x5000", "5000x1", "65x63", "513x513", "black", "white", "red", "checkerboard", "noise"]
        from quality in (int[])[1, 100]
        from model in (string[])["default", "fast"]
        select (name, quality, model);

    [TestMethod]
    [DynamicData(nameof(Awkward))]
    public void AwkwardPicturesRoundTrip(string name, int quality, string model)
    {
        static Raster Painted(Func<int, int, int, double> value) => Drawn.Paint(96, 80, LicChannels.Rgb, 8, value);
        Raster picture = name switch
        {
            "noise" => Drawn.Noise(96, 96),
            "black" => Painted((_, _, _) => 0),
            "white" => Painted((_, _, _) => 1),
            "red" => Painted((_, _, colour) => 1 - colour),
            "checkerboard" => Painted((x, y, _) => (x + y) % 2),
            _ => Drawn.Photo(int.Parse(name.Split('x')[0], null), int.Parse(name.Split('x')[1], null)),
        };

        // The coarsest step is far above noise, so all that can be asked there is to beat flat grey, which scores 10.8 dB.
        double least = (quality, name) switch
        {
            (100, _) => 44,
            (_, "noise") => 10.8,
            (_, "checkerboard") => 12,
            _ => 22,
        };
        var options = new LicEncodeOptions { Quality = quality, Model = LicModel.Open(model) };
        Raster direct = ThroughScheme(picture, options.Model.Coder, new SchemeSettings(quality, Visual: true));
        Assert.IsGreaterThan(least, ImageMetrics.Psnr(picture, direct));
        Assert.IsGreaterThan(least, ImageMetrics.Psnr(picture, RoundTrip(picture, options)));
    }

    [TestMethod]
    public void TheDecoderRecoversTheEncodersCoefficientsAtAnySize() =>
        Gen.Select(Gen.Int[1, 150], Gen.Int[1, 150], Gen.Int[1, 100], Gen.Bool, Gen.Bool, Gen.Int[1, 3]).ForAll(40, sample =>
        {
            (int width, int height, int quality, bool grey, bool visual, int effort) = sample;
            Raster picture = Drawn.Photo(width, height, quality, grey ? LicChannels.Grey : LicChannels.Rgb);
            var settings = new SchemeSettings(quality, effort, visual) { Inspect = true };
            SchemeOutput output = LicModel.Fast.Coder.Encode(picture, settings, Workers.Single);
            var request = new DecodeRequest(width, height) { Latents = [] };
            LicModel.Fast.Coder.Decode(output.Payload, request, picture, new Workers(3));
            CollectionAssert.AreEqual(output.Latents[0].Values.ToArray(), request.Latents[0].Values.ToArray());
        });

    [TestMethod]
    [DataRow("default", LicTune.Visual)]
    [DataRow("default", LicTune.Psnr)]
    [DataRow("fast", LicTune.Visual)]
    [DataRow("fast", LicTune.Psnr)]
    public void SizeAndPsnrRiseWithQuality(string model, LicTune tune)
    {
        var options = new LicEncodeOptions { Model = LicModel.Open(model), Tune = tune };
        (int Bytes, double Psnr)[] points = [.. Qualities.Select(quality => Measure(Photo, options with { Quality = quality }))];
        var neighbours = points.Zip(points[1..]);
        bool rises = neighbours.All(pair => pair.First.Bytes < pair.Second.Bytes && pair.First.Psnr < pair.Second.Psnr);
        Assert.IsTrue(rises, string.Join(' ', points));
    }

    [TestMethod]
    public void CodedBytesAreWithinOnePercentOfTheEstimate()
    {
        Raster picture = Drawn.Photo(768, 512);
        double estimate = LicModel.Default.GetLatents(picture, 88).Sum(latent => latent.Bits) / 8;
        byte[] payload = LicModel.Default.Coder.Encode(picture, new SchemeSettings(88, Visual: true), new Workers(0)).Payload;
        Assert.AreEqual(1, payload.Length / estimate, 0.01);
    }

    [TestMethod]
    public void AnOddSizeCostsLittleMore()
    {
        static double BytesPerPixel(int side) => Measure(Drawn.Photo(side, side), new()).Bytes / ((double)side * side);
        Assert.IsLessThan(1.03, BytesPerPixel(513) / BytesPerPixel(512));
    }

    [TestMethod]
    public void APictureWhosePlanesLieOffTheHeapRoundTrips() =>
        Assert.IsGreaterThan(34, Measure(Drawn.Photo(1100, 1000), new() { Model = LicModel.Fast }).Psnr);

    [TestMethod]
    public void TheEdgesOfTilesShowNoSeam()
    {
        const int Width = 1024, Height = 512;

        // Texture that is alike everywhere: an edge that ran along a column would pass for a seam.
        int[] noise = Drawn.Noise(Width, Height, channels: LicChannels.Grey).Plane(0);
        Raster picture = Drawn.Paint(Width, Height, LicChannels.Grey, 8, (x, y, _) =>
            0.5 + (0.3 * Math.Sin((x + (2 * y)) / 23.0)) + (noise[(Width * y) + x] / 8000.0));
        int[] decoded = RoundTrip(picture, new() { Quality = 60 }).Plane(0);
        int[] errors = [.. decoded.Zip(picture.Plane(0), (after, before) => after - before)];
        IEnumerable<int> Column(int x) => Enumerable.Range(0, Height).Select(y => (Width * y) + x);
        double Jump(int x) => Column(x).Average(i => Math.Abs(errors[i] - errors[i - 1]));
        Assert.IsLessThan(1.1 * Enumerable.Range(100, 300).Average(Jump), Jump(Width / 2));
    }

    [TestMethod]
    public void MoreEffortGivesSmallerFilesAtEqualPsnr()
    {
        static RatePoint Point(int quality, int effort)
        {
            (int bytes, double psnr) = Measure(Photo, new() { Quality = quality, Effort = effort, Tune = LicTune.Psnr });
            return new RatePoint(bytes, psnr);
        }

        static RatePoint[] Curve(int effort) => [.. Qualities[2..6].Select(quality => Point(quality, effort))];
        RatePoint[] plain = Curve(1);
        Assert.IsLessThan(-0.3, RateDistortion.BdRate(plain, Curve(2)));
        RatePoint[] best = Curve(3);
        Assert.IsLessThan(-1, RateDistortion.BdRate(plain, best));
        Assert.IsLessThan(0.15, plain.Zip(best).Max(pair => Math.Abs(pair.First.Quality - pair.Second.Quality)));
    }

    [TestMethod]
    public void VarianceMaskingGivesABetterMsSsimAtEqualSize()
    {
        var options = new LicEncodeOptions { Model = LicModel.Open("default-1"), TargetBytes = 2500 };
        double Score(LicTune tune) => ImageMetrics.MsSsim(Photo, RoundTrip(Photo, options with { Tune = tune }));
        Assert.IsGreaterThan(Score(LicTune.Psnr), Score(LicTune.Visual));
    }

    [TestMethod]
    public void VarianceMaskingCoarsensTextureButNotTextOrSky()
    {
        static int Region(Raster picture)
        {
            var plain = new Choices(new Steps(32, 32, new LevelSteps[Level.MaxLevels]) { Base = 1 }, new Tuning(1, 1));
            return VarianceMasking.Apply(plain, picture, 1, Workers.Single).Steps.Regions.Single();
        }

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
        ArgumentException error = Assert.ThrowsExactly<ArgumentException>(() => Measure(Photo, new() { TargetBytes = 40 }));
        Assert.Contains("cannot be reached", error.Message);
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
        Raster back = RoundTrip(ramp, new() { Quality = 100 });
        int[] before = ramp.Plane(0), after = back.Plane(0);
        Assert.AreEqual(16, back.BitDepth);
        IEnumerable<int> withLeft = Enumerable.Range(0, after.Length).Where(i => i % 1024 > 0);
        Assert.IsLessThan(64, withLeft.Max(i => Math.Abs(after[i] - after[i - 1])));
        Assert.IsLessThan(40, Math.Sqrt(before.Zip(after, (a, b) => Math.Pow(a - b, 2)).Average()));
    }

    [TestMethod]
    public void AlphaIsExactAndColourAtItsEdgesStaysRight()
    {
        // What lies under clear pixels must not bleed into those beside them.
        int[] alpha = Drawn.Photo(160, 120, channels: LicChannels.Rgba).Plane(-1);
        Raster cutOut = Drawn.Paint(160, 120, LicChannels.Rgba, 8, (x, y, channel) => (channel, alpha[(160 * y) + x]) switch
        {
            (3, int opacity) => opacity / 255.0,
            (_, 0) => channel % 2,
            _ => 0.2 + (x / 400.0) + (channel * y / 999.0),
        });
        Raster back = RoundTrip(cutOut, new() { Quality = 50 });
        CollectionAssert.AreEqual(alpha, back.Plane(-1));
        IEnumerable<int> errors = cutOut.Plane(1).Zip(back.Plane(1), (before, after) => Math.Abs(before - after));
        Assert.IsLessThan(8, errors.Where((_, i) => alpha[i] > 0).Max());
    }

    [TestMethod]
    public void OpaqueAlphaAndNeutralColourCostNothing()
    {
        int[] grey = Drawn.Photo(90, 70, channels: LicChannels.Grey).Plane(0);
        double Sample(int x, int y, int channel) => channel == 3 ? 1 : grey[(90 * y) + x] / 255.0;
        byte[] Encode(LicChannels channels) => LicCodec.Encode(new LicImage(Drawn.Paint(90, 70, channels, 8, Sample)));
        CollectionAssert.AreEqual(Encode(LicChannels.Grey), Encode(LicChannels.Rgba));
        Assert.AreEqual(LicChannels.Grey, LicCodec.Decode(Encode(LicChannels.Rgba)).Pixels.Channels);
    }

    [TestMethod]
    public void CancellationStopsWorkThatHasBegun()
    {
        using var stop = new CancellationTokenSource();
        var rows = new Tripwire(Drawn.Noise(1024, 1024), stop);
        var workers = new Workers(1, stop.Token);
        Assert.ThrowsExactly<OperationCanceledException>(() => LicModel.Fast.Coder.Encode(rows, new SchemeSettings(75), workers));
        Assert.IsLessThan(1024, rows.Reads);
        byte[] file = LicCodec.Encode(new LicImage(Photo));
        Assert.ThrowsExactly<OperationCanceledException>(() => LicCodec.Decode(file, null, stop.Token));
    }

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
