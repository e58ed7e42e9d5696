using System.Diagnostics;

namespace Lic.MLNet.Tests;

[TestClass]
public sealed class TrainerToolTests
{
    private static readonly Child Trainer = new(Places.Program("src/Lic.Trainer", "lic-train"));

    [TestMethod]
    public void AnUnreadableImageIsNamedAndSkipped()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["images/bad.png"], "not an image");
        string[] command =
        [
            "octave", "--images", folder["images"], "--out", folder["m.licm"], "--steps", "1",
            "--ablation", "core-oct", "--alpha", "0.25", "--channels", "8", "--latent-channels", "16",
        ];
        Trainer.Run(command).Expect(1, "no usable image");
        Rows.Mixed(folder);
        Trainer.Run(command).Expect(0, "bad.png: skipped").Expect(0, "left");
        Assert.Contains("alpha 0.25, ablation CoreOct", LicModel.Load(folder["m.licm"]).Description["recipe"]);
    }

    [TestMethod]
    public void AnOldModelIsUpgradedOnce()
    {
        using var folder = new TempFolder();
        Trainer.Run("upgrade", "fast-1", "--out", folder["new.licm"]).Expect(0);
        CollectionAssert.AreEquivalent(LicModel.Fast.File.Tensors.Keys, LicModel.Load(folder["new.licm"]).File.Tensors.Keys);
        Trainer.Run("upgrade", folder["new.licm"], "--out", folder["newer.licm"]).Expect(1, "release 1.0's design");
        Assert.AreEqual("new.licm", folder.List().Single());
    }

    [TestMethod]
    public void PruningWritesAModelOfLessWork()
    {
        using var folder = new TempFolder();
        Rows.Mixed(folder);
        Trainer.Run("prune", "fast-1", "--images", folder["images"], "--keep", "0.5", "--out", folder["new.licm"]).Expect(0);
        Assert.IsLessThan(0.9 * LicModel.Open("fast-1").Coder.MacsPerPixel, LicModel.Load(folder["new.licm"]).Coder.MacsPerPixel);
    }

    [TestMethod]
    [OSCondition(ConditionMode.Exclude, OperatingSystems.Windows)]
    public void AnInterruptedRunLeavesACheckpointThatIsKeptAndResumes()
    {
        using var folder = new TempFolder();
        Rows.Mixed(folder);
        string[] command =
        [
            "easn", "--images", folder["images"], "--out", folder["m.licm"],
            "--channels", "4", "--latent-channels", "4", "--batch", "1",
        ];
        using (Process run = Trainer.Start([.. command, "--steps", "1000000"]))
        {
            Assert.StartsWith("step 1 ", run.StandardError.ReadLine());

            // A shell may start a job with Ctrl+C ignored; the tool treats this signal alike.
            Process.Start("sh", ["-c", $"kill -TERM {run.Id}"]).WaitForExit();
            Assert.Contains("--resume", run.StandardError.ReadToEnd());
            run.WaitForExit();
            Assert.AreEqual(130, run.ExitCode);
        }

        Trainer.Run([.. command, "--steps", "1"]).Expect(1, "unfinished run");
        Trainer.Run([.. command, "--steps", "0", "--resume"]).Expect(0);
        Assert.DoesNotStartWith("0 steps", LicModel.Load(folder["m.licm"]).Description["training"]);
    }

    [TestMethod]
    [DataRow("denoiser", "An octave denoiser beats a plain one", 1)]
    [DataRow("recurrent", "38 signs beat 32", 2)]
    public void TheClaimsTableHasAMeasuredRowForEachClaim(string subject, string claim, int rows)
    {
        using var folder = new TempFolder();
        Drawn.Photo(64, 48).SaveTo(folder["images/a.png"]);
        string[] folders = ["--images", folder["images"], "--test", folder["images"], "--out", folder["runs"]];
        string table = Trainer.Run(["claims", .. folders, "--steps", "1", "--only", subject]).Expect(0).Output;
        Assert.Contains(claim, table);
        Assert.HasCount(rows, table.Split('\n').Where(line => line.StartsWith("| `", StringComparison.Ordinal)));
        Assert.MatchesRegex(@"\| [+-]+\d+\.\d+(%| dB) \| \d+\.\d+", table);
    }

    [TestMethod]
    [DataRow(1, "TorchSharp-cuda", "--device", "cuda")]
    [DataRow(2, "--device must be", "--device", "tpu")]
    [DataRow(2, "--variant must be one of", "--variant", "z")]
    [DataRow(1, "does not fit this recipe", "--from", "fast")]
    public void AMistakeIsNamed(int status, string message, string option, string value)
    {
        using var folder = new TempFolder();
        Rows.Mixed(folder);
        Trainer.Run("easn", "--images", folder["images"], "--out", folder["m.licm"], option, value).Expect(status, message);
    }
}
