using System.Text.Json.Nodes;

namespace Lic.ImageSharp.Tests;

[TestClass]
public sealed class ToolTests
{
    [TestMethod]
    public void FilesAndPixelsAreTheSameOnAnyThreadsAndInstructionSets()
    {
        using var folder = new TempFolder();
        Drawn.Photo(530, 270).SaveTo(folder["large/rgb.png"]);
        Drawn.Photo(70, 50, 2, LicChannels.Rgba, 16).SaveTo(folder["large/deep.png"]);
        Drawn.Photo(140, 75, 3).SaveTo(folder["small/a.png"]);
        File.WriteAllBytes(folder["jpeg/a.jpg"], Jpegs.Of(Drawn.Photo(140, 75, 4), "sampling-factor=2x2 progressive"));
        string expected = ConvertBothWays(folder, threads: 1, switchedOff: "None");
        Assert.HasCount(20, expected.Split('\n'));
        Assert.AreEqual(expected, ConvertBothWays(folder, threads: 5, switchedOff: "None"));
        foreach (string feature in (string[])["None", "EnableAVX512", "EnableAVX2", "EnableHWIntrinsic"])
        {
            Assert.AreEqual(expected, ConvertBothWays(folder, threads: 2, feature));
        }
    }

    [TestMethod]
    public void PipesInfoAndCompareAgreeWithTheLibrary()
    {
        static Outcome Pipe(byte[] input, params string[] arguments) =>
            (Child.Lic with { Input = input }).Run(arguments).Expect(0);

        using var folder = new TempFolder();
        Raster photo = Drawn.Photo(90, 60);
        byte[] file = Pipe(File.ReadAllBytes(photo.SaveTo(folder["a.png"])), "encode", "-", "-", "--quality", "60").Bytes;
        File.WriteAllBytes(folder["b.png"], Pipe(file, "decode", "-", "-").Bytes);
        Assert.AreEqual(LicCodec.Decode(file).Hash(), Images.Read(folder["b.png"]).Hash());

        JsonNode info = JsonNode.Parse(Pipe(file, "info", "-", "--json").Output)!;
        Assert.AreEqual((90, 60, "default"), ((int)info["width"]!, (int)info["quality"]!, (string?)info["modelName"]));
        string psnr = FormattableString.Invariant($"{ImageMetrics.Psnr(photo, LicCodec.Decode(file).Pixels):F4} dB");
        Assert.Contains(psnr, Child.Lic.Run("compare", folder["a.png"], folder["b.png"]).Expect(0).Output);
    }

    [TestMethod]
    public void ATargetScoreIsMetAndCompareShowsIt()
    {
        using var folder = new TempFolder();
        Raster photo = Drawn.Photo(200, 150);
        Child.Lic.Run("encode", photo.SaveTo(folder["a.png"]), folder["a.lic"], "--target-ssimulacra2", "70").Expect(0);
        double score = ImageMetrics.Ssimulacra2(photo, LicCodec.Decode(File.ReadAllBytes(folder["a.lic"])).Pixels);
        Assert.IsInRange(70, 71.5, score);
        string shown = FormattableString.Invariant($"SSIMULACRA2  {score:F2}");
        Assert.Contains(shown, Child.Lic.Run("compare", folder["a.png"], folder["a.lic"]).Expect(0).Output);
    }

    [TestMethod]
    [DataRow(2, "--quality must be", "encode", "@a.png", "@b.lic", "--quality", "101")]
    [DataRow(2, "cannot be used together", "encode", "@a.png", "@b.lic", "--quality", "5", "--lossless")]
    [DataRow(2, "--shard must be", "convert", "@", "@out", "--shard", "3/3")]
    [DataRow(2, "another format", "encode", "@a.png", "@a.png")]
    [DataRow(2, "Required", "decode")]
    [DataRow(1, "missing.png: No such file", "encode", "@missing.png", "@b.lic")]
    [DataRow(1, "does not exist", "encode", "@a.png", "@nowhere/b.lic")]
    [DataRow(1, "neither a built-in", "encode", "@a.png", "@b.lic", "--model", "tiny")]
    [DataRow(1, "not a Lic model", "encode", "@a.png", "@b.lic", "--model", "@a.png")]
    [DataRow(1, "Strict mode allows no loss", "decode", "@a.png", "@b.jpg", "--lossless", "--strict")]
    [DataRow(1, "MaxPixels", "encode", "@a.png", "@b.lic", "--max-pixels", "5")]
    public void AMistakeIsNamedAndWritesNothing(int status, string message, params string[] arguments)
    {
        using var folder = new TempFolder();
        Drawn.Photo(9, 9).SaveTo(folder["a.png"]);
        string[] words = [.. arguments.Select(word => word[0] == '@' ? Path.Combine(folder.Root, word[1..]) : word)];
        Child.Lic.Run(words).Expect(status, message);
        Assert.AreEqual("a.png", folder.List().Single());
    }

    [TestMethod]
    public void ACustomModelIsAskedForAndThenUsed()
    {
        using var folder = new TempFolder();
        string[] decode = ["decode", Places.Golden("easn.lic"), folder["a.png"]];
        Child.Lic.Run(decode).Expect(1, LicModel.Load(Places.Golden("easn.licm")).Hash);
        Child.Lic.Run([.. decode, "--model", Places.Golden("easn.licm")]).Expect(0);
    }

    [TestMethod]
    [OSCondition(ConditionMode.Exclude, OperatingSystems.Windows)]
    public void EvalKeepsFileNamesAsText()
    {
        using var folder = new TempFolder();
        Drawn.Photo(200, 170).SaveTo(folder["in/=SUM(1,2) \"<img src=x>.png"]);
        Outcome outcome = Child.Lic.Run("eval", folder["in"], "--out", folder["out"], "--qualities", "30,60,90").Expect(0);
        Assert.Contains("JPEG", outcome.Output);
        string page = File.ReadAllText(folder["out/report.html"]);
        Assert.Contains("&lt;img src=x&gt;", page);
        Assert.DoesNotContain("<img src=x", page);
        Assert.DoesNotContain("src=\"http", page);
        Assert.StartsWith("\"'=SUM(1,2) \"\"<img", File.ReadAllLines(folder["out/results.csv"])[1]);
    }

    /// <summary>A line for each file that the tool writes: a hash of its bytes, or for a PNG of its pixels.</summary>
    private static string ConvertBothWays(TempFolder folder, int threads, string switchedOff)
    {
        string run = switchedOff + threads;
        Child tool = Child.Lic with { Variables = [("DOTNET_" + switchedOff, "0"), ("LIC_MODEL_PATH", Places.Golden())] };
        void Convert(string from, string to, params string[] more) =>
            tool.Run(["convert", folder[from], folder[$"{run}/{to}"], "--threads", $"{threads}", .. more]).Expect(0);
        string Hash(string path) => path.EndsWith("png", StringComparison.Ordinal)
            ? Images.Read(path).Hash()
            : $"{System.IO.Hashing.XxHash64.HashToUInt64(File.ReadAllBytes(path))}";

        Convert("large", "lic/default");
        Convert("large", "lic/fast", "--model", "fast", "--tune", "visual", "--effort", "2");
        Convert("small", "lic/exact", "--lossless");
        Convert("small", "lic/photo", "--lossless", "--effort", "2");
        Convert("jpeg", "lic/jpeg", "--lossless");
        foreach (string model in (string[])["octave", "blockwise", "recurrent"])
        {
            Convert("small", "lic/" + model, "--model", Places.Golden(model + ".licm"));
        }

        Convert($"{run}/lic", "png", "--to", "png");
        return string.Join('\n', folder.List(run).Select(name => $"{name} {Hash(folder[$"{run}/{name}"])}"));
    }
}
