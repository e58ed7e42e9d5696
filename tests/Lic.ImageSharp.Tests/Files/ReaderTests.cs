using ImageMagick;
using SixLabors.ImageSharp;

namespace Lic.ImageSharp.Tests;

/// <summary>The pixels of still pictures, other than TIFF's.</summary>
[TestClass]
public sealed class ReaderTests
{
    private static readonly Raster CutOut = Drawn.Noise(53, 37, channels: LicChannels.Rgba);
    private static readonly Raster Graphic = Drawn.Screenshot(53, 37);

    [TestMethod]
    [DataRow("P1 3 2 1 0 1\n0 0 1", "0 255 0 255 255 0")]
    [DataRow("P1\n3 2\n101\n001\n", "0 255 0 255 255 0")]
    [DataRow("P4 3 2\n\u00A0\u0020", "0 255 0 255 255 0")]
    [DataRow("P2 3 1 100 0 50 100", "0 128 255")]
    [DataRow("P5 2 1 200\n\u0001\u00C8", "1 255")]
    [DataRow("P5\n# take 2\n2 1\n1023\n\u0000\u0001\u0003\u00FF", "64 65535")]
    [DataRow("P6 1 1 65535\n\u0012\u0034\u0000\u0000\u0000\u0000\n", "4660")]
    [DataRow("P7\nWIDTH 1\nHEIGHT 1\nDEPTH 2\nMAXVAL 3\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\n\u0001\u0002", "85")]
    public void APnmIsScaledToItsMaximum(string file, string expected) =>
        Assert.AreEqual(expected, string.Join(' ', Made.Read(Made.Bytes(file)).Pixels.Plane(0)));

    [TestMethod]
    [DataRow(2, 0x0F00u, 0x00F0u, 0x000Fu, 0xF000u)]
    [DataRow(2, 0x7C00u, 0x03E0u, 0x001Fu, 0x8000u)]
    [DataRow(2, 0x001Fu, 0x07E0u, 0xF800u, 0u)]
    [DataRow(4, 0x3FF00000u, 0x000FFC00u, 0x000003FFu, 0xC0000000u)]
    public void ABitmapsMasksAreObeyed(int size, uint red, uint green, uint blue, uint alpha)
    {
        uint[] masks = [red, green, blue, alpha];
        uint[] words = [0x9E3779B1, 0x12345678, 0xFFFF0FF0, 0x40008001];
        long[] info = [108, words.Length, 1, 1 | (8 * size << 16), 3, 0, 0, 0, 0, 0, .. masks, .. new long[13]];
        byte[] header = [.. "BM"u8, .. ((long[])[0, 0, 122, .. info]).SelectMany(field => Made.Little(field, 4))];
        Raster pixels = Made.Read([.. header, .. words.SelectMany(word => Made.Little(word, size))]).Pixels;
        Assert.AreEqual(alpha != 0, pixels.HasAlpha);
        for (int channel = 0; channel < (int)pixels.Channels; channel++)
        {
            uint mask = masks[channel];
            int[] expected = [.. words.Select(word => (int)Math.Round((double)(word & mask) / mask * pixels.MaxSample))];
            CollectionAssert.AreEqual(expected, pixels.Plane(channel));
        }
    }

    [TestMethod]
    [DataRow(MagickFormat.Bmp, CompressionMethod.RLE)]
    [DataRow(MagickFormat.Bmp2, CompressionMethod.NoCompression)]
    [DataRow(MagickFormat.Bmp3, CompressionMethod.NoCompression)]
    [DataRow(MagickFormat.Tga, CompressionMethod.RLE)]
    [DataRow(MagickFormat.Tiff, CompressionMethod.LZW)]
    [DataRow(MagickFormat.Gif, CompressionMethod.LZW)]
    public void APaletteIsReadExactly(MagickFormat format, CompressionMethod compression)
    {
        using MagickImage image = Made.InMagick(Graphic);
        image.ColorType = ColorType.Palette;
        image.Settings.Compression = compression;
        byte[] file = image.ToByteArray(format);
        CollectionAssert.AreEqual(Made.Rgba(Graphic), Made.Rgba(LicCodec.Decode(Made.ToLic(file).File).Pixels));
    }

    [TestMethod]
    [DataRow(0x28, 9, "3 6 | 9 9")]
    [DataRow(0x20, 9, "3 6 | 9 9")]
    [DataRow(0x20, 0, "3 6 | 255 255")]
    [DataRow(0x38, 9, "6 3 | 9 9")]
    public void ATgaHasAlphaUnlessItIsUncountedAndZero(int descriptor, int alpha, string expected)
    {
        byte[] header = [0, 0, 2, .. new byte[9], 2, 0, 1, 0, 32, (byte)descriptor];
        Raster pixels = Made.Read([.. header, 1, 2, 3, (byte)alpha, 4, 5, 6, (byte)alpha]).Pixels;
        Assert.AreEqual(expected, $"{string.Join(' ', pixels.Plane(0))} | {string.Join(' ', pixels.Plane(Rasters.AlphaPlane))}");
    }

    [TestMethod]
    [DataRow(2)]
    [DataRow(4)]
    [DataRow(300)]
    public void AnInterlacedGifOfAnyHeightIsRead(int height)
    {
        Raster noise = Drawn.Noise(200, height, channels: LicChannels.Grey);
        using MagickImage image = Made.InMagick(noise);
        image.Settings.Interlace = Interlace.Gif;
        byte[] file = image.ToByteArray(MagickFormat.Gif);
        CollectionAssert.AreEqual(Made.RgbaByMagick(file), Made.Rgba(Made.Read(file).Pixels));
    }

    [TestMethod]
    [DataRow(MagickFormat.Jpeg, 0)]
    [DataRow(MagickFormat.Jpeg, 3)]
    [DataRow(MagickFormat.Pjpeg, 0)]
    [DataRow(MagickFormat.Pjpeg, 3)]
    public void AJpegThatLacksBlocksIsReportedEvenWithItsEndMarker(MagickFormat format, int restarts)
    {
        byte[] whole = Made.ByMagick(Made.Photo, format, "jpeg:sampling-factor=1x1", $"jpeg:restart-interval={restarts}");
        Assert.IsLessThanOrEqualTo(3, Made.Distance(Made.RgbaByMagick(whole), Made.Rgba(Made.Read(whole).Pixels)));
        Assert.Contains("end marker", Made.ToLic(whole[..^2]).Warnings);
        Assert.Contains("incomplete", Made.ToLic([.. whole[..^12], 0xFF, 0xD9]).Warnings);
    }

    [TestMethod]
    [DataRow(MagickFormat.Png)]
    [DataRow(MagickFormat.Jpeg)]
    [DataRow(MagickFormat.Pjpeg)]
    [DataRow(MagickFormat.WebP)]
    [DataRow(MagickFormat.Gif)]
    [DataRow(MagickFormat.Bmp)]
    [DataRow(MagickFormat.Tiff)]
    [DataRow(MagickFormat.Tga)]
    [DataRow(MagickFormat.Ppm)]
    public void ADamagedFileIsReadOrClearlyRefusedAndATruncatedOneIsReported(MagickFormat format)
    {
        byte[] whole = Made.ByMagick(Drawn.Noise(9, 7, channels: LicChannels.Rgba), format);
        var limits = new LicFileOptions { Decoder = new LicDecoder { Limits = new() { MaxPixels = 1 << 16 } } };
        for (int length = 0; length < whole.Length - 1; length++)
        {
            Exception? refusal = Refusal(whole[..length], limits with { Strict = true });
            bool onlyEndOfTags = format == MagickFormat.Tiff && length >= whole.Length - sizeof(uint);
            Assert.IsTrue(refusal is not null || onlyEndOfTags, $"{length} of {whole.Length} bytes");
        }

        var random = new Random(1);
        int read = Enumerable.Range(0, 300).Count(_ =>
        {
            byte[] damaged = [.. whole];
            damaged[random.Next(damaged.Length)] = (byte)random.Next(256);
            return Refusal(damaged, limits) is null;
        });
        Assert.IsInRange(1, 299, read);
    }

    [TestMethod]
    [DataRow(MagickFormat.Jxl, 0)]
    [DataRow(MagickFormat.Avif, 3)]
    public void ANewerFormatIsReadThroughImageMagick(MagickFormat format, int tolerance)
    {
        byte[] file = Made.ByMagick(CutOut, format, "heic:chroma=444");
        Assert.IsLessThanOrEqualTo(tolerance, Made.Distance(Made.Rgba(CutOut), Made.Rgba(Made.Read(file).Pixels)));
        Assert.Contains("Lic.Magick", Assert.IsInstanceOfType<NotSupportedException>(Refusal(file, new())).Message);
        Assert.ThrowsExactly<InvalidImageContentException>(() => Made.ToLic(file[..(file.Length / 2)]));

        var small = new LicDecoder { Limits = new() { MaxPixels = 100 } };
        var limited = new LicFileOptions { Decoder = small, ExternalReader = new Magick.LicMagickReader() };
        Assert.Contains("MaxPixels", Refusal(file, limited)!.Message);
    }

    [TestMethod]
    public void WhatImageMagickCannotGiveIsNamed()
    {
        using MagickImage image = Made.InMagick(Made.Photo);
        image.Depth = 10;
        byte[] deep = image.ToByteArray(MagickFormat.Avif);
        Assert.Contains("10-bit", Made.ToLic(deep).Warnings);
        Assert.Contains("motion video", Made.ToLic([.. deep, 0, 0, 0, 9, .. "mpvd!"u8]).Warnings);
    }

    [TestMethod]
    public void AJpegXlsCompressedExifIsKept()
    {
        static byte[] Box(string name, byte[] body) => [.. Made.Big(body.Length + 8, 4), .. Made.Bytes(name), .. body];

        byte[] exif = Made.Exif(orientation: 1);
        byte[] packed = new byte[1000];
        Assert.IsTrue(System.IO.Compression.BrotliEncoder.TryCompress([0, 0, 0, 0, .. exif], packed, out int length));
        byte[] coded = Made.ByMagick(Made.Photo, MagickFormat.Jxl);
        byte[] container = coded[0] == 0xFF ? [.. Box("JXL ", [13, 10, 0x87, 10]), .. Box("jxlc", coded)] : coded;
        LicImage image = Made.Read([.. container, .. Box("brob", [.. "Exif"u8, .. packed[..length]])]);
        CollectionAssert.AreEqual(exif, image.Metadata.Exif.ToArray());
    }

    [TestMethod]
    public void AnArithmeticJpegHasThePixelsOfItsHuffmanTwin()
    {
        byte[] file = Made.ByMagick(Made.Photo, MagickFormat.Jpeg, "jpeg:arithmetic-coding=true", "jpeg:optimize-coding=false");
        byte[] twin = Made.ByMagick(Made.Photo, MagickFormat.Jpeg);
        CollectionAssert.AreEqual(Made.RgbaByMagick(twin), Made.Rgba(Made.Read(file).Pixels));
        Assert.Contains("Lic.Magick", Refusal(file, new())!.Message);
    }

    [TestMethod]
    [DataRow(MagickFormat.Jpeg)]
    [DataRow(MagickFormat.Tiff)]
    public void CmykIsConvertedByItsProfile(MagickFormat format)
    {
        using MagickImage image = Made.InMagick(Made.Photo);
        image.TransformColorSpace(ColorProfiles.SRGB, ColorProfiles.USWebCoatedSWOP);
        image.Quality = 100;
        byte[] file = image.ToByteArray(format);
        using var expected = new MagickImage(file);
        expected.TransformColorSpace(ColorProfiles.SRGB);

        Converted coded = Made.ToLic(file);
        Assert.AreEqual("The CMYK colours were converted to sRGB, by the file's profile.", coded.Warnings);
        byte[] read = Made.Rgba(LicCodec.Decode(coded.File).Pixels);
        CollectionAssert.AreEqual(Made.RgbaByMagick(expected.ToByteArray(MagickFormat.Ppm)), read);
        Assert.Contains("Lic.Magick", Refusal(file, new())!.Message);
    }

    [TestMethod]
    [DataRow(LicFileFormat.Png)]
    [DataRow(LicFileFormat.Jpeg)]
    [DataRow(LicFileFormat.Webp)]
    [DataRow(LicFileFormat.Gif)]
    [DataRow(LicFileFormat.Bmp)]
    [DataRow(LicFileFormat.Tiff)]
    [DataRow(LicFileFormat.Tga)]
    [DataRow(LicFileFormat.Pnm)]
    public void EveryLayoutIsWrittenExactlyOrWithAWarning(LicFileFormat format)
    {
        foreach (LicChannels channels in Enum.GetValues<LicChannels>())
        {
            foreach (int depth in (int[])[8, 16])
            {
                Raster pixels = Drawn.Noise(31, 20, 1, channels, depth);
                (byte[] file, string warnings) = Made.Convert(Lossless(pixels), format, new LicEncoder { Lossless = true });
                Assert.AreEqual(warnings == "", pixels.Hash() == Made.Read(file).Hash(), $"{channels}, {depth} bits: {warnings}");
                if (warnings == "")
                {
                    MagickFormat hint = format == LicFileFormat.Tga ? MagickFormat.Tga : MagickFormat.Unknown;
                    byte[] theirs = Made.RgbaByMagick(file, hint);
                    Assert.IsLessThanOrEqualTo(depth == 8 ? 0 : 1, Made.Distance(Made.Rgba(pixels), theirs));
                }
            }
        }
    }

    [TestMethod]
    [DataRow(LicFileFormat.Webp, 16_383)]
    [DataRow(LicFileFormat.Jpeg, 65_534)]
    [DataRow(LicFileFormat.Gif, 65_535)]
    [DataRow(LicFileFormat.Tga, 65_535)]
    public void APictureThatAFormatCannotHoldIsRefusedByItsSize(LicFileFormat format, int most)
    {
        Converted Write(int width, int height) => Made.Convert(Lossless(new Raster(width, height)), format, new());

        Assert.AreEqual(most, Made.Read(Write(most, 1).File).Pixels.Width);
        Assert.Contains($"{most + 1}x1", Assert.ThrowsExactly<NotSupportedException>(() => Write(most + 1, 1)).Message);
        Assert.ThrowsExactly<NotSupportedException>(() => Write(1, most + 1));
    }

    private static byte[] Lossless(Raster pixels) => LicCodec.Encode(new LicImage(pixels), new() { Lossless = true });

    /// <summary>Null if the file loads. Any other exception than the documented ones fails the test.</summary>
    private static Exception? Refusal(byte[] file, LicFileOptions options)
    {
        try
        {
            LicImageFile.Load(new MemoryStream(file), options).Dispose();
            return null;
        }
        catch (Exception error) when (error is ImageFormatException or NotSupportedException or LicLossException)
        {
            return error;
        }
    }
}
