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
        var progress = new Direct<LicBatchProgress>(report => done.Add(report.Done));
        IReadOnlyList<LicBatchResult> results = await LicBatch.ConvertAsync(folder["in"], folder["in/out"], progress: progress);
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
            foreach (int percent in (int[])[1, 20, 50, 80])
            {
                File.WriteAllBytes(folder[$"in/{percent}.{format}"], whole[..(whole.Length * percent / 100)]);
            }
        }

        Outcome outcome = Child.Lic.Run("convert", folder["in"], folder["out"]);
        outcome.Expect(1, "50.png: failed: The file cannot be read as PNG: it is truncated");
        Assert.Contains("0 converted, 0 skipped, 32 failed", outcome.Output);
    }

    [TestMethod]
    [OSCondition(OperatingSystems.Linux)]
    public async Task AFullDeviceFailsOnlyItsFile()
    {
        using var folder = new TempFolder();
        Array.ForEach(["in/a.png", "in/b.png"], name => Photo.SaveTo(folder[name]));
        File.CreateSymbolicLink(folder["out/a.lic"], "/dev/full");
        var options = new LicBatchOptions { Overwrite = true };
        IReadOnlyList<LicBatchResult> results = await LicBatch.ConvertAsync(folder["in"], folder["out"], options);
        Assert.Contains("No space left", results[0].Error!.Message);
        Assert.AreEqual(LicBatchStatus.Converted, results[1].Status);
        Assert.AreEqual("a.lic b.lic", string.Join(' ', folder.List("out")));
    }

    [TestMethod]
    public async Task AnOutputHasItsSourcesTimeAndPermissions()
    {
        using var folder = new TempFolder();
        var then = new DateTime(2001, 9, 9, 1, 46, 40, DateTimeKind.Utc);
        const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        File.SetLastWriteTimeUtc(Photo.SaveTo(folder["in/a.png"]), then);
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(folder["in/a.png"], Private);
        }

        await LicBatch.ConvertAsync(folder["in"], folder["out"]);
        Assert.AreEqual(then, File.GetLastWriteTimeUtc(folder["out/a.lic"]));
        Assert.IsTrue(OperatingSystem.IsWindows() || File.GetUnixFileMode(folder["out/a.lic"]) == Private);
    }

    [TestMethod]
    public void ImagesAreTakenByTheirContentAndTheRestAreCounted()
    {
        using var folder = new TempFolder();
        File.Move(Photo.SaveTo(folder["a.jpg"]), folder["in/a.dat"]);
        File.Move(Photo.SaveTo(folder["b.png"]), folder["in/b"]);
        File.Move(Photo.SaveTo(folder["c.bmp"]), folder["in/c.gif"]);
        File.WriteAllText(folder["in/cars.txt"], "BMW, and other makes of car");
        File.WriteAllText(folder["in/empty.txt"], "");
        File.WriteAllText(folder["in/d.nef"], "a raw file");
        Outcome outcome = Child.Lic.Run("convert", folder["in"], folder["out"]).Expect(1, "no decoder for .nef");
        Assert.AreEqual("a.lic b.lic c.lic", string.Join(' ', folder.List("out")));
        Assert.Contains("2 passed over, not being images: 2 .txt", outcome.Output);
    }

    [TestMethod]
    public async Task StrictnessFailsALossButNotGrowth()
    {
        using var folder = new TempFolder();
        File.WriteAllBytes(folder["in/grows.jpg"], Made.Jpeg());
        File.WriteAllBytes(folder["in/loses.jpg"], [.. Made.Jpeg(), .. "a trailer"u8]);
        var options = new LicBatchOptions { Format = LicBatchFormat.Png, Strict = true };
        IReadOnlyList<LicBatchResult> results = await LicBatch.ConvertAsync(folder["in"], folder["out"], options);
        Assert.Contains("larger than its source", results[0].Warnings.Single());
        Assert.Contains("9 bytes of trailer", Assert.IsInstanceOfType<LicLossException>(results[1].Error).Losses.Single());
        Assert.AreEqual("grows.png", folder.List("out").Single());
    }

    [TestMethod]
    public async Task CancellationKeepsWhatIsFinished()
    {
        using var folder = new TempFolder();
        using var stop = new CancellationTokenSource();
        Array.ForEach(["in/a.png", "in/b.png", "in/c.png"], name => Photo.SaveTo(folder[name]));
        var stopAtFirst = new Direct<LicBatchProgress>(_ => stop.Cancel());
        await Assert.ThrowsAsync<OperationCanceledException>(() =>
            LicBatch.ConvertAsync(folder["in"], folder["out"], new() { MemoryBudget = 1 }, stopAtFirst, stop.Token));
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

        string Bytes(string path) => Convert.ToBase64String(File.ReadAllBytes(folder[path]));
        string Contents(string name) => string.Join(' ', folder.List(name).Select(file => file + Bytes($"{name}/{file}")));

        Assert.Contains("24 converted", Child.Lic.Run("convert", folder["in"], folder["whole"]).Expect(0).Output);
        using (Process victim = Child.Lic.Start("convert", folder["in"], folder["killed"], "--threads", "2"))
        {
            victim.StandardError.ReadLine();
            victim.Kill();
            victim.WaitForExit();
        }

        Assert.IsLessThan(24, folder.List("killed").Length);
        File.WriteAllText(folder[$"killed/2/{AtomicFile.PrefixFor("11.lic")}1{AtomicFile.Suffix}"], "half a file");
        Child.Lic.Run("convert", folder["in"], folder["killed"]).Expect(0, "skipped");
        Assert.AreEqual(Contents("whole"), Contents("killed"));
        foreach (string shard in (string[])["0/3", "1/3", "2/3"])
        {
            Outcome outcome = Child.Lic.Run("convert", folder["in"], folder["shards"], "--shard", shard).Expect(0);
            Assert.Contains(" 0 skipped", outcome.Output);
        }

        Assert.AreEqual(Contents("whole"), Contents("shards"));
    }
}
