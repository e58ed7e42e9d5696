using Lic.MLNet;
using Lic.Models;
using Lic.Models.Layers;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Lic.Golden;

/// <summary>
/// What training stores: tiny models, each with a file that it coded, checkpoints, and an ML.NET pipeline.
/// A checkpoint resumes only with the pictures, seed and recipe that wrote it, so those here must not change.
/// </summary>
internal static class TrainedFiles
{
    private const string Pipeline = "pipeline.zip";
    private const string PipelineFamily = "easn";

    // Exporting runs libtorch, whose sums differ a little between machines.
    private const double PsnrTolerance = 0.05;

    private static readonly TrainingOptions Options = new() { Steps = 6, BatchSize = 1, CropSize = 32, Seed = 3 };
    private static readonly Raster Sample = Drawn.Photo(48, 40);

    private static readonly Raster[] Pictures =
        [Drawn.Photo(160, 140, 1), Drawn.Photo(130, 200, 2), Drawn.Photo(20, 9, 3, LicChannels.GreyAlpha, 16)];

    private static readonly CodecRecipe[] WithCheckpoints =
    [
        new EasnRecipe { Variant = EasnVariant.A, Backbone = Backbone.Hyperprior, Channels = 4, LatentChannels = 4 },
        new PyramidRecipe { Size = PyramidSize.Fast },
    ];

    // The smallest recurrent recipe makes a model of 3 MB, so the pretrained one stands for that family.
    private static readonly CodecRecipe[] Recipes =
    [
        .. WithCheckpoints,
        new OctaveRecipe { Channels = 4, LatentChannels = 8 },
        new BlockwiseRecipe { Channels = 4, LatentChannels = 4, FusionChannels = 2 },
    ];

    public static List<(string Name, byte[] Bytes)> Make()
    {
        List<(string Name, byte[] Bytes)> files = [];
        foreach (CodecRecipe recipe in Recipes)
        {
            using var checkpoint = new TempFile(".checkpoint");
            LicModel? start = recipe is PyramidRecipe ? TinyPyramid.Create() : null;
            TrainingOptions options = Options with { CheckpointPath = checkpoint.Path, StartFrom = start };
            LicModel model = CodecTrainer.Train(recipe, Pictures, options);
            files.Add(($"{recipe.Family}.licm", model.ToBytes()));
            files.Add(($"{recipe.Family}.lic", Encode(model)));
            if (WithCheckpoints.Contains(recipe))
            {
                files.Add(($"{recipe.Family}.checkpoint", File.ReadAllBytes(checkpoint.Path)));
            }

            if (recipe.Family == PipelineFamily)
            {
                files.Add((Pipeline, SavePipeline(model)));
            }
        }

        return files;
    }

    /// <summary>The tests decode every <c>.lic</c> file and load every model. This opens the rest.</summary>
    public static void Check(string folder)
    {
        foreach (string path in Directory.GetFiles(folder, "*.checkpoint"))
        {
            string family = Path.GetFileNameWithoutExtension(path).Split('-')[^1];
            CodecRecipe recipe = Recipes.Single(recipe => recipe.Family == family);
            using var copy = new TempFile(".checkpoint");
            File.Copy(path, copy.Path);
            LicModel resumed = CodecTrainer.Train(recipe, Pictures, Options with { CheckpointPath = copy.Path, Resume = true });
            LicModel released = LicModel.Load(Path.ChangeExtension(path, ".licm"));
            Require(Math.Abs(Psnr(resumed) - Psnr(released)) < PsnrTolerance, path);
        }

        foreach (string path in Directory.GetFiles(folder, $"*{Pipeline}"))
        {
            var context = new MLContext();
            using var picture = new TempFile(".png");
            IDataView scored = context.Model.Load(path, out _).Transform(Rows(context, Sample.SaveTo(picture.Path)));
            LicModel released = LicModel.Load($"{path[..^Pipeline.Length]}{PipelineFamily}.licm");
            Require(scored.GetColumn<byte[]>("Compressed").Single().SequenceEqual(Encode(released)), path);
        }
    }

    private static void Require(bool holds, string path)
    {
        if (!holds)
        {
            throw new InvalidDataException($"{path} no longer gives the model that was released with it.");
        }

        Console.WriteLine($"{Path.GetFileName(path)} opens whole.");
    }

    private static byte[] Encode(LicModel model) => LicCodec.Encode(new LicImage(Sample), new() { Model = model });

    private static double Psnr(LicModel model) =>
        ImageMetrics.Psnr(Sample, LicCodec.Decode(Encode(model), new() { Models = [model] }).Pixels);

    private static IDataView Rows(MLContext context, string path) => context.Data.LoadFromEnumerable([new { Path = path }]);

    private static byte[] SavePipeline(LicModel model)
    {
        var context = new MLContext();
        using var picture = new TempFile(".png");
        IDataView rows = Rows(context, Sample.SaveTo(picture.Path));
        var estimator = context.Transforms.LoadImages("Image", null, "Path")
            .Append(context.Transforms.EncodeLic(model: model))
            .Append(context.Transforms.DecodeLic());
        using var file = new MemoryStream();
        context.Model.Save(estimator.Fit(rows), rows.Schema, file);
        return file.ToArray();
    }

    /// <summary>A new path, whose file is deleted afterwards.</summary>
    private sealed class TempFile(string extension) : IDisposable
    {
        public string Path { get; } = System.IO.Path.Combine(System.IO.Path.GetTempPath(), $"lic-{Guid.NewGuid():N}{extension}");

        public void Dispose() => File.Delete(Path);
    }
}
