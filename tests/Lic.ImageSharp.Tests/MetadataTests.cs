using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Formats.Gif;
using SixLabors.ImageSharp.Formats.Tiff;
using SixLabors.ImageSharp.Metadata;
using SixLabors.ImageSharp.Metadata.Profiles.Exif;
using SixLabors.ImageSharp.Metadata.Profiles.Icc;
using SixLabors.ImageSharp.Metadata.Profiles.Iptc;
using SixLabors.ImageSharp.Metadata.Profiles.Xmp;
using SixLabors.ImageSharp.Processing;

namespace Lic.ImageSharp.Tests;

/// <summary>Metadata as a program sees and changes it through ImageSharp.</summary>
[TestClass]
public sealed class MetadataTests
{
    private const IptcTag Headline = IptcTag.Headline;

    private static readonly byte[] Camera = Made.Jpeg(Made.ExifSegment(Made.Exif(bigEndian: true)));

    [TestMethod]
    public void EveryProfileAndOrientationSurvives()
    {
        for (ushort orientation = 1; orientation <= 8; orientation++)
        {
            using Image image = Tagged(orientation);
            using Image back = Image.Load(FormatTests.Encode(image, new LicEncoder()));
            ImageMetadata metadata = back.Metadata;
            Assert.AreEqual(orientation, metadata.ExifProfile.GetValue(ExifTag.Orientation).Value);
            Assert.AreEqual(image.Size(), back.Size());
            CollectionAssert.AreEqual(image.Metadata.IccProfile.ToByteArray(), metadata.IccProfile.ToByteArray());
            CollectionAssert.AreEqual(image.Metadata.XmpProfile.ToByteArray(), metadata.XmpProfile.ToByteArray());
            Assert.AreEqual("Wolkenbänke", metadata.IptcProfile.GetValues(Headline).Single().Value);
            Assert.AreEqual((300, 150), (metadata.HorizontalResolution, metadata.VerticalResolution));
            Assert.AreEqual(0.5f, metadata.GetPngMetadata().Gamma);
        }
    }

    [TestMethod]
    public void StrippingLeavesThePixelsAlone()
    {
        using Image tagged = Tagged(6);
        using Image bare = Made.Photo.ToImage();
        byte[] stripped = FormatTests.Encode(tagged, new LicEncoder { StripMetadata = true });
        CollectionAssert.AreEqual(FormatTests.Encode(bare, new LicEncoder()), stripped);
    }

    [TestMethod]
    public void ExifThatWasOnlyReadKeepsItsBytesWhoeverLoadedIt()
    {
        using Image theirs = Image.Load(Camera);
        using Image ours = LicImageFile.Load(new MemoryStream(Camera));
        foreach (Image image in (Image[])[theirs, ours])
        {
            Assert.AreEqual(6, image.Metadata.ExifProfile.GetValue(ExifTag.Orientation).Value);
            CollectionAssert.AreEqual(Made.Exif(bigEndian: true), Saved(image).Exif.ToArray());
        }
    }

    [TestMethod]
    public void AnEditOfExifChangesOnlyWhatWasEdited()
    {
        using Image image = Image.Load(Camera);
        image.Metadata.ExifProfile.RemoveValue(ExifTag.GPSMapDatum);
        image.Metadata.ExifProfile.SetValue(ExifTag.Copyright, "Nobody at all");
        byte[] exif = Saved(image).Exif.ToArray();
        Assert.IsFalse(exif.Has("SECRET"u8));
        Assert.IsTrue(exif.Has(Made.Bytes("Zoë Ray")) && exif.Has("thumbnail"u8));
        Assert.AreEqual("Nobody at all", new ExifProfile(exif).GetValue(ExifTag.Copyright).Value);
        CollectionAssert.AreEqual(Made.Exif(bigEndian: true)[Made.MakerNoteAt..][..32], exif[Made.MakerNoteAt..][..32]);

        image.Mutate(context => context.AutoOrient());
        exif = Saved(image).Exif.ToArray();
        Assert.AreEqual((1, false), (ExifBlock.Parse(exif)!.Orientation, exif.Has("thumbnail"u8)));
    }

    [TestMethod]
    public void AChangedResolutionReachesExif()
    {
        using Image theirs = Image.Load(Camera);
        using Image ours = Image.Load(Made.ToLic(Camera).File);
        foreach (Image image in (Image[])[theirs, ours])
        {
            image.Metadata.HorizontalResolution = 96;
            image.Metadata.VerticalResolution = 47.5;
            image.Metadata.ResolutionUnits = PixelResolutionUnit.PixelsPerCentimeter;
            var exif = new ExifProfile(Saved(image).Exif.ToArray());
            Assert.AreEqual(96, exif.GetValue(ExifTag.XResolution).Value.ToDouble());
            Assert.AreEqual(47.5, exif.GetValue(ExifTag.YResolution).Value.ToDouble());
            Assert.AreEqual(3, exif.GetValue(ExifTag.ResolutionUnit).Value);
        }
    }

    [TestMethod]
    public void WhatAProgramRemovesIsGone()
    {
        using Image tagged = Tagged(6);
        tagged.Metadata.GetGifMetadata().Comments.Add("private");
        tagged.Metadata.GetLicMetadata().Blocks.Add(new("jpeg/trailer", new byte[5]));
        using Image image = Image.Load(FormatTests.Encode(tagged, new LicEncoder()));
        Assert.AreEqual((1, 1), (Saved(image).Text.Count, Saved(image).Blocks.Count));

        image.Metadata.IptcProfile.RemoveValue(Headline);
        image.Metadata.GetPngMetadata().TextData.Clear();
        image.Metadata.ExifProfile = null;
        LicImageMetadata saved = Saved(image);
        Assert.AreEqual((0, 0, 0, 0), (saved.Iptc.Length, saved.Text.Count, saved.Exif.Length, saved.Blocks.Count));
    }

    [TestMethod]
    public void ATiffFramesExifIsNotSavedUnseen()
    {
        using Image source = Made.Photo.ToImage();
        source.Frames.RootFrame.Metadata.ExifProfile = new ExifProfile();
        source.Frames.RootFrame.Metadata.ExifProfile.SetValue(ExifTag.Artist, "Zoe Ray");
        using Image image = Image.Load(FormatTests.Encode(source, new TiffEncoder()));
        image.Metadata.ExifProfile = null;
        List<string> warnings = [];
        Assert.IsFalse(FormatTests.Encode(image, new LicEncoder { Warning = warnings.Add }).Has("Zoe Ray"u8));
        Assert.Contains("LicImageFile.Load", warnings.Single());
    }

    [TestMethod]
    public void EditedIptcSaysThatItIsUtf8()
    {
        using Image tagged = Tagged(1);
        using Image image = Image.Load(FormatTests.Encode(tagged, new LicEncoder()));
        image.Metadata.IptcProfile.SetValue(Headline, "Café");
        byte[] expected = [0x1C, 1, 90, 0, 3, .. "\e%G"u8, 0x1C, 2, 105, 0, 5, .. "Café"u8];
        CollectionAssert.AreEqual(expected, Saved(image).Iptc.ToArray());
    }

    [TestMethod]
    public void AGifThatImageSharpLoadedKeepsItsDelaysAndLoops()
    {
        using var animation = new Image<Rgba32>(9, 6, Color.Red);
        animation.Frames.CreateFrame(Color.Blue).Metadata.GetGifMetadata().FrameDelay = 7;
        animation.Metadata.GetGifMetadata().RepeatCount = 4;
        using Image loaded = Image.Load(FormatTests.Encode(animation, new GifEncoder()));
        LicImage saved = LicCodec.Decode(FormatTests.Encode(loaded, new LicEncoder()));
        Assert.AreEqual((70u, 4), (saved.Frames[1].DelayMilliseconds, saved.LoopCount));
    }

    private static LicImageMetadata Saved(Image image) =>
        LicCodec.Identify(new MemoryStream(FormatTests.Encode(image, new LicEncoder()))).Metadata;

    private static Image Tagged(ushort orientation)
    {
        Image image = Made.Photo.ToImage();
        ImageMetadata metadata = image.Metadata;
        metadata.IccProfile = new IccProfile(ImageMagick.ColorProfiles.SRGB.ToByteArray());
        metadata.XmpProfile = new XmpProfile(Made.Xmp(""));
        metadata.ExifProfile = new ExifProfile();
        metadata.ExifProfile.SetValue(ExifTag.Orientation, orientation);
        metadata.IptcProfile = new IptcProfile();
        metadata.IptcProfile.SetValue(Headline, "Wolkenbänke");
        metadata.HorizontalResolution = 300;
        metadata.VerticalResolution = 150;
        metadata.GetPngMetadata().Gamma = 0.5f;
        return image;
    }
}
