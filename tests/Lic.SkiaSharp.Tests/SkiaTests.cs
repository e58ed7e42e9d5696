using System.Buffers.Binary;

namespace Lic.SkiaSharp.Tests;

[TestClass]
public sealed class SkiaTests
{
    private static readonly LicEncodeOptions Lossless = new() { Lossless = true };
    private static readonly SKColorSpace Srgb = SKColorSpace.CreateSrgb();

    [TestMethod]
    [DataRow(SKColorType.Rgba8888, SKAlphaType.Premul, 8)]
    [DataRow(SKColorType.Rgba8888, SKAlphaType.Unpremul, 8)]
    [DataRow(SKColorType.Bgra8888, SKAlphaType.Premul, 8)]
    [DataRow(SKColorType.Bgra8888, SKAlphaType.Opaque, 8)]
    [DataRow(SKColorType.Rgb565, SKAlphaType.Opaque, 8)]
    [DataRow(SKColorType.Gray8, SKAlphaType.Opaque, 8)]
    [DataRow(SKColorType.Alpha8, SKAlphaType.Premul, 8)]
    [DataRow(SKColorType.Rgba1010102, SKAlphaType.Opaque, 16)]
    [DataRow(SKColorType.Rgba16161616, SKAlphaType.Unpremul, 16)]
    public void ALosslessFileGivesBackTheSameBytes(SKColorType type, SKAlphaType alpha, int depth)
    {
        Raster photo = Drawn.Photo(45, 31, 1, alpha == SKAlphaType.Opaque ? LicChannels.Rgb : LicChannels.Rgba, 16);
        var form = new LicSkiaOptions { ColorType = type, Premultiplied = alpha != SKAlphaType.Unpremul };
        using SKBitmap bitmap = new LicImage(photo).ToBitmap(form);
        using MemoryStream file = Saved(bitmap);
        Assert.AreEqual(depth, LicCodec.Identify(new MemoryStream(file.ToArray())).BitDepth);
        using SKBitmap back = LicSkia.LoadBitmap(file, form);
        Assert.AreEqual((type, alpha), (back.ColorType, back.AlphaType));
        CollectionAssert.AreEqual(bitmap.Bytes, back.Bytes);
    }

    [TestMethod]
    [DataRow(SKColorType.Rgba8888)]
    [DataRow(SKColorType.Bgra8888)]
    [DataRow(SKColorType.RgbaF16)]
    [DataRow(SKColorType.RgbaF32)]
    public void WhatSkiaDrawsHasItsStraightColourInTheFile(SKColorType type)
    {
        using var bitmap = new SKBitmap(new SKImageInfo(3, 2, type, SKAlphaType.Premul));
        bitmap.Erase(new SKColor(200, 100, 40, 128));
        Raster pixels = bitmap.ToLicImage().Pixels;
        foreach ((int channel, int expected) in ((int[])[200, 100, 40, 128]).Index())
        {
            Assert.AreEqual(expected, 255.0 * pixels.At(2, 1, channel) / pixels.MaxSample, 1.01);
        }

        using SKBitmap back = new LicImage(pixels).ToBitmap(new() { ColorType = SKColorType.Bgra8888 });
        CollectionAssert.AreEqual(new byte[] { 20, 50, 100, 128 }, back.Bytes[..4]);
    }

    [TestMethod]
    public void APartOfAPixmapIsReadByItsStride()
    {
        Raster photo = Drawn.Photo(40, 30);
        using SKBitmap bitmap = new LicImage(photo).ToBitmap();
        using SKPixmap whole = bitmap.PeekPixels();
        using SKPixmap part = whole.ExtractSubset(SKRectI.Create(7, 5, 11, 9))!;
        using var file = new MemoryStream();
        part.SaveAsLic(file, Lossless);
        Raster expected = Drawn.Paint(11, 9, LicChannels.Rgb, 8, (x, y, channel) => photo.At(x + 7, y + 5, channel % 3) / 255.0);
        Assert.AreEqual(expected.Hash(), LicCodec.Decode(file.ToArray()).Hash());
    }

    [TestMethod]
    public void ImagesInMemoryAndEncodedOnesAreSavedAndStayUsable()
    {
        using var folder = new TempFolder();
        Raster photo = Drawn.Photo(90, 60);
        using SKBitmap bitmap = new LicImage(photo).ToBitmap();
        using SKImage plain = SKImage.FromBitmap(bitmap);
        using SKData png = plain.Encode();
        using SKImage encoded = SKImage.FromEncodedData(png);
        foreach (SKImage image in (SKImage[])[plain, encoded, plain])
        {
            image.SaveAsLic(folder["a.lic"]);
            CollectionAssert.AreEqual(LicCodec.Encode(new LicImage(photo)), File.ReadAllBytes(folder["a.lic"]));
        }

        using SKImage small = LicSkia.LoadImage(folder["a.lic"], new() { Decoding = new() { Downscale = 4 } });
        Assert.AreEqual((23, 15, SKAlphaType.Opaque), (small.Width, small.Height, small.AlphaType));
    }

    [TestMethod]
    public void AColourSpaceTravelsAsAProfile()
    {
        using var displayP3 = SKColorSpace.CreateRgb(SKColorSpaceTransferFn.Srgb, SKColorSpaceXyz.DisplayP3);
        using var wide = new SKBitmap(new SKImageInfo(4, 4, SKColorType.Rgba8888, SKAlphaType.Opaque, displayP3));
        wide.Erase(SKColors.Red);
        using MemoryStream file = Saved(wide);
        using SKBitmap back = LicSkia.LoadBitmap(file, new() { ColorType = SKColorType.Rgba8888 });
        CollectionAssert.AreEqual(wide.Bytes, back.Bytes);
        Assert.IsLessThan(245, back.Bytes[0], "sRGB's red lies inside Display P3.");

        file.Position = 0;
        using SKBitmap narrow = LicSkia.LoadBitmap(file, new() { ColorType = SKColorType.Rgba8888, ColorSpace = Srgb });
        Assert.IsTrue(narrow.Bytes is [>= 254, <= 3, <= 3, 255, ..], string.Join(' ', narrow.Bytes));
    }

    [TestMethod]
    [DataRow("gamma")]
    [DataRow("code points")]
    [DataRow("grey profile")]
    public void LinearGreyIsShownAsSrgbWouldHaveIt(string saidBy)
    {
        LicImageMetadata metadata = saidBy switch
        {
            "gamma" => new() { Gamma = 1 },
            "code points" => new() { Blocks = [new("png/cICP", new byte[] { 1, 8, 0, 1 })] },
            _ => new() { Icc = LinearGreyProfile() },
        };
        var image = new LicImage(Drawn.Paint(2, 2, LicChannels.Grey, 8, (_, _, _) => 0.2)) { Metadata = metadata };
        using SKBitmap bitmap = image.ToBitmap(new() { ColorSpace = Srgb });
        Assert.AreEqual(124, bitmap.Bytes[0], 1);
    }

    [TestMethod]
    public void EachOrientationIsTurnedAsSkiaTurnsAJpeg()
    {
        using SKBitmap stored = new LicImage(Drawn.Photo(48, 32)).ToBitmap();
        using SKData plain = stored.Encode(SKEncodedImageFormat.Jpeg, 95);
        for (byte orientation = 1; orientation <= 8; orientation++)
        {
            byte[] exif = [.. "Exif\0\0MM\0*\0\0\0\b\0\x01\x01\x12\0\x03\0\0\0\x01\0"u8, orientation, .. new byte[6]];
            byte[] jpeg = [0xFF, 0xD8, 0xFF, 0xE1, 0, (byte)(exif.Length + 2), .. exif, .. plain.AsSpan()[2..]];
            using SKImage theirs = SKImage.FromEncodedData(jpeg);
            using SKImage ours = LicSkia.LoadImage(new MemoryStream(LicJpeg.Encode(jpeg)));
            Assert.IsGreaterThan(45, ImageMetrics.Psnr(theirs.ToLicImage().Pixels, ours.ToLicImage().Pixels));
        }
    }

    [TestMethod]
    public void AFrameIsChosenAndMistakesAreNamed()
    {
        var animation = new LicImage([new LicFrame(Drawn.Photo(9, 9, 1)), new LicFrame(Drawn.Photo(9, 9, 2))]);
        using SKBitmap second = animation.ToBitmap(new() { Frame = 1 });
        CollectionAssert.AreEqual(animation.Frames[1].Pixels.Plane(0), second.ToLicImage().Pixels.Plane(0));
        Assert.ThrowsExactly<ArgumentOutOfRangeException>(() => animation.ToBitmap(new() { Frame = 2 }));

        using var empty = new SKBitmap();
        Assert.Contains("no pixels", Assert.ThrowsExactly<ArgumentException>(() => empty.SaveAsLic(Stream.Null)).Message);
        Assert.ThrowsExactly<LicException>(() => LicSkia.LoadBitmap(new MemoryStream([1, 2, 3])));
    }

    private static MemoryStream Saved(SKBitmap bitmap)
    {
        var file = new MemoryStream();
        bitmap.SaveAsLic(file, Lossless);
        file.Position = 0;
        return file;
    }

    /// <summary>A monitor's profile of version 2 with one tag: a curve of no points, which is the identity.</summary>
    private static byte[] LinearGreyProfile()
    {
        byte[] profile = new byte[512];
        (int At, int Value)[] numbers =
            [(0, profile.Length), (8, 2 << 24), (68, 0xF6D6), (72, 0x10000), (76, 0xD32D), (128, 1), (136, 144), (140, 12)];
        (int At, string Text)[] texts = [(12, "mntrGRAYXYZ "), (36, "acsp"), (132, "kTRC"), (144, "curv")];
        Array.ForEach(numbers, number => BinaryPrimitives.WriteInt32BigEndian(profile.AsSpan(number.At), number.Value));
        Array.ForEach(texts, text => System.Text.Encoding.ASCII.GetBytes(text.Text).CopyTo(profile, text.At));
        return profile;
    }
}
