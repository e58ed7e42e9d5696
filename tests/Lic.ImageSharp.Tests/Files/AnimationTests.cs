using ImageMagick;
using Lic.ImageSharp.Files;
using SixLabors.ImageSharp;

namespace Lic.ImageSharp.Tests;

[TestClass]
public sealed class AnimationTests
{
    private const int Side = 6;

    [TestMethod]
    [DataRow(LicFileFormat.Png, 33u)]
    [DataRow(LicFileFormat.Png, 100_000u)]
    [DataRow(LicFileFormat.Webp, 33u)]
    [DataRow(LicFileFormat.Gif, 70u)]
    public void FramesDelaysAndLoopsComeBack(LicFileFormat format, uint delay)
    {
        var animation = new LicImage(Enumerable.Range(0, 3).Select(i => new LicFrame(Square(i), delay + (uint)(100 * i))))
        {
            LoopCount = 4,
        };
        (byte[] file, string warnings) = Made.Through(LicCodec.Encode(animation, new() { Lossless = true }), format);
        LicImage back = Made.Read(file);
        Assert.AreEqual(("", animation.Hash(), 4), (warnings, back.Hash(), back.LoopCount));

        // And through an ImageSharp image, which by itself knows only hundredths of a second.
        using Image image = LicImageFile.Load(new MemoryStream(file), new() { ExternalReader = new Magick.LicMagickReader() });
        Assert.AreEqual(animation.Hash(), LicCodec.Decode(FormatTests.Encode(image, new LicEncoder { Lossless = true })).Hash());
    }

    [TestMethod]
    [DataRow(GifDisposeMethod.None)]
    [DataRow(GifDisposeMethod.Background)]
    [DataRow(GifDisposeMethod.Previous)]
    public void AGifsFramesAreThoseThatImageMagickShows(GifDisposeMethod disposal)
    {
        using var frames = new MagickImageCollection(Enumerable.Range(0, 3).Select(i => Made.InMagick(Square(i))));
        foreach (IMagickImage<byte> frame in frames)
        {
            frame.GifDisposeMethod = disposal;
        }

        byte[] file = frames.ToByteArray(MagickFormat.Gif);
        using var shown = new MagickImageCollection(file);
        shown.Coalesce();
        LicImage read = LicCodec.Decode(Made.ToLic(file).File);
        Assert.HasCount(3, read.Frames);
        foreach ((IMagickImage<byte> theirs, LicFrame ours) in shown.Zip(read.Frames))
        {
            byte[] alpha = Array.ConvertAll(ours.Pixels.Plane(Rasters.AlphaPlane), value => (byte)value);
            CollectionAssert.AreEqual(theirs.GetPixels().ToByteArray("A"), alpha);
        }
    }

    /// <summary>A red background, half-clear blue on its first pixel with this disposal, and then green on its second.</summary>
    [TestMethod]
    [DataRow(0, 1, "127 0 128 255")]
    [DataRow(0, 0, "0 0 255 128")]
    [DataRow(1, 1, "0 0 0 0")]
    [DataRow(2, 1, "255 0 0 255")]
    public void AnAnimatedPngIsBlendedAndDisposedOf(int disposal, int blend, string firstPixelAtTheEnd)
    {
        static byte[] Numbers(params int[] values) => [.. values.SelectMany(value => Made.Big(value, 4))];
        static byte[] Row(params byte[] samples) => PngChunks.Deflate([0, .. samples]);

        byte[][] chunks =
        [
            Made.PngChunk("IHDR", [.. Numbers(2, 1), 8, 6, 0, 0, 0]),
            Made.PngChunk("acTL", Numbers(3, 0)),
            Made.PngChunk("fcTL", [.. Numbers(0, 2, 1, 0, 0), 0, 1, 0, 8, 0, 0]),
            Made.PngChunk("IDAT", Row(255, 0, 0, 255, 255, 0, 0, 255)),
            Made.PngChunk("fcTL", [.. Numbers(1, 1, 1, 0, 0), 0, 5, 0, 0, (byte)disposal, (byte)blend]),
            Made.PngChunk("fdAT", [.. Numbers(2), .. Row(0, 0, 255, 128)]),
            Made.PngChunk("fcTL", [.. Numbers(3, 1, 1, 1, 0), 0, 0, 0, 0, 0, 0]),
            Made.PngChunk("fdAT", [.. Numbers(4), .. Row(0, 255, 0, 255)]),
            Made.PngChunk("IEND", []),
        ];
        LicImage image = Made.Read([.. PngChunks.Signature, .. chunks.SelectMany(chunk => chunk)]);
        Assert.AreEqual("125 50 0", string.Join(' ', image.Frames.Select(frame => frame.DelayMilliseconds)));
        Assert.AreEqual(firstPixelAtTheEnd + " 0 255 0 255", string.Join(' ', Made.Rgba(image.Frames[2].Pixels)));

        byte[] cut = [.. PngChunks.Signature, .. chunks[..6].SelectMany(chunk => chunk)];
        Assert.Contains("2 of its 3 frames", Assert.ThrowsExactly<InvalidImageContentException>(() => Made.ToLic(cut)).Message);
    }

    [TestMethod]
    public void WarningsLookAtEveryFrame()
    {
        Raster plain = Drawn.Paint(40, 30, LicChannels.Rgba, 8, (_, _, _) => 1);
        var animation = new LicImage([new LicFrame(plain, 10), new LicFrame(Drawn.Noise(40, 30, 1, LicChannels.Rgba), 33)]);
        byte[] file = LicCodec.Encode(animation, new() { Lossless = true });
        string gif = Made.Through(file, LicFileFormat.Gif).Warnings;
        Array.ForEach(["partial alpha", "more than 256 colours", "delays"], loss => Assert.Contains(loss, gif));
        Assert.Contains("only the first of 2 frames", Made.Through(file, LicFileFormat.Bmp).Warnings);
        Assert.Contains("delays", Made.Through(file, LicFileFormat.Tiff).Warnings);
    }

    /// <summary>A red square in the given place on a transparent strip.</summary>
    private static Raster Square(int place) =>
        Drawn.Paint(3 * Side, Side, LicChannels.Rgba, 8, (x, _, channel) => x / Side == place && channel is 0 or 3 ? 1 : 0);
}
