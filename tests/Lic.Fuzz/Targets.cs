using Lic.ImageSharp;
using Lic.ModelFiles;
using Lic.Models;
using Lic.Models.Layers;
using Lic.Models.Runtime;
using Lic.Models.Training;

namespace Lic.Fuzz;

/// <summary>Every reader of files, and the sound files that its cases start from.</summary>
internal sealed class Targets
{
    private static readonly LicLimits Limits = new() { MaxPixels = 1 << 15, MaxModelCost = 1_000_000, MaxModelBytes = 8 << 20 };

    private readonly byte[][] pictures;
    private readonly byte[][] models;
    private readonly byte[][] archives;
    private readonly byte[] checkpoint;
    private readonly LicModel[] known;
    private readonly LicImage sample;
    private readonly TrainingTask task;
    private readonly Optimiser optimiser;

    public Targets(string corpus, string[] imports)
    {
        byte[][] All(string pattern) => [.. Directory.GetFiles(corpus, pattern).Order(StringComparer.Ordinal).Select(File.ReadAllBytes)];
        (pictures, models, checkpoint) = (All("*.lic"), [.. All("*.licm"), LicModel.Fast.ToBytes()], All("easn.checkpoint")[0]);
        archives = [.. imports.Select(File.ReadAllBytes)];
        known = [.. models.Select(bytes => LicModel.FromBytes(bytes))];
        sample = LicCodec.Decode(All("fast.lic")[0], new() { Downscale = 4 });
        task = TorchScope.Keep(() => new EasnRecipe { Variant = EasnVariant.A, Backbone = Backbone.Hyperprior, Channels = 4, LatentChannels = 4 }.CreateTask(new()));
        optimiser = TorchScope.Keep(() => new Optimiser(task));
    }

    public (string Target, Action Read) Draw(Random random)
    {
        int share = random.Next(100);
        if (share < 80)
        {
            byte[] file = Mutator.Picture(pictures[random.Next(pictures.Length)], random);
            var decoder = new LicDecoder { Models = known, Limits = Limits, Downscale = 1 << Math.Max(0, random.Next(-6, 4)) };
            return (".lic", () => decoder.Decode(new SixLabors.ImageSharp.Configuration { MaxDegreeOfParallelism = 1 }, new MemoryStream(file), default).Dispose());
        }

        if (share < 96)
        {
            byte[] file = Mutator.Model(models[random.Next(models.Length)], random);
            return (".licm", () => UseModel(LicModel.FromBytes(file, Limits)));
        }

        if (share == 99 && archives.Length > 0)
        {
            byte[] file = Mutator.Archive(archives[random.Next(archives.Length)], random);
            return ("import", () => UseModel(CompressAI.Import(file, Limits)));
        }

        byte[] damaged = Mutator.Model(checkpoint, random);
        return ("checkpoint", () => TorchScope.Keep(() => Checkpoint.Read(damaged, ModelFormat.Read(checkpoint).Description["run"], task, optimiser)));
    }

    private void UseModel(LicModel model) => LicCodec.Decode(
        LicCodec.Encode(sample, new() { Model = model, MaxDegreeOfParallelism = 1 }), new() { Models = [model], MaxDegreeOfParallelism = 1 });
}
