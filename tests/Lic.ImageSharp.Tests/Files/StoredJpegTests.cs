using CsCheck;
using Lic.Jpeg;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Metadata.Profiles.Exif;

namespace Lic.ImageSharp.Tests;

[TestClass]
public sealed class StoredJpegTests
{
    private static readonly Raster Photo = Drawn.Photo(203, 117);

    public static IEnumerable<string> Kinds => Jpegs.Kinds;

    [TestMethod]
    [DynamicData(nameof(Kinds))]
    public void EachKindComesBackFromASmallerFile(string kind)
    {
        byte[] jpeg = Jpegs.Of(Photo, kind);
        Assert.IsLessThan(0.93 * jpeg.Length, AssertKept(jpeg, LicContent.JpegCoefficients).Length);
    }

    [TestMethod]
    public void AnySizeAndContentComesBack()
    {
        Gen<string> kinds = Gen.Int[0, Jpegs.Kinds.Length - 1].Select(i => Jpegs.Kinds[i]);
        Gen.Select(Gen.Int[1, 70], Gen.Int[1, 70], kinds, Gen.Int[0, 2]).ForAll(60, sample =>
        {
            (int width, int height, string kind, int content) = sample;
            Raster[] pictures = [Drawn.Noise(width, height), Drawn.Screenshot(width, height), Drawn.Photo(width, height)];
            AssertKept(Jpegs.Of(pictures[content], kind), LicContent.JpegCoefficients);
        });
    }

    [TestMethod]
    [DataRow("padding", "restart-interval=2")]
    [DataRow("fill", "restart-interval=2")]
    [DataRow("short runs", "progressive")]
    [DataRow("idle zeros", "grey quality=20 optimize-coding=false")]
    public void AnEncodersHabitsAreKept(string habit, string kind)
    {
        byte[] usual = Jpegs.Of(Photo, kind);
        byte[] odd = Jpegs.WithHabits(usual, (scan, planes, habits) =>
        {
            for (int interval = 0; interval < scan.Intervals && habit is ("padding" or "fill"); interval++)
            {
                byte[] fill = [0xFF, 0xFF];
                habits.Ends[interval] = habit == "fill" ? new(0xFF, fill) : new((byte)(37 * interval), default);
            }

            // A scan's own code may lack the symbol for a run of one, but that for chroma's first bits has it.
            bool splits = habit == "short runs" && scan is { Kind: ScanKind.Band, Unit: [{ Plane: > 0 }] };
            habits.NewRuns.AddRange(splits ? Enumerable.Range(0, scan.Units) : []);
            bool EndsInZeros(int unit) =>
                !planes[0].Block(unit % scan.UnitsAcross, unit / scan.UnitsAcross)[40..].ContainsAnyExcept((short)0);
            habits.IdleZeroRuns.AddRange(habit == "idle zeros" ? Enumerable.Range(0, scan.Units).Where(EndsInZeros) : []);
        });

        // libjpeg confirms that the odd file is a sound one.
        CollectionAssert.AreNotEqual(usual, odd);
        CollectionAssert.AreEqual(Made.RgbaByMagick(usual), Made.RgbaByMagick(odd));
        AssertKept(odd, LicContent.JpegCoefficients);
    }

    [TestMethod]
    public void SegmentsJunkAndATrailerAreKept()
    {
        byte[] jpeg = Made.Jpeg(Made.ExifSegment(Made.Exif()), (0xEB, Made.Bytes("unknown")), (0xFE, [0xFF, 0xD9, 0]));
        byte[] odd = [.. jpeg[..2], 1, 2, 0xFF, .. jpeg[2..^2], 0, 0, .. jpeg[^2..], .. jpeg, .. new byte[3_000_000]];
        Assert.IsLessThan(20_000, AssertKept(odd, LicContent.JpegCoefficients).Length);
    }

    [TestMethod]
    public void AVideoFrameWithoutHuffmanTablesHasTheStandardOnes()
    {
        byte[] jpeg = Jpegs.Of(Photo, "optimize-coding=false");
        using var bare = new MemoryStream();
        foreach (JpegSegment segment in JpegSegments.List(jpeg).Segments.Where(one => one.Marker != JpegMarker.HuffmanTables))
        {
            JpegSegments.Write(bare, segment.Marker, segment.Body.Span);
            bare.Write(segment.Scan.Span);
        }

        byte[] file = AssertKept(bare.ToArray(), LicContent.JpegCoefficients);
        Assert.AreEqual(LicCodec.Decode(LicJpeg.Encode(jpeg)).Hash(), LicCodec.Decode(file).Hash());
    }

    [TestMethod]
    [DataRow("truncated")]
    [DataRow("arithmetic")]
    [DataRow("12-bit")]
    [DataRow("no picture")]
    public void WhatCannotBeRebuiltIsStoredWholeAndNamed(string cause)
    {
        byte[] jpeg = Jpegs.Of(Photo, "quality=80");
        int frame = JpegSegments.List(jpeg).Segments.Single(segment => segment.IsFrame).BodyStart;
        jpeg = cause switch
        {
            "truncated" => jpeg[..(jpeg.Length / 2)],
            "arithmetic" => [.. jpeg[..(frame - 3)], 0xC9, .. jpeg[(frame - 2)..]],
            "12-bit" => [.. jpeg[..frame], 12, .. jpeg[(frame + 1)..]],
            _ => [0xFF, 0xD8, 0xFF, 0xD9],
        };
        byte[] file = AssertKept(jpeg, LicContent.JpegBytes, cause);
        Assert.AreEqual(LicError.NoPixels, Assert.ThrowsExactly<LicException>(() => LicCodec.Decode(file)).Error);
        Exception refusal = Assert.Throws<Exception>(() => Image.Load(file));
        Assert.Contains(cause, refusal.Message);
    }

    [TestMethod]
    public void AMissingEndIsReportedAndCostsNothing() =>
        AssertKept(Jpegs.Of(Photo, "quality=80")[..^2], LicContent.JpegCoefficients, "end marker");

    [TestMethod]
    public void OtherDataIsRefusedEitherWay()
    {
        Assert.ThrowsExactly<ArgumentException>(() => LicJpeg.Encode(Made.Png()));
        byte[] pixels = LicCodec.Encode(new LicImage(Photo), new() { Lossless = true });
        Assert.AreEqual(LicError.NoJpeg, Assert.ThrowsExactly<LicException>(() => LicJpeg.Decode(pixels)).Error);
        var few = new LicJpegOptions { Limits = new() { MaxPixels = 100 } };
        Assert.AreEqual(LicError.LimitExceeded, Assert.ThrowsExactly<LicException>(() => LicJpeg.Encode(Made.Jpeg(), few)).Error);
    }

    [TestMethod]
    [DataRow("sampling-factor=2x2")]
    [DataRow("sampling-factor=2x1 progressive")]
    [DataRow("sampling-factor=1x1")]
    [DataRow("grey")]
    public void ThePixelsAreTheJpegsOwn(string kind)
    {
        byte[] jpeg = Jpegs.Of(Photo, kind);
        byte[] file = LicJpeg.Encode(jpeg);
        using Image direct = LicImageFile.Load(new MemoryStream(jpeg));
        using Image stored = Image.Load(file);
        Assert.AreEqual(direct.ToRaster().Hash(), stored.ToRaster().Hash());
        Assert.IsLessThanOrEqualTo(3, Made.Distance(Made.RgbaByMagick(jpeg), Made.Rgba(LicCodec.Decode(file).Pixels)));

        using Image thumbnail = Image.Load(file, new LicDecoder { Downscale = 4 });
        Assert.AreEqual((51, 30), (thumbnail.Width, thumbnail.Height));
        Assert.IsGreaterThan(35, ImageMetrics.Psnr(thumbnail.ToRaster(), LicCodec.Decode(file, new() { Downscale = 4 }).Pixels));
    }

    [TestMethod]
    public void TheMetadataIsReadWithoutTheScans()
    {
        byte[] file = LicJpeg.Encode(Made.Jpeg(Made.ExifSegment(Made.Exif())));
        IImageInfo info = Image.Identify(file[..^300]);
        Assert.AreEqual((53, 6), (info.Width, (int)info.Metadata.ExifProfile.GetValue(ExifTag.Orientation).Value));
        CollectionAssert.AreEqual(Made.Exif(), LicCodec.Decode(file).Metadata.Exif.ToArray());
    }

    [TestMethod]
    public void StrippingKeepsTheCoefficients()
    {
        byte[] jpeg = [.. Made.Jpeg(Made.ExifSegment(Made.Exif()), (0xFE, Made.Bytes("a secret"))), .. "a secret"u8];
        Converted coded = Made.Convert(jpeg, LicFileFormat.Lic, new LicEncoder { Lossless = true, StripMetadata = true });
        Assert.Contains("orientation", coded.Warnings);
        CollectionAssert.AreEqual(Made.Jpeg(), LicJpeg.Decode(coded.File));
    }

    [TestMethod]
    public void ALossyConversionNeverComesOutLargerThanTheJpegItself()
    {
        byte[] jpeg = Jpegs.Of(Photo, "quality=40");
        byte[] At(LicEncoder encoder) => Made.Convert(jpeg, LicFileFormat.Lic, encoder).File;

        CollectionAssert.AreEqual(LicJpeg.Encode(jpeg), At(new() { Quality = 98 }));
        CollectionAssert.AreEqual(LicJpeg.Encode(jpeg), At(new() { TargetBytes = jpeg.Length }));
        Assert.AreEqual(LicContent.Pixels, Content(At(new() { Quality = 5 })));
        Assert.AreEqual(LicContent.Pixels, Content(At(new() { Quality = 98, Model = LicModel.Open("fast-1") })));
    }

    [TestMethod]
    public void APictureOfSeveralStripsIsTheSameOnAnyThreads()
    {
        byte[] jpeg = Jpegs.Of(Drawn.Photo(1700, 1300), "sampling-factor=2x2 quality=30");
        byte[] file = LicJpeg.Encode(jpeg, new() { MaxDegreeOfParallelism = 1 });
        Assert.AreEqual(LicContent.JpegCoefficients, Content(file));
        CollectionAssert.AreEqual(file, LicJpeg.Encode(jpeg, new() { MaxDegreeOfParallelism = 3 }));
    }

    [TestMethod]
    public void AnArchiveComesBackThroughTheTool()
    {
        using var folder = new TempFolder();
        byte[] jpeg = Jpegs.Of(Photo, "progressive");
        File.WriteAllBytes(folder["in/a.jpg"], jpeg);
        File.WriteAllBytes(folder["in/cut.jpg"], jpeg[..1000]);
        Child.Lic.Run("convert", folder["in"], folder["lic"], "--lossless", "--strict").Expect(0, "stored whole");
        Assert.Contains("by its coefficients", Child.Lic.Run("info", folder["lic/a.lic"]).Expect(0).Output);
        Child.Lic.Run("convert", folder["lic"], folder["back"], "--to", "jpg").Expect(0);
        CollectionAssert.AreEqual(jpeg, File.ReadAllBytes(folder["back/a.jpg"]));
        CollectionAssert.AreEqual(jpeg[..1000], File.ReadAllBytes(folder["back/cut.jpg"]));
        Child.Lic.Run("decode", folder["lic/cut.lic"], folder["cut.png"]).Expect(1, "truncated");

        Child.Lic.Run("decode", folder["lic/a.lic"], folder["small.jpg"], "--downscale", "2").Expect(0);
        Assert.AreEqual(102, Image.Identify(folder["small.jpg"]).Width);
    }

    private static LicContent Content(byte[] file) => LicCodec.Identify(new MemoryStream(file)).Content;

    private static byte[] AssertKept(byte[] jpeg, LicContent content, string? warning = null)
    {
        List<string> warnings = [];
        byte[] file = LicJpeg.Encode(jpeg, new() { Warning = warnings.Add });
        Assert.HasCount(warning is null ? 0 : 1, warnings, string.Join(' ', warnings));
        Assert.IsTrue(warnings.TrueForAll(said => said.Contains(warning!)), string.Join(' ', warnings));
        Assert.AreEqual(content, Content(file));
        Assert.IsTrue(jpeg.AsSpan().SequenceEqual(LicJpeg.Decode(file)));
        return file;
    }
}
