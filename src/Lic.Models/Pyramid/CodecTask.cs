using Lic.Engine;
using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Models.Runtime;
using Lic.Models.Training;
using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>Trains the entropy and restoration networks together, on pictures coded with each tune in turn.</summary>
internal sealed class CodecTask(PyramidDesign design, Preset preset, TrainingOptions options) : PyramidTask(design)
{
    private const int StepsPerPicture = 2;
    private const int RowsPerPatch = 192;
    private const int PatchesPerSide = 4;

    // Brings the entropy networks' gradients to about the size of restoration's, since they are clipped together.
    private const double EntropyWeight = 0.1;

    private readonly int batch = options.BatchSize ?? 8;
    private readonly int patchSide = ((options.CropSize ?? 96) + 7) & -8;
    private SamplePool[] pools = [];
    private RowDeck[] decks = [];
    private ConeSpace? visualSpace;

    public override TrainingPlan Plan { get; } = PlanOf(steps: preset == Preset.Paper ? 30_000 : 1500);

    protected override int LongestRound => 96;

    public override double Pace(string parameter) => parameter.StartsWith("restoration", StringComparison.Ordinal) ? 0.5 : 1;

    /// <summary>
    /// What the eye notices does not depend on the codec, so a new model takes the built-in sensitivity network.
    /// </summary>
    public override void WarmStart(StepContext context)
    {
        Array.ForEach(Networks.Entropy, entropy => entropy.WarmStart());
        Networks.Restorer.WarmStart();
        if (Networks.Sensitivity is { } sensitivity)
        {
            ModelFile builtIn = LicModel.Default.File;
            TensorData.Restore(sensitivity.Tensors(), name => builtIn.Tensor($"{VisualTune.GraphName}.{name}"));
        }
    }

    protected override void Gather(PyramidScheme scheme, int start, int length, StepContext context)
    {
        // The last round's data is let go first.
        decks = [];
        pools = [];
        visualSpace = scheme.Encoder.Visual is { } tune ? scheme.Spaces[tune.Space] as ConeSpace : null;
        var workers = new Workers(get_num_threads(), context.Cancellation);
        pools = TorchScope.Outside(() => EncodeCrops(scheme, start, length / StepsPerPicture, context, workers));
        decks = [.. Networks.Entropy.Select((_, network) => new RowDeck(pools.Select(pool => pool.Rows), network))];
    }

    protected override Tensor Loss(StepContext context, int stepInRound) =>
        RestorationLoss(context, stepInRound) + EntropyLoss(context);

    private SamplePool[] EncodeCrops(PyramidScheme scheme, int start, int count, StepContext context, Workers workers)
    {
        var encoded = new SamplePool[count];
        var crops = new CropSource(context.Images, faithful: options.StartFrom is not null && preset == Preset.Cpu);
        workers.For(count, i =>
        {
            Random random = StepContext.RandomFor(context.Seed, start + i, 1);
            bool visual = visualSpace is null ? random.Next(6) == 0 : i % 2 == 0;
            encoded[i] = Encode(scheme, crops.Draw(PatchesPerSide * patchSide, patchSide, random), visual, random);
        });
        return encoded;
    }

    private SamplePool Encode(PyramidScheme scheme, Raster picture, bool visual, Random random)
    {
        double quality = CropSource.DrawQuality(random);
        (Choices choices, PyramidSource source) = scheme.Encoder.Prepare(picture, quality, visual, Workers.Single);
        using PyramidSource owned = source;
        using SensitivityMap? map = choices.Sensitivity;

        // The higher efforts move the steps about, so the networks see that too.
        if (random.Next(4) == 0)
        {
            choices = choices.Shift(..random.Next(1, 3), random.Next(-1, 3), random.Next(-1, 3));
        }

        var rows = new RowSampler(scheme, StepsPerPicture * RowsPerPatch * batch, random);
        using var coded = new PyramidPicture(scheme, picture.Width, picture.Height, picture.Colours);
        coded.Encode(source, choices, rows, Workers.Single);
        int Corner() => 8 * random.Next(((picture.Width - patchSide) / 8) + 1);
        Rect AnyArea(int _) => new(Corner(), Corner(), patchSide, patchSide);
        return new SamplePool(coded, picture, rows, Enumerable.Range(0, StepsPerPicture * batch).Select(AnyArea))
        {
            VisualAim = visual && visualSpace is not null ? scheme.Encoder.Visual!.TargetError(quality) : null,
        };
    }

    private Tensor EntropyLoss(StepContext context)
    {
        List<Tensor> predictions = [];
        List<Tensor> labels = [];
        foreach ((EntropyNetwork network, RowDeck deck) in Networks.Entropy.Zip(decks).Where(pair => !pair.Second.IsEmpty))
        {
            (Tensor inputs, Tensor drawn) = deck.Draw(RowsPerPatch * batch, context.Random);
            predictions.Add(network.forward(inputs.to(Working, context.Device)));
            labels.Add(drawn);
        }

        return predictions.Count == 0 ? zeros([], device: context.Device)
            : EntropyWeight * new EntropyLoss(cat(predictions, 2), cat(labels, 2).to(context.Device)).Total();
    }

    /// <summary>A round uses each patch once, and each step takes its patches from as many pictures as it can.</summary>
    private Tensor RestorationLoss(StepContext context, int stepInRound)
    {
        var patches = Enumerable.Range(stepInRound * batch, batch).Select(i =>
        {
            SamplePool pool = pools[i % pools.Length];
            return (pool, pool.Patches[i / pools.Length]);
        });
        return new RestorationLoss(patches, context.Device).Of(Networks.Restorer, visualSpace, Working);
    }
}
