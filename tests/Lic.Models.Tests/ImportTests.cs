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
        byte[] file = LicCodec.Encode(new LicImage(picture), new() { Model = model });
        Assert.AreEqual((double)expected["coded_psnr"]!, ImageMetrics.Psnr(picture, LicCodec.Decode(file, new() { Models = [model] }).Pixels), 0.05);
        Assert.AreEqual((double)expected["coded_bytes"]!, file.Length - 28, 0.05 * (double)expected["coded_bytes"]!);

        using var scope = new TorchScope();
        using var noGradients = no_grad();
        using HyperpriorNetwork network = CompressAI.Load(new TorchCheckpoint(File.ReadAllBytes(stem + ".pth.tar"), LicLimits.Default), out _);
        Tensor Stored(string part, Tensor like) => tensor(MemoryMarshal.Cast<byte, float>(File.ReadAllBytes($"{stem}.{part}.f32").AsSpan()).ToArray(), like.shape);
        Tensor y = network.Analysis.forward([picture.ToTensor()])[0], pixels = network.Synthesis.forward([y.round()])[0];
        Tensor[] bits = network.Code([y], Quantisation.Rounded, null).Bits;
        Assert.IsLessThan(1e-3, Quick.Distance(Stored("y", y), y));
        Assert.IsLessThan(1e-3, Quick.Distance(Stored("x_hat", pixels), pixels));
        Assert.AreEqual(1, bits[0].item<float>() / (double)expected["forward_bits"]!["y"]!, 0.005);
        Assert.AreEqual(1, bits[1].item<float>() / (double)expected["forward_bits"]!["z"]!, 0.005);

        using FeatureMap engine = model.File.Graph("analysis").Run((_, part) => Planes.Read(picture, new Rect(0, 0, 192, 128), part), 192, 128, Workers.Single)[0];
        Assert.IsLessThan(1e-3, Quick.Distance(Stored("y", y), tensor(engine.Values.ToArray(), [1, 8, 12, 24]).permute(0, 3, 1, 2)));
    }

    [TestMethod]
    [DataRow("g_a.0.weight", "bmshj2018-factorized")]
    [DataRow("module.g_a.0.conv1.weight", "cheng2020-anchor")]
    [DataRow("features.0.weight", "features.0.weight")]
    public void AnotherArchitectureIsRefusedByName(string key, string named) => Assert.Contains(named, Refusal(
        $"}}{Text(key)}ctorch._utils\n_rebuild_tensor_v2\n(({Text("storage")}ctorch\nFloatStorage\n{Text("0")}{Text("cpu")}K\u0001tQK\0K\u0001\u0085K\u0001\u0085\u0089}}tRs."));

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
            foreach ((string name, string contents) in new[] { ("a/data.pkl", "\u0080\u0002" + pickle), ("a/data/0", "\0\0\0\0") })
            {
                using Stream entry = archive.CreateEntry(name).Open();
                entry.Write(Encoding.Latin1.GetBytes(contents));
            }
        }

        return Assert.ThrowsExactly<LicException>(() => CompressAI.Import(file.ToArray(), LicLimits.Default)).Message;
    }
}
