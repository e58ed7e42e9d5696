using System.Diagnostics;
using SixLabors.ImageSharp;

namespace Lic.ImageSharp.Tests;

[TestClass]
public sealed class BatchTests
{
    private static readonly Raster Photo = Drawn.Photo(64, 48);

    [TestMethod]
    public async Task AwkwardNamesAndOneBadFileEndWell()
    {
        using var folder = new TempFolder();
        Array.ForEach(["in/a.png", "in/a.jpg", "in/B.PNG", "in/sub dir/größe 写真.bmp"], name => Photo.SaveTo(folder[name]));
        File.WriteAllText(folder["in/notes.txt"], "not an image");
        File.WriteAllText(folder["in/bad.png"], "not an image");
        List<int> done = [];
        IReadOnlyList<LicBatchResult> results = await LicBatch.ConvertAsync(folder["in"], folder["in/out"], progress: new Direct<LicBatchProgress>(report => done.Add(report.Done)));
        Assert.AreEqual("B.lic|a.jpg.lic|a.png.lic|sub dir/größe 写真.lic", string.Join('|', folder.List("in/out")));
        Assert.AreEqual(folder["in/bad.png"], results.Single(result => result.Status == LicBatchStatus.Failed).Source);
        Assert.AreEqual("1 2 3 4 5", string.Join(' ', done));

        // The outputs now lie inside the input, and must be neither read nor redone.
        results = await LicBatch.ConvertAsync(folder["in"], folder["in/out"]);
        Assert.AreEqual((5, 4), (results.Count, results.Count(result => result.Status == LicBatchStatus.Skipped)));
    }

    [TestMethod]
    public async Task NothingIsReplacedUnlessAskedAndSourcesNeverAre()
    {
        using var folder = new TempFolder();
        Photo.SaveTo(folder["a.bmp"]);
        File.WriteAllText(folder["a.lic"], "old");
        await LicBatch.ConvertAsync(folder.Root, folder.Root);
        Assert.AreEqual("old", File.ReadAllText(folder["a.lic"]));

        Photo.SaveTo(folder["in/a.bmp"]);
        await LicBatch.ConvertAsync(folder["in"], folder.Root, new() { Overwrite = true });
        Assert.AreEqual(64, Image.Identify(folder["a.lic"]).Width);

        byte[] source = File.ReadAllBytes(Drawn.Noise(9, 9).SaveTo(folder["in/a.png"]));
        await LicBatch.ConvertAsync(folder["in"], folder["in"], new() { Overwrite = true, Format = LicBatchFormat.Png });
        CollectionAssert.AreEqual(source, File.ReadAllBytes(folder["in/a.png"]));
    }

    [TestMethod]
    public void TruncatedSourcesOfEveryFormatEnd()
    {
        using var folder = new TempFolder();
        foreach (string format in (string[])["png", "jpg", "gif", "bmp", "tiff", "webp", "tga", "lic"])
        {
            byte[] whole = File.ReadAllBytes(Photo.SaveTo(folder["whole." + format]));
            Array.ForEach([1, 20, 50, 80], percent => File.WriteAllBytes(folder[$"in/{percent}.{format}"], whole[..(whole.Length * percent / 100)]));
        }

        Child.Lic.Run("convert", folder["in"], folder["out"]).Expect(1, "50.png: failed: The file cannot be read as PNG: it is truncated").Expect(1, "[32/32]");
    }

    [TestMethod]
    [OSCondition(OperatingSystems.Linux)]
    public async Task AFullDiskFailsTheFileAndLeavesNoPartOfIt()
    {
        using var folder = new TempFolder();
        Array.ForEach(["in/a.png", "in/b.png"], name => Photo.SaveTo(folder[name]));
        File.CreateSymbolicLink(AtomicFile.TemporaryFor(folder["out/a.lic"]), "/dev/full");
        IReadOnlyList<LicBatchResult> results = await LicBatch.ConvertAsync(folder["in"], folder["out"]);
        Assert.Contains("No space left", results[0].Error!.Message);
        Assert.AreEqual("b.lic", folder.List("out").Single());
    }

    [TestMethod]
    public async Task CancellationKeepsWhatIsFinished()
    {
        using var folder = new TempFolder();
        using var stop = new CancellationTokenSource();
        Array.ForEach(["in/a.png", "in/b.png", "in/c.png"], name => Photo.SaveTo(folder[name]));
        await Assert.ThrowsAsync<OperationCanceledException>(() =>
            LicBatch.ConvertAsync(folder["in"], folder["out"], new() { MemoryBudget = 1 }, new Direct<LicBatchProgress>(_ => stop.Cancel()), stop.Token));
        Assert.AreEqual("a.lic", folder.List("out").Single());
    }

    [TestMethod]
    public void AKilledRunAndShardsBothEndAsOneWholeRun()
    {
        using var folder = new TempFolder();
        for (int i = 0; i < 24; i++)
        {
            Drawn.Photo(200, 150, i).SaveTo(folder[$"in/{i % 3}/{i / 2}.{(i % 2 == 0 ? "png" : "bmp")}"]);
        }

        string Contents(string name) => string.Join(' ', folder.List(name).Select(file => file + Convert.ToBase64String(File.ReadAllBytes(folder[$"{name}/{file}"]))));
        Assert.Contains("24 converted", Child.Lic.Run("convert", folder["in"], folder["whole"]).Expect(0).Output);
        using (Process victim = Child.Lic.Start("convert", folder["in"], folder["killed"], "--threads", "2"))
        {
            victim.StandardError.ReadLine();
            victim.Kill();
            victim.WaitForExit();
        }

        Assert.IsLessThan(24, folder.List("killed").Length);
        Child.Lic.Run("convert", folder["in"], folder["killed"]).Expect(0, "skipped");
        Assert.AreEqual(Contents("whole"), Contents("killed"));
        foreach (string shard in (string[])["0/3", "1/3", "2/3"])
        {
            Assert.Contains(" 0 skipped", Child.Lic.Run("convert", folder["in"], folder["shards"], "--shard", shard).Expect(0).Output);
        }

        Assert.AreEqual(Contents("whole"), Contents("shards"));
    }
}
