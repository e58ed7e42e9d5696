using System.Text;

namespace Lic.Core.Tests;

/// <summary>Files that released versions wrote. They are never replaced: a failure here is a broken promise.</summary>
[TestClass]
public sealed class GoldenTests
{
    private static readonly LicModel[] Models = HashedFolder.Models(Places.Golden());

    public static IEnumerable<(string Name, string Hash)> Files => HashedFolder.Files(Places.Golden());

    [TestMethod]
    [DynamicData(nameof(Files))]
    public void AReleasedFileDecodesToTheSamePixels(string name, string hash) =>
        Assert.AreEqual(hash, Rasters.HashOfFile(File.ReadAllBytes(Places.Golden(name)), Models));

    [TestMethod]
    public void EveryReleasedFileHasAHash()
    {
        string?[] present = [.. Directory.GetFiles(Places.Golden(), "*.lic").Select(Path.GetFileName)];
        CollectionAssert.AreEquivalent(present, Files.Select(file => file.Name).ToArray());
    }

    [TestMethod]
    public void AReleasedFileKeepsItsMetadata()
    {
        LicImage image = LicCodec.Decode(File.ReadAllBytes(Places.Golden("animation.lic")));
        LicImageMetadata metadata = image.Metadata;
        Assert.AreEqual("RGB ", Encoding.ASCII.GetString(metadata.Icc.Span[16..]));
        Assert.AreEqual("exif", Encoding.ASCII.GetString(metadata.Exif.Span));
        Assert.AreEqual("xmp", Encoding.ASCII.GetString(metadata.Xmp.Span));
        Assert.AreEqual("iptc", Encoding.ASCII.GetString(metadata.Iptc.Span));
        Assert.AreEqual(3, image.LoopCount);
        Assert.AreEqual(0.5f, metadata.Gamma);
        Assert.AreEqual(new LicResolution(300, 150, LicResolutionUnit.Inch), metadata.Resolution);
        Assert.AreEqual(KeyValuePair.Create("Title", "Wolkenbänke"), metadata.Text[0]);
    }
}
