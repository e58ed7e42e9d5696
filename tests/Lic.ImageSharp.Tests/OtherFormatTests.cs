using Lic.ImageSharp.Batch;
using SixLabors.ImageSharp;

namespace Lic.ImageSharp.Tests;

[TestClass]
public sealed class OtherFormatTests
{
    [TestMethod]
    [DataRow("png")]
    [DataRow("jpg")]
    [DataRow("webp")]
    [DataRow("gif")]
    [DataRow("bmp")]
    [DataRow("tiff")]
    [DataRow("tga")]
    [DataRow("ppm")]
    public void EveryLayoutIsWrittenExactlyOrWithAWarning(string extension)
    {
        foreach ((LicChannels channels, int depth) in Enum.GetValues<LicChannels>().SelectMany(channels => new[] { (channels, 8), (channels, 16) }))
        {
            using Image image = Drawn.Noise(31, 20, 1, channels, depth).ToImage();
            string before = Images.Wide(image).Hash();
            List<string> warnings = [];
            using Image back = Load(ImageFiles.Encode(image, extension, new LicEncoder { Lossless = true }, warnings.Add, default));
            Assert.AreEqual(warnings.Count == 0, before == Images.Wide(back).Hash(), $"{channels}, {depth} bits: {string.Join(' ', warnings)}");
        }
    }

    [TestMethod]
    public void SixteenBitPnmHasItsHighByteFirst()
    {
        using Image grey = Load([.. "P5\n2 1\n65535\n"u8, 0x12, 0x34, 0xFF, 0x00]), colour = Load([.. "P6\n# take 2\n1 1\n65535\n"u8, 1, 2, 3, 4, 5, 6, (byte)'\n']);
        Assert.AreEqual((0x1234, 0xFF00, 0x0506), (grey.ToRaster().Plane(0)[0], grey.ToRaster().Plane(0)[1], colour.ToRaster().Plane(2)[0]));
    }

    private static Image Load(byte[] file) => ImageFiles.Load(new MemoryStream(file), null, 1, null, default);
}
