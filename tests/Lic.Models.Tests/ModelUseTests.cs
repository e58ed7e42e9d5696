using Lic.ModelFiles;

namespace Lic.Models.Tests;

[TestClass]
public sealed class ModelUseTests
{
    private static readonly Raster Photo = Drawn.Photo(530, 70, 7);

    public static IEnumerable<object[]> Determined =>
    [
        [Quick.Tiny],
        [new OctaveRecipe { Channels = 8, LatentChannels = 8 }],
        [new RecurrentRecipe { Iterations = 3 }],
        [new BlockwiseRecipe { Channels = 4, LatentChannels = 4, FusionChannels = 2, MeanRemoval = false }],
    ];

    [TestMethod]
    [DynamicData(nameof(Determined))]
    public void LatentsGiveThePictureThatTheFileHolds(CodecRecipe recipe)
    {
        LicModel model = Quick.Train(recipe, Quick.Short with { Steps = 0 });
        Raster fromLatents = model.FromLatents(model.GetLatents(Photo, 60), Photo.Width, Photo.Height);
        Assert.AreEqual(model.Decode(model.Encode(Photo, 60)).Hash(), fromLatents.Hash());
    }

    [TestMethod]
    public void LatentsThatDoNotFitAreRefusedByName()
    {
        LicModel model = Golden("easn");
        LicLatent latent = model.GetLatents(Photo)[0];
        string Refusal(LicLatent given, int width = 530) =>
            Assert.ThrowsExactly<ArgumentException>(() => model.FromLatents([given], width, 70)).Message;
        Assert.Contains("missing", Refusal(latent with { Name = "High" }));
        Assert.Contains("a picture of this size", Refusal(latent, 100));
        Assert.Contains("values", Refusal(latent with { Values = latent.Values[1..] }));
        ReadOnlyMemory<float> plane = latent.Values[..(latent.Width * latent.Height)];
        Assert.Contains("channels", Refusal(latent with { Channels = 1, Values = plane }));
        Assert.ThrowsExactly<NotSupportedException>(() => Golden("blockwise").FromLatents([latent], 530, 70));
    }

    [TestMethod]
    [DataRow("easn", "hyperprior-modes", "modes", new[] { 99 })]
    [DataRow("recurrent", "recurrent-modes", "modes", new[] { 99 })]
    [DataRow("recurrent", "recurrent", "iterations", new[] { 2, 2 })]
    public void AnUnknownModeNeedsANewerVersion(string family, string scheme, string table, int[] values)
    {
        ModelFile known = Golden(family).File;
        var newer = new ModelFile(scheme);
        Copy(known.Tables, newer.Tables);
        Copy(known.Graphs, newer.Graphs);
        Copy(known.Tensors, newer.Tensors);
        newer.Tables[table] = values;
        LicException error = Assert.ThrowsExactly<LicException>(() => LicModel.FromBytes(ModelFormat.Write(newer)));
        Assert.AreEqual(LicError.NewerVersion, error.Error);
        Assert.Contains("mode", error.Message);

        static void Copy<T>(IDictionary<string, T> from, IDictionary<string, T> to) => from.ToList().ForEach(to.Add);
    }

    [TestMethod]
    public void APackagesModelIsFoundByNameAndByHashOrItsLackIsNamed()
    {
        string here = typeof(ModelUseTests).Assembly.GetName().Name!;
        ulong hash = Golden("easn").Id;
        var package = new ModelPackage(here, ("tiny", hash));
        Assert.AreEqual(("tiny", hash), (package.WithHash(hash)!.Name, package.WithName("tiny")!.Id));
        Assert.IsNull(package.WithName("other") ?? package.WithHash(1));

        static string Lack(ModelPackage package) => Assert.ThrowsExactly<LicException>(() => package.WithHash(7)).Message;
        Assert.Contains("Add the package Lic.Absent", Lack(new ModelPackage("Lic.Absent", ("tiny", 7))));
        Assert.Contains("Update the package", Lack(new ModelPackage(here, ("later", 7))));
        Assert.Contains("Update the package", Lack(new ModelPackage(here, ("tiny", 7))));
    }

    private static LicModel Golden(string family) => LicModel.Load(Places.Golden(family + ".licm"));
}
