using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json.Nodes;
using Lic.Engine;
using Lic.Models.Hyperprior;
using Lic.Models.Import;
using Lic.Schemes;

namespace Lic.Models.Tests;

[TestClass]
public sealed class ImportTests
{
    [TestMethod]
    [TestCategory("ReferenceData")]
    [DataRow("hyperprior")]
    [DataRow("joint")]
    public void AnImportedModelGivesCompressAIsResults(string name)
    {
        string stem = Places.Shared("reference/compressai/" + name);
        JsonNode expected = JsonNode.Parse(File.ReadAllText(Places.Shared("reference/compressai/expected.json")))![name]!;
        Raster picture = Images.Read(Places.Shared("reference/compressai/input.png"));
        LicModel model = CompressAI.Import(stem + ".pth.tar");
        byte[] file = model.Encode(picture);
        Assert.AreEqual((double)expected["coded_psnr"]!, ImageMetrics.Psnr(picture, model.Decode(file)), 0.05);
        Assert.AreEqual((double)expected["coded_bytes"]!, file.Length - 28, 0.05 * (double)expected["coded_bytes"]!);

        using var scope = new TorchScope();
        using var noGradients = no_grad();
        var checkpoint = new TorchCheckpoint(File.ReadAllBytes(stem + ".pth.tar"), LicLimits.Default);
        using HyperpriorNetwork network = CompressAI.Load(checkpoint, out _);
        Tensor Stored(string part, Tensor like) =>
            tensor(MemoryMarshal.Cast<byte, float>(File.ReadAllBytes($"{stem}.{part}.f32").AsSpan()).ToArray(), like.shape);
        Tensor y = network.Analysis.forward([picture.ToTensor()])[0];
        Tensor pixels = network.Synthesis.forward([y.round()])[0];
        Tensor[] bits = network.Code([y], new Quantising(Quantisation.Rounded)).Bits;
        Assert.IsLessThan(1e-3, Quick.Distance(Stored("y", y), y));
        Assert.IsLessThan(1e-3, Quick.Distance(Stored("x_hat", pixels), pixels));
        Assert.AreEqual(1, bits[0].item<float>() / (double)expected["forward_bits"]!["y"]!, 0.005);
        Assert.AreEqual(1, bits[1].item<float>() / (double)expected["forward_bits"]!["z"]!, 0.005);

        var whole = new Rect(0, 0, 192, 128);
        Graph analysis = model.File.Graph("analysis");
        using FeatureMap engine = analysis.Run((_, part) => Planes.Read(picture, whole, part), 192, 128, Workers.Single)[0];
        Tensor planar = tensor(engine.Values.ToArray(), [1, 8, 12, 24]).permute(0, 3, 1, 2);
        Assert.IsLessThan(1e-3, Quick.Distance(Stored("y", y), planar));
    }

    [TestMethod]
    [DataRow("g_a.0.weight", "bmshj2018-factorized")]
    [DataRow("module.g_a.0.conv1.weight", "cheng2020-anchor")]
    [DataRow("features.0.weight", "features.0.weight")]
    public void AnotherArchitectureIsRefusedByName(string key, string named)
    {
        const string TupleOfTheNumberOne = "K\u0001\u0085";
        string storage = $"({Text("storage")}ctorch\nFloatStorage\n{Text("0")}{Text("cpu")}K\u0001tQ";
        string oneFloat = $"ctorch._utils\n_rebuild_tensor_v2\n({storage}K\0{TupleOfTheNumberOne}{TupleOfTheNumberOne}\u0089}}tR";
        Assert.Contains(named, Refusal($"}}{Text(key)}{oneFloat}s."));
    }

    [TestMethod]
    public void ACallInAPickleIsNeverMade()
    {
        using var folder = new TempFolder();
        Assert.Contains("state dictionary", Refusal($"cos\nmkdir\n{Text(folder["made"])}\u0085R."));
        Assert.IsFalse(Directory.Exists(folder["made"]));
    }

    private static string Text(string text) => $"X{(char)text.Length}\0\0\0{text}";

    private static string Refusal(string pickle)
    {
        using var file = new MemoryStream();
        using (var archive = new ZipArchive(file, ZipArchiveMode.Create))
        {
            (string, string)[] entries = [("a/data.pkl", "\u0080\u0002" + pickle), ("a/data/0", "\0\0\0\0")];
            foreach ((string name, string contents) in entries)
            {
                using Stream entry = archive.CreateEntry(name).Open();
                entry.Write(Encoding.Latin1.GetBytes(contents));
            }
        }

        return Assert.ThrowsExactly<LicException>(() => CompressAI.Import(file.ToArray(), LicLimits.Default)).Message;
    }
}
