using System.Text.Json.Nodes;

namespace Lic.ImageSharp.Tests;

/// <summary>Reports, verification, and trees that are too large to list first.</summary>
[TestClass]
public sealed class ArchiveTests
{
    private static readonly Raster Photo = Drawn.Photo(64, 48);

    [TestMethod]
    public void ShardsReportsJoinIntoALineForEachFile()
    {
        using var folder = new TempFolder();
        Array.ForEach(["in/a.png", "in/sub/größe 写真.bmp", "in/c.tga"], name => Photo.SaveTo(folder[name]));
        File.WriteAllBytes(folder["in/trailer.jpg"], [.. Made.Jpeg(), .. "a trailer"u8]);
        File.WriteAllText(folder["in/bad.png"], "no image");
        foreach (int shard in (int[])[0, 1])
        {
            string[] share = ["--shard", $"{shard}/2", "--report", folder[$"{shard}"]];
            Child.Lic.Run(["convert", folder["in"], folder["out"], "--to", "png", .. share]);
        }

        var lines = Lines(folder["0"]).Concat(Lines(folder["1"])).ToDictionary(line => (string)line["source"]!);
        Assert.HasCount(5, lines);
        JsonNode good = lines["sub/größe 写真.bmp"];
        Assert.AreEqual("converted", (string?)good["status"]);
        Assert.AreEqual(new FileInfo(folder["in/sub/größe 写真.bmp"]).Length, (long)good["sourceBytes"]!);
        Assert.AreEqual(new FileInfo(folder[$"out/{good["output"]}"]).Length, (long)good["outputBytes"]!);
        Assert.Contains("9 bytes of trailer", (string)lines["trailer.jpg"]["warnings"]![0]!);
        Assert.Contains("no image format", (string)lines["bad.png"]["error"]!);
    }

    [TestMethod]
    public void ARerunAddsOnlyWhatIsNewToAReport()
    {
        using var folder = new TempFolder();
        string[] convert = ["convert", folder["in/"], folder["out"], "--report", folder["report"]];
        Photo.SaveTo(folder["in/a.png"]);
        File.WriteAllText(folder["in/bad.png"], "no image");
        Child.Lic.Run(convert).Expect(1);
        File.AppendAllText(folder["report"], "{\"source\":\"b.p");
        Photo.SaveTo(folder["in/b.png"]);
        Child.Lic.Run(convert).Expect(1);
        IEnumerable<string> said = Lines(folder["report"]).Select(line => $"{line["source"]} {line["status"]}");
        string inOrder = string.Join(", ", said.Order(StringComparer.Ordinal));
        Assert.AreEqual("a.png converted, b.png converted, bad.png failed", inOrder);

        byte[] picture = File.ReadAllBytes(folder["in/a.png"]);
        Child.Lic.Run([.. convert[..^1], folder["in/a.png"]]).Expect(1, "not a report");
        CollectionAssert.AreEqual(picture, File.ReadAllBytes(folder["in/a.png"]));
    }

    [TestMethod]
    [DataRow(true)]
    [DataRow(false)]
    public async Task AConvertedTreeIsCovered(bool lossless)
    {
        using var folder = new TempFolder();
        Drawn.Photo(40, 30, 1, LicChannels.Rgba, 16).SaveTo(folder["in/a.png"]);
        Drawn.Noise(40, 30).SaveTo(folder["in/sub/noise.bmp"]);
        Drawn.Paint(9, 9, LicChannels.Rgb, 8, (x, _, _) => x / 9.0).SaveTo(folder["in/grey.png"]);
        File.WriteAllBytes(folder["in/a.jpg"], Made.Jpeg(Made.ExifSegment(Made.Exif())));
        LicEncoder encoder = lossless ? new() { Lossless = true } : new() { Quality = 1 };
        var options = new LicBatchOptions { Encoder = encoder, Strict = true };
        await LicBatch.ConvertAsync(folder["in"], folder["in/out"], options);
        List<LicBatchResult> results = [];
        await LicBatch.VerifyAsync(folder["in/out"], folder["in"], results.Add, options);
        Assert.HasCount(4, results);
        results.ForEach(result => Assert.AreEqual(LicBatchStatus.Verified, result.Status, result.Error?.Message));
    }

    [TestMethod]
    public void EachWayOfNotBeingCoveredIsNamed()
    {
        using var folder = new TempFolder();
        string[] names = ["good", "missing", "damaged", "lossy", "stale", "resized"];
        Array.ForEach(names, name => Photo.SaveTo(folder[$"in/{name}.png"]));
        File.WriteAllBytes(folder["in/tagged.jpg"], Made.Jpeg(Made.ExifSegment(Made.Exif())));
        File.WriteAllBytes(folder["in/other.jpg"], Made.Jpeg());
        Child.Lic.Run("convert", folder["in"], folder["out"], "--lossless", "--strip").Expect(0);
        Child.Lic.Run("verify", folder["out"], "--against", folder["in"], "--lossless", "--strip", "--strict").Expect(0);

        Child.Lic.Run("encode", folder["in/good.png"], folder["out/good.lic"], "--lossless").Expect(0);
        File.Move(folder["out/missing.lic"], folder["out/orphan.lic"]);
        File.WriteAllBytes(folder["out/cut.lic"], File.ReadAllBytes(folder["out/good.lic"])[..^9]);
        File.Copy(folder["out/cut.lic"], folder["out/damaged.lic"], overwrite: true);
        File.WriteAllBytes(folder["out/lossy.lic"], LicCodec.Encode(new LicImage(Photo)));
        Raster touched = Drawn.Photo(64, 48);
        touched.Row(47)[100] ^= 1;
        touched.SaveTo(folder["in/stale.png"]);
        Drawn.Photo(64, 49).SaveTo(folder["in/resized.png"]);
        File.WriteAllBytes(folder["in/other.jpg"], Jpegs.Of(Photo, "quality=50"));

        string[] demands = ["--lossless", "--strict"];
        string[] verify = ["verify", folder["out"], "--against", folder["in"], .. demands, "--report", folder["report"]];
        Assert.Contains("2 verified, 8 failed", Child.Lic.Run(verify).Expect(1).Output);
        var errors = Lines(folder["report"]).ToDictionary(line => (string)line["source"]!, line => (string?)line["error"]);
        (string Name, string Cause)[] expected =
        [
            ("missing.png", "is missing"), ("damaged.png", "truncated"), ("cut.lic", "truncated"), ("lossy.png", "is lossy"),
            ("stale.png", "pixels differ"), ("resized.png", "64x49"), ("tagged.jpg", "metadata"), ("other.jpg", "another JPEG"),
        ];
        Array.ForEach(expected, fault => Assert.Contains(fault.Cause, errors[fault.Name]!));
        Assert.Contains("7 verified, 2 failed", Child.Lic.Run("verify", folder["out"]).Expect(1).Output);
    }

    [TestMethod]
    public async Task ALossyFileOfAnotherPictureCoversNothing()
    {
        using var folder = new TempFolder();
        Photo.SaveTo(folder["in/a.png"]);
        File.WriteAllBytes(folder["out/a.lic"], LicCodec.Encode(new LicImage(Drawn.Photo(64, 48, seed: 2))));
        List<LicBatchResult> results = [];
        await LicBatch.VerifyAsync(folder["out"], folder["in"], results.Add);
        Assert.Contains("another picture", results.Single().Error!.Message);
    }

    [TestMethod]
    public async Task ALaterFolderIsListedOnlyWhenItsTurnComes()
    {
        using var folder = new TempFolder();
        byte[] tiny = File.ReadAllBytes(Drawn.Photo(2, 2).SaveTo(folder["in/z/first.bmp"]));
        for (int i = 0; i < 300; i++)
        {
            File.WriteAllBytes(folder[$"in/a/{i}.bmp"], tiny);
        }

        int done = 0;
        void Ended(LicBatchResult result)
        {
            if (done++ == 0)
            {
                File.WriteAllBytes(folder["in/z/late.bmp"], tiny);
            }
        }

        var oneAtATime = new LicBatchOptions { Encoder = new() { Lossless = true }, MemoryBudget = 1 };
        await LicBatch.ConvertEachAsync(folder["in"], folder["out"], Ended, oneAtATime);
        Assert.AreEqual((302, "first.lic late.lic"), (done, string.Join(' ', folder.List("out/z"))));
    }

    [TestMethod]
    [OSCondition(OperatingSystems.Linux)]
    public async Task NamesThatDifferOnlyInCaseAndLinkedSourcesAreSafe()
    {
        using var folder = new TempFolder();
        Array.ForEach(["in/A/x.png", "in/a/X.bmp", "in/b.bmp", "out/b.png"], name => Photo.SaveTo(folder[name]));
        File.CreateSymbolicLink(folder["in/z/link.png"], folder["out/b.png"]);
        var options = new LicBatchOptions { Format = LicBatchFormat.Png, Overwrite = true };
        IReadOnlyList<LicBatchResult> results = await LicBatch.ConvertAsync(folder["in"], folder["out"], options);
        Assert.Contains("one of the sources", results.Single(result => result.Error is not null).Error!.Message);
        Assert.AreEqual("A/x.png.png a/X.bmp.png b.png z/link.png", string.Join(' ', folder.List("out")));
    }

    private static IEnumerable<JsonNode> Lines(string report) => File.ReadLines(report).Select(line => JsonNode.Parse(line)!);
}
