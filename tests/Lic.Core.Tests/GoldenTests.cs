namespace Lic.Core.Tests;

/// <summary>Files that released versions wrote. They are never replaced: a failure here is a broken promise.</summary>
[TestClass]
public sealed class GoldenTests
{
    public static IEnumerable<(string, string)> Files => File.ReadLines(Places.Golden("hashes.txt")).Select(line => line.Split("  ")).Select(parts => (parts[1], parts[0]));

    [TestMethod]
    [DynamicData(nameof(Files))]
    public void AReleasedFileDecodesToTheSamePixels(string name, string hash)
    {
        var options = new LicDecodeOptions { Models = [.. Directory.GetFiles(Places.Golden(), "*.licm").Select(path => LicModel.Load(path))] };
        Assert.AreEqual(hash, LicCodec.Decode(File.ReadAllBytes(Places.Golden(name)), options).Hash());
    }

    [TestMethod]
    public void AReleasedFileKeepsItsMetadata()
    {
        LicImage image = LicCodec.Decode(File.ReadAllBytes(Places.Golden("animation.lic")));
        LicImageMetadata metadata = image.Metadata;
        Assert.AreEqual("RGB exifxmpiptc", System.Text.Encoding.ASCII.GetString([.. metadata.Icc.Span[16..], .. metadata.Exif.Span, .. metadata.Xmp.Span, .. metadata.Iptc.Span]));
        Assert.AreEqual((3, 0.5f, new LicResolution(300, 150, LicResolutionUnit.Inch), KeyValuePair.Create("Title", "Wolkenbänke")), (image.LoopCount, metadata.Gamma, metadata.Resolution, metadata.Text[0]));
    }
}
