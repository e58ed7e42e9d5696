using System.Text;
using ImageMagick;
using Lic.ImageSharp.Files;
using SixLabors.ImageSharp;

namespace Lic.ImageSharp.Tests;

/// <summary>Every byte of a source's metadata comes back, or is named.</summary>
[TestClass]
public sealed class CarriedMetadataTests
{
    private static readonly byte[] Srgb = ColorProfiles.SRGB.ToByteArray();
    private static readonly byte[] Iptc = [0x1C, 1, 90, 0, 3, .. "\e%G"u8, 0x1C, 2, 120, 0, 5, .. "Café"u8];
    private static readonly byte[] Video = [0, 0, 0, 16, .. "ftypmp42 and so on"u8];

    [TestMethod]
    [DataRow(LicFileFormat.Jpeg, false)]
    [DataRow(LicFileFormat.Jpeg, true)]
    [DataRow(LicFileFormat.Png, true)]
    [DataRow(LicFileFormat.Webp, false)]
    public void ProfilesTravelAsTheirOwnBytes(LicFileFormat format, bool bigEndian)
    {
        byte[] exif = Made.Exif(bigEndian);
        byte[] xmp = Made.Xmp("t:a='ü'");
        byte[] icc = ColorProfiles.AdobeRGB1998.ToByteArray();
        byte[] source = Made.Jpeg(Made.ExifSegment(exif), XmpSegment(xmp), IccSegment(icc));
        (byte[] file, string warnings) = Made.Through(source, format);
        Assert.AreEqual("", warnings);
        using var theirs = new MagickImage(file);
        CollectionAssert.AreEqual(icc, theirs.GetColorProfile()!.ToByteArray());
        Assert.IsTrue(file.Has(exif) && file.Has(xmp));
        CollectionAssert.AreEqual(exif, Made.Read(file).Metadata.Exif.ToArray());
    }

    [TestMethod]
    [DataRow(false)]
    [DataRow(true)]
    public void ATiffKeepsExifsTagsAndTheMakerNotesPlace(bool bigEndian)
    {
        byte[] exif = Made.Exif(bigEndian);
        (byte[] tiff, string warnings) = Made.Through(Made.Jpeg(Made.ExifSegment(exif)), LicFileFormat.Tiff);
        Assert.Contains("thumbnail", warnings);
        using var theirs = new MagickImage(tiff);
        Assert.AreEqual((Orientation.RightTop, 300), (theirs.Orientation, theirs.Density.X));

        byte[] back = Made.Read(tiff).Metadata.Exif.ToArray();
        CollectionAssert.AreEqual(exif[Made.MakerNoteAt..][..32], back[Made.MakerNoteAt..][..32]);
        Assert.IsTrue(back.Has(Made.Bytes("Zoë Ray")) && back.Has("SECRET"u8));
        Assert.AreEqual(6, ExifBlock.Parse(back)!.Orientation);
    }

    [TestMethod]
    [DataRow(LicFileFormat.Bmp)]
    [DataRow(LicFileFormat.Gif)]
    [DataRow(LicFileFormat.Tiff)]
    public void AColourProfileGoesInAndOutOf(LicFileFormat format)
    {
        byte[] file = Made.Through(Made.Jpeg(IccSegment(Srgb)), format).File;
        using var theirs = new MagickImage(file);
        CollectionAssert.AreEqual(Srgb, theirs.GetColorProfile()!.ToByteArray());
        CollectionAssert.AreEqual(Srgb, Made.Read(file).Metadata.Icc.ToArray());
    }

    [TestMethod]
    public void TheUsualSrgbProfileCostsUnder800Bytes()
    {
        Assert.HasCount(3144, Srgb);
        Assert.IsLessThan(800, Made.ToLic(Made.Jpeg(IccSegment(Srgb))).File.Length - Made.ToLic(Made.Jpeg()).File.Length);
    }

    [TestMethod]
    public void AGreyPictureKeepsAnRgbProfile()
    {
        byte[] grey = Made.ByMagick(Drawn.Photo(20, 20, channels: LicChannels.Grey), MagickFormat.Jpeg);
        byte[] segment = [0xFF, 0xE2, .. Made.Big(Srgb.Length + 16, 2), .. "ICC_PROFILE\0"u8, 1, 1, .. Srgb];
        CollectionAssert.AreEqual(Srgb, Made.Read([.. grey[..2], .. segment, .. grey[2..]]).Metadata.Icc.ToArray());
    }

    [TestMethod]
    public void AProfileInPartsIsPutInOrder()
    {
        byte[] file = Made.Jpeg(IccSegment(Srgb[1000..], 2, 2), IccSegment(Srgb[..1000], 1, 2));
        CollectionAssert.AreEqual(Srgb, Made.Read(file).Metadata.Icc.ToArray());
        Assert.Contains("incomplete", Made.ToLic(Made.Jpeg(IccSegment(Srgb[..1000], 1, 2))).Warnings);
    }

    [TestMethod]
    [DataRow(LicFileFormat.Jpeg)]
    [DataRow(LicFileFormat.Png)]
    [DataRow(LicFileFormat.Tiff)]
    public void IptcAndTheResourcesBeforeItComeBack(LicFileFormat format)
    {
        byte[] odd = [.. "8BIM"u8, 3, 0xF3, 2, .. "ab"u8, 0, .. Made.Big(3, 4), 1, 2, 3, 0];
        byte[] resources = [.. "Photoshop 3.0\0"u8, .. odd, .. "8BIM"u8, 4, 4, 0, 0, .. Made.Big(Iptc.Length, 4), .. Iptc];
        LicImageMetadata back = Made.Read(Made.Through(Made.Jpeg((0xED, resources)), format).File).Metadata;
        CollectionAssert.AreEqual(Iptc, back.Iptc.ToArray());
        CollectionAssert.AreEqual(odd, back.Blocks.Single().Data.ToArray());
    }

    [TestMethod]
    public void XmpOfAnySizeGoesThroughAJpeg()
    {
        string text = string.Join(' ', Enumerable.Range(0, 30_000));
        byte[] packet = Made.Xmp("t:title='Harbour'", $"<t:text>{text}</t:text>");
        byte[] png = Made.Png(("iTXt", [.. "XML:com.adobe.xmp\0\0\0\0\0"u8, .. packet]));
        (byte[] jpeg, string warnings) = Made.Through(png, LicFileFormat.Jpeg);
        LicImageMetadata split = Made.Read(jpeg).Metadata;
        Assert.AreEqual("", warnings);
        Assert.Contains("Harbour", Encoding.UTF8.GetString(split.Xmp.Span));

        LicImageMetadata again = Made.Read(Made.Through(jpeg, LicFileFormat.Jpeg).File).Metadata;
        CollectionAssert.AreEqual(split.Blocks.Single().Data.ToArray(), again.Blocks.Single().Data.ToArray());
        string merged = Encoding.UTF8.GetString(Made.Read(Made.Through(jpeg, LicFileFormat.Png).File).Metadata.Xmp.Span);
        Array.ForEach(["Harbour", text], part => Assert.Contains(part, merged));
        Assert.DoesNotContain("HasExtendedXMP", merged);
    }

    [TestMethod]
    [DataRow(0xEB, "JP and more", "APP11")]
    [DataRow(0xE1, "FLIR\0data", "APP1 segment (FLIR)")]
    [DataRow(0xE0, "JFXX\0thumbnail", "APP0")]
    [DataRow(0xFE, "Box 12, slide 7", "comments")]
    [DataRow(0xFE, "Café in Latin-1", "comments")]
    public void AnySegmentComesBackInAJpegAndIsNamedElsewhere(int marker, string body, string name)
    {
        byte[] file = Made.Jpeg((marker, Made.Bytes(body)));
        (byte[] back, string warnings) = Made.Through(file, LicFileFormat.Jpeg);
        Assert.AreEqual("", warnings);
        Assert.IsTrue(back.Has([0xFF, (byte)marker, .. Made.Big(body.Length + 2, 2), .. Made.Bytes(body)]));
        Assert.Contains(name, Made.Through(file, LicFileFormat.Bmp).Warnings);
    }

    [TestMethod]
    [DataRow("cICP", "\u0009\u0010\u0000\u0001")]
    [DataRow("sRGB", "\u0001")]
    [DataRow("gAMA", "\u0000\u0000\u00B1\u008F")]
    [DataRow("cLLI", "12345678")]
    [DataRow("bKGD", "\u0000\u0001\u0000\u0002\u0000\u0003")]
    [DataRow("sBIT", "\u0005\u0006\u0005")]
    [DataRow("prVt", "anything")]
    [DataRow("iTXt", "Title\0\0\0de\0Titel\0Hafen")]
    public void AnyChunkComesBackInAPngAndIsNamedElsewhere(string name, string body)
    {
        byte[] file = Made.Png((name, Made.Bytes(body)));
        (byte[] back, string warnings) = Made.Through(file, LicFileFormat.Png);
        Assert.AreEqual("", warnings);
        Assert.IsTrue(back.Has(Made.PngChunk(name, Made.Bytes(body))));
        Assert.Contains(name, Made.Through(file, LicFileFormat.Jpeg).Warnings);
    }

    [TestMethod]
    [DataRow(LicFileFormat.Jpeg, true)]
    [DataRow(LicFileFormat.Png, true)]
    [DataRow(LicFileFormat.Webp, true)]
    [DataRow(LicFileFormat.Gif, true)]
    [DataRow(LicFileFormat.Bmp, false)]
    [DataRow(LicFileFormat.Tga, false)]
    [DataRow(LicFileFormat.Pnm, false)]
    public void ATrailerComesBackOrIsNamed(LicFileFormat format, bool comesBack)
    {
        byte[] file = [.. Made.Through(Made.Png(), format).File, .. Video];
        (byte[] back, string warnings) = Made.Through(file, format);
        Assert.AreEqual((comesBack, comesBack), (back.AsSpan().EndsWith(Video), warnings == ""));
        Assert.Contains("trail", Made.Through(file, LicFileFormat.Tiff).Warnings);

        (byte[] stripped, string said) = Made.ToLic(file, strip: true);
        Assert.AreEqual((0, ""), (LicCodec.Decode(stripped).Metadata.Blocks.Count, said));
    }

    [TestMethod]
    public void AGainMapIsWhereTheIndexSays()
    {
        const int IndexAt = 10;
        const int EntriesAt = 26;
        byte[] second = Made.Jpeg(XmpSegment(Made.Xmp("xmlns:hdrgm='http://ns.adobe.com/hdr-gain-map/1.0/'")));
        byte[] First(int size)
        {
            long[] entries = [0x030000, size, 0, 0, 0, second.Length, size - IndexAt, 0];
            byte[] directory = [0, 1, 0xB0, 2, 0, 7, .. Made.Big(32, 4), .. Made.Big(EntriesAt, 4), 0, 0, 0, 0];
            IEnumerable<byte> table = entries.SelectMany(value => Made.Big(value, 4));
            return Made.Jpeg((0xE2, [.. "MPF\0MM\0*\0\0\0\b"u8, .. directory, .. table]));
        }

        byte[] file = [.. First(First(0).Length), .. second];
        byte[] back = Made.Through(file, LicFileFormat.Jpeg).File;
        int index = back.AsSpan().IndexOf("MPF\0"u8) + 4;
        var entry = new ByteView(back.AsMemory(index + EntriesAt), BigEndian: true);
        Assert.AreEqual(back.Length - second.Length, entry.UInt32(4));
        CollectionAssert.AreEqual(second, back[(index + entry.Int32(24))..]);
        Assert.Contains("gain map", Made.Through(file, LicFileFormat.Png).Warnings);
        Assert.Contains("gain map", Made.ToLic(file, strip: true).Warnings);
        Assert.Contains("truncated", Made.ToLic(file[..^5]).Warnings);
    }

    [TestMethod]
    public void ExifsResolutionCountsBesideAJfifThatHasNone()
    {
        byte[] file = Made.Jpeg((0xE0, [.. "JFIF\0"u8, 1, 1, 0, 0, 1, 0, 1, 0, 0]), Made.ExifSegment(Made.Exif()));
        Assert.AreEqual(new LicResolution(300, 300, LicResolutionUnit.Inch), Made.Read(file).Metadata.Resolution);
    }

    [TestMethod]
    public void StrippingWarnsOnlyWhereThePictureLooksDifferent()
    {
        static string Strip(byte[] file) => Made.ToLic(file, strip: true).Warnings;

        Assert.AreEqual("", Strip(Made.Jpeg(Made.ExifSegment(Made.Exif(orientation: 1)), IccSegment(Srgb))));
        Assert.AreEqual("", Strip(Made.Png(("gAMA", Made.Big(45455, 4)))));
        Assert.Contains("turned", Strip(Made.Jpeg(Made.ExifSegment(Made.Exif()))));
        Assert.Contains("colours", Strip(Made.Jpeg(IccSegment(ColorProfiles.AdobeRGB1998.ToByteArray()))));
        Assert.Contains("colours", Strip(Made.Png(("cICP", [9, 16, 0, 1]))));
        Assert.Contains("colours", Strip(Made.Png(("gAMA", Made.Big(100_000, 4)))));
    }

    [TestMethod]
    public void MetadataPastTheLimitIsNamedAndABombIsRefused()
    {
        List<string> warnings = [];
        var small = new LicDecoder { Limits = new() { MaxMetadataBytes = 1000 } };
        var options = new LicFileOptions { Decoder = small, Warning = warnings.Add };
        LicImageFile.Load(new MemoryStream([.. Made.Jpeg(), .. new byte[2000]]), options).Dispose();
        Assert.Contains("MaxMetadataBytes", warnings.Single());

        using var bomb = new MemoryStream(Made.Png(("zTXt", [.. "Title\0\0"u8, .. PngChunks.Deflate(new byte[1 << 20])])));
        Exception refusal = Assert.ThrowsExactly<InvalidImageContentException>(() => LicImageFile.Load(bomb, options));
        Assert.Contains("MaxMetadataBytes", refusal.Message);
    }

    private static (int, byte[]) XmpSegment(byte[] packet) => (0xE1, [.. "http://ns.adobe.com/xap/1.0/\0"u8, .. packet]);

    private static (int, byte[]) IccSegment(byte[] part, byte number = 1, byte count = 1) =>
        (0xE2, [.. "ICC_PROFILE\0"u8, number, count, .. part]);
}
