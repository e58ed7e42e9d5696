using Lic.Engine;
using Lic.ModelFiles;
using Lic.Models.Training;
using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>
/// Trains the entropy and restoration networks together, in rounds. Each round encodes fresh crops with a snapshot of the
/// model, and its steps draw rows and patches from what that encoder did.
/// </summary>
internal sealed class PyramidTask(PyramidSize size, Preset preset, TrainingOptions options) : TrainingTask
{
    private const string SnapshotPrefix = "snapshot.";
    private const int LongestRound = 128;
    private const int StepsPerPicture = 2;
    private const int RowsPerPatch = 320;
    private const double OutlierShare = 3;

    private readonly PyramidNetwork network = new(PyramidDesign.Of(size));
    private readonly int batch = options.BatchSize ?? 6;
    private readonly int patchSide = ((options.CropSize ?? 80) + 7) & -8;
    private ModelFile? snapshot;
    private SamplePool[] pools = [];

    public override nn.Module Network => network;

    // Nothing in the networks normalises, so without decay a long run's weights wander upwards until restoration overflows.
    public override TrainingPlan Plan { get; } = new(preset == Preset.Paper ? 30_000 : 1500, 2e-3, Precondition: true) { WeightDecay = 0.07 };

    public override double Pace(string parameter) => parameter.StartsWith("restoration", StringComparison.Ordinal) ? 0.5 : 1;

    public override void WarmStart(StepContext context)
    {
        Array.ForEach(network.Entropy, entropy => entropy.WarmStart());
        network.Restorer.WarmStart();
    }

    public override Tensor Loss(StepContext context)
    {
        // Rounds start short, while the model changes quickly.
        int start = 0, length = 4;
        for (; start + length <= context.Step; length = Math.Clamp(start / 4 * 2, 4, LongestRound))
        {
            start += length;
        }

        if (start == context.Step || pools.Length == 0)
        {
            pools = [];
            snapshot = start == context.Step || snapshot is null ? Export() : snapshot;
            pools = Gather(new PyramidScheme(snapshot), start, length, context);
        }

        Tensor loss = RestorationLoss(context, (context.Step - start) * batch);
        EntropyNetwork[] entropy = network.Entropy;
        for (int n = 0; n < entropy.Length; n++)
        {
            if (SamplePool.DrawRows(pools, n, RowsPerPatch * batch, context) is var (inputs, labels))
            {
                loss += EntropyLoss.Of(entropy[n].forward(inputs), labels) / (3 * entropy.Length);
            }
        }

        return loss;
    }

    // The slope of the rate-distortion curve at quality 75, per unit of mean squared error.
    public override double Score(double bitsPerPixel, Raster original, Raster decoded) =>
        bitsPerPixel + (0.03 * ImageMetrics.MeanSquaredError(original, decoded));

    public override ModelFile Export() => network.Export();

    public override void Save(ModelFile checkpoint)
    {
        foreach ((string name, Weights weights) in snapshot?.Tensors ?? [])
        {
            checkpoint.Tensors[SnapshotPrefix + name] = weights;
        }
    }

    public override void Load(ModelFile checkpoint)
    {
        snapshot = Export();
        foreach ((string name, Weights weights) in checkpoint.Tensors.Where(entry => entry.Key.StartsWith(SnapshotPrefix, StringComparison.Ordinal)))
        {
            snapshot.Tensors[name[SnapshotPrefix.Length..]] = weights;
        }

        _ = new PyramidScheme(snapshot);
    }

    private SamplePool[] Gather(PyramidScheme scheme, int start, int length, StepContext context)
    {
        var gathered = new SamplePool[length / StepsPerPicture];
        new Workers(get_num_threads(), context.Cancellation).For(gathered.Length, i =>
        {
            Random random = StepContext.RandomFor(context.Seed, start + i, 1);

            // Qualities are drawn evenly, which is dense where people work; a few more go to the steep top of the scale.
            double quality = random.Next(8) == 0 ? 88 + (12 * random.NextDouble()) : 1 + (96 * random.NextDouble());
            Raster picture = DrawPicture(context.Images, quality, random);
            var choices = new Choices(scheme.StepsFor(quality, picture.Width, picture.Height), scheme.Tuning);
            choices = random.Next(6) == 0 ? VisualTuning.Apply(choices, picture, 0.5 + random.NextDouble(), Workers.Single) : choices;
            gathered[i] = new SamplePool(scheme, picture, choices, StepsPerPicture * RowsPerPatch * batch, StepsPerPicture * batch, patchSide, random);
        });
        return gathered;
    }

    /// <summary>Big crops show the coarse levels; they are kept to low qualities, where those levels matter and coding is quick.</summary>
    private Raster DrawPicture(ImageStore images, double quality, Random random)
    {
        int image = random.Next(images.Count), room = Math.Min(images.Bounds(image).Width, images.Bounds(image).Height);
        int side = Math.Max(patchSide, Math.Min(room & -8, (quality < 60 && random.Next(3) == 0 ? 6 : 4) * patchSide));

        // Tuning a finished model to someone's pictures should see those pictures as they are.
        if (options.StartFrom is not null && preset == Preset.Cpu)
        {
            return images.Crop(image, side, random, turn: false);
        }

        double scale = random.Next(room >= 1024 ? 4 : 2) == 0 ? 1 : 1 + (random.NextDouble() * (Math.Min(2.5, (double)room / side) - 1));
        Raster picture = random.Next(20) == 0 ? SyntheticGraphics.Draw(side, random)
            : scale > 1.2 ? Augmentation.Shrink(images.Crop(image, (int)(side * scale), random), side) : images.Crop(image, side, random);
        if (random.Next(4) == 0)
        {
            Augmentation.Disturb(picture, 0.4f + (0.8f * random.NextSingle()), 3 * random.NextSingle() * random.NextSingle(), random);
        }

        return random.Next(25) == 0 ? Augmentation.ToGrey(picture) : picture;
    }

    /// <summary>The error left by restoration, as a share of the error before it. A round uses each patch once, each step from many pictures.</summary>
    private Tensor RestorationLoss(StepContext context, int first)
    {
        Patch[] patches = [.. Enumerable.Range(first, batch).Select(i => pools[i % pools.Length].Patches[i / pools.Length])];
        Shape[] shapes = [.. Restoration.Inputs, Restoration.Output];
        Tensor[] maps = [.. shapes.Select((shape, index) =>
            stack(patches.Select(patch => tensor(patch.Maps[index], [patchSide >> shape.Level, patchSide >> shape.Level, shape.Channels])))
                .permute(0, 3, 1, 2).to(context.Device))];
        float[] weights = [.. patches.SelectMany(patch => Enumerable.Range(0, 12).Select(channel => patch.Grey && channel >= 4 ? 0 : patch.Weight))];
        Tensor shares = ((network.Restorer.forward(maps) - maps[^1]).square() * tensor(weights, [batch, 12, 1, 1]).to(context.Device)).mean([1, 2, 3]);

        // A patch far worse than its picture's mean counts logarithmically, or it would drown the rest of its batch.
        return (shares.clamp_max(OutlierShare) + (OutlierShare * (shares.clamp_min(OutlierShare) / OutlierShare).log())).mean();
    }
}
