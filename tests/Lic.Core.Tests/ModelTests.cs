using Lic.Engine;
using Lic.ModelFiles;
using Lic.Schemes.Pyramid;

namespace Lic.Core.Tests;

[TestClass]
public sealed class ModelTests
{
    [TestMethod]
    public void EachBuiltInModelHasTheNameAndHashOfItsRow()
    {
        foreach (BuiltInModel row in BuiltInModels.All)
        {
            Assert.AreEqual((row.Name, row.Hash), (LicModel.Open(row.Name).Name, row.Model.Id));
        }

        Assert.AreEqual(BuiltInModels.All.Count, BuiltInModels.All.DistinctBy(row => row.Hash).Count());
    }

    [TestMethod]
    [DataRow("default-1", "b276d4d85c826fb4")]
    [DataRow("fast-1", "13f7d266375b91b2")]
    public void ARetiredModelCanStillBeChosen(string name, string hash)
    {
        byte[] file = LicCodec.Encode(new LicImage(Lossy.Photo), new() { Model = LicModel.Open(name) });
        Assert.AreEqual(hash, LicCodec.Identify(new MemoryStream(file)).ModelHash);
        Assert.IsGreaterThan(30, ImageMetrics.Psnr(Lossy.Photo, LicCodec.Decode(file).Pixels));
    }

    [TestMethod]
    public void ABuiltInModelIsNotReadUntilItIsUsed()
    {
        var row = new BuiltInModel("absent", 1, "absent.licm");
        Assert.AreEqual("absent", row.Name);
        Assert.ThrowsExactly<FileNotFoundException>(() => row.Model);
    }

    [TestMethod]
    [DataRow("plane", "context plane 99")]
    [DataRow("operation", "Operation 77")]
    [DataRow("activation", "Activation 40")]
    [DataRow("arithmetic", "Arithmetic 9")]
    [DataRow("form", "ValueForm 5")]
    [DataRow("mode", "PyramidMode 30")]
    [DataRow("colours", "ColourSpaceKind 6")]
    public void WhatThisReleaseDoesNotKnowIsNewerAndNotDamaged(string change, string named)
    {
        ModelFile file = ModelFormat.Read(LicModel.Fast.ToBytes());
        Node[] nodes = [.. file.Graphs["restoration"].Nodes];
        file.Graphs["restoration"] = file.Graphs["restoration"] with { Nodes = nodes };
        Action edit = change switch
        {
            "plane" => () => file.Table("coarse.1.taps")[3] = 99,
            "operation" => () => nodes[^1] = nodes[^1] with { Operation = (Operation)77 },
            "activation" => () => nodes[^1].Arguments[2] = 40,
            "arithmetic" => () => nodes[^1].Arguments[3] = 9,
            "form" => () => nodes[0] = nodes[0] with { Arguments = [.. nodes[0].Arguments[..2], 5] },
            "mode" => () => file.Tables["modes"] = [(int)PyramidMode.DetailedSteps, 30],
            _ => () => file.Tables["colours.0"] = [6],
        };
        edit();
        LicException error = Assert.ThrowsExactly<LicException>(() => LicModel.FromBytes(ModelFormat.Write(file)));
        Assert.AreEqual(LicError.NewerVersion, error.Error);
        Assert.Contains(named, error.Message);
    }

    [TestMethod]
    public void ATapThatReachesTooFarIsDamage()
    {
        ModelFile file = ModelFormat.Read(LicModel.Fast.ToBytes());
        file.Table("coarse.1.taps")[4] = ContextPlanes.MaxTap + 1;
        LicException error = Assert.ThrowsExactly<LicException>(() => LicModel.FromBytes(ModelFormat.Write(file)));
        Assert.AreEqual(LicError.Damaged, error.Error);
    }
}
