using System.Buffers.Binary;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Formats.Gif;
using SixLabors.ImageSharp.Metadata;
using SixLabors.ImageSharp.Metadata.Profiles.Exif;
using SixLabors.ImageSharp.Metadata.Profiles.Icc;
using SixLabors.ImageSharp.Metadata.Profiles.Iptc;
using SixLabors.ImageSharp.Metadata.Profiles.Xmp;

namespace Lic.ImageSharp.Tests;

[TestClass]
public sealed class MetadataTests
{
    [TestMethod]
    public void EveryProfileAndOrientationSurvives()
    {
        for (ushort orientation = 1; orientation <= 8; orientation++)
        {
            using Image image = Tagged(orientation), back = Image.Load(FormatTests.Encode(image, new LicEncoder()));
            ImageMetadata metadata = back.Metadata;
            Assert.AreEqual((orientation, image.Size()), (metadata.ExifProfile.GetValue(ExifTag.Orientation).Value, back.Size()));
            CollectionAssert.AreEqual(image.Metadata.IccProfile.ToByteArray(), metadata.IccProfile.ToByteArray());
            CollectionAssert.AreEqual(image.Metadata.XmpProfile.ToByteArray(), metadata.XmpProfile.ToByteArray());
            Assert.AreEqual("Clouds", metadata.IptcProfile.GetValues(IptcTag.Headline).Single().Value);
            Assert.AreEqual((300, 150, 0.5f), (metadata.HorizontalResolution, metadata.VerticalResolution, metadata.GetPngMetadata().Gamma));
        }
    }

    [TestMethod]
    public void StrippingLeavesThePixelsAlone()
    {
        using Image tagged = Tagged(6), bare = Drawn.Photo(48, 32).ToImage();
        CollectionAssert.AreEqual(FormatTests.Encode(bare, new LicEncoder()), FormatTests.Encode(tagged, new LicEncoder { StripMetadata = true }));
    }

    [TestMethod]
    [DataRow("png")]
    [DataRow("jpg")]
    public void ProfilesSurviveTheToolBothWays(string extension)
    {
        using var folder = new TempFolder();
        using Image image = Tagged(6);
        image.Save(folder["a.lic"]);
        Child.Lic.Run("decode", folder["a.lic"], folder["b." + extension]).Expect(0);
        Child.Lic.Run("encode", folder["b." + extension], folder["c.lic"]).Expect(0);
        ImageMetadata metadata = Image.Identify(folder["c.lic"]).Metadata;
        CollectionAssert.AreEqual(image.Metadata.IccProfile.ToByteArray(), metadata.IccProfile?.ToByteArray());
        CollectionAssert.AreEqual(image.Metadata.XmpProfile.ToByteArray(), metadata.XmpProfile?.ToByteArray());
        Assert.AreEqual(6, metadata.ExifProfile.GetValue(ExifTag.Orientation).Value);
        Child.Lic.Run("decode", folder["c.lic"], folder["d.webp"]).Expect(0, "cannot hold the colour profile");
    }

    [TestMethod]
    public void AGifKeepsItsFramesDelaysAndLoops()
    {
        using var folder = new TempFolder();
        using var animation = new Image<Rgba32>(90, 60);
        for (int i = 0; i < 3; i++)
        {
            using Image frame = Drawn.Screenshot(90, 60, i, LicChannels.Rgba).ToImage();
            animation.Frames.AddFrame(frame.CloneAs<Rgba32>().Frames.RootFrame).Metadata.GetGifMetadata().FrameDelay = 7 * (i + 1);
        }

        animation.Frames.RemoveFrame(0);
        animation.Metadata.GetGifMetadata().RepeatCount = 4;
        animation.Save(folder["a.gif"], new GifEncoder { ColorTableMode = GifColorTableMode.Local });
        Child.Lic.Run("encode", folder["a.gif"], folder["a.lic"]).Expect(0);
        Child.Lic.Run("decode", folder["a.lic"], folder["b.gif"]).Expect(0);
        using Image<Rgba32> before = Image.Load<Rgba32>(folder["a.gif"]), after = Image.Load<Rgba32>(folder["b.gif"]);
        Assert.AreEqual("7 14 21, 4", $"{string.Join(' ', after.Frames.Select<ImageFrame<Rgba32>, int>(frame => frame.Metadata.GetGifMetadata().FrameDelay))}, {after.Metadata.GetGifMetadata().RepeatCount}");
        for (int i = 0; i < 3; i++)
        {
            Assert.AreEqual(before.Frames.CloneFrame(i).ToRaster().Hash(), after.Frames.CloneFrame(i).ToRaster().Hash());
        }

        Child.Lic.Run("decode", folder["a.lic"], folder["b.jpg"]).Expect(0, "only the first of 3 frames").Expect(0, "cannot hold alpha");
    }

    private static Image Tagged(ushort orientation)
    {
        byte[] profile = [.. new byte[12], .. "mntrRGB XYZ "u8, 7, 208, 0, 1, 0, 1, .. new byte[6], .. "acsp"u8, .. new byte[92]];
        BinaryPrimitives.WriteInt32BigEndian(profile, profile.Length);
        Image image = Drawn.Photo(48, 32).ToImage();
        ImageMetadata metadata = image.Metadata;
        (metadata.IccProfile, metadata.ExifProfile, metadata.IptcProfile) = (new IccProfile(profile), new ExifProfile(), new IptcProfile());
        metadata.XmpProfile = new XmpProfile("<x:xmpmeta xmlns:x='adobe:ns:meta/'/>"u8.ToArray());
        metadata.ExifProfile.SetValue(ExifTag.Orientation, orientation);
        metadata.IptcProfile.SetValue(IptcTag.Headline, "Clouds");
        (metadata.HorizontalResolution, metadata.VerticalResolution, metadata.GetPngMetadata().Gamma) = (300, 150, 0.5f);
        return image;
    }
}
