using Lic.Engine;
using Lic.ModelFiles;
using Lic.Models.Runtime;
using Lic.Models.Training;
using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>
/// What Pyramid's stages share: they train in rounds. Each round encodes fresh crops with a snapshot of the model, and its
/// steps learn from what that encoder did. A checkpoint holds the snapshot, so a resumed run repeats the round's data.
/// </summary>
internal abstract class PyramidTask(PyramidDesign design) : TrainingTask
{
    private const string SnapshotPrefix = "snapshot.";
    private const int ShortestRound = 4;

    // The slope of the rate-distortion curve at quality 75, in bits a pixel per unit of mean squared error.
    private const double SquaredErrorSlope = 0.03;

    private ModelFile? snapshot;
    private bool gathered;

    public PyramidNetwork Networks { get; } = new(design);

    public override nn.Module Network => Networks;

    /// <summary>The type that the networks compute in during this step.</summary>
    protected ScalarType Working { get; private set; }

    /// <summary>The most steps in a round.</summary>
    protected abstract int LongestRound { get; }

    /// <summary>In bfloat16 the networks stay narrow from end to end, which saves more than narrowing each convolution.</summary>
    public sealed override Tensor Loss(StepContext context)
    {
        Working = TorchKernels.Current == TorchKernels.BFloat16 ? ScalarType.BFloat16 : ScalarType.Float32;
        return TorchKernels.Exactly(() => LossInRound(context));
    }

    public override double Score(double bitsPerPixel, Raster original, Raster decoded) =>
        bitsPerPixel + (SquaredErrorSlope * ImageMetrics.MeanSquaredError(original, decoded));

    public override ModelFile Export() => Networks.Export();

    public override void Save(ModelFile checkpoint)
    {
        design.AddToCheckpoint(checkpoint);
        foreach ((string name, Weights weights) in snapshot?.Tensors ?? [])
        {
            checkpoint.Tensors[SnapshotPrefix + name] = weights;
        }
    }

    public override void Load(ModelFile checkpoint)
    {
        snapshot = Export();
        gathered = false;
        foreach ((string name, Weights weights) in checkpoint.Tensors)
        {
            if (name.StartsWith(SnapshotPrefix, StringComparison.Ordinal))
            {
                snapshot.Tensors[name[SnapshotPrefix.Length..]] = weights;
            }
        }

        // A snapshot that is no model shows now, while it can still be blamed on the checkpoint.
        _ = new PyramidScheme(snapshot);
    }

    /// <summary>Nothing in the networks normalises, so without decay a long run's weights grow until they overflow.</summary>
    protected static TrainingPlan PlanOf(int steps) => new(steps, 2e-3, Precondition: true) { WeightDecay = 0.07 };

    /// <summary>Makes the data of the round of <paramref name="length"/> steps from step <paramref name="start"/> on.</summary>
    protected abstract void Gather(PyramidScheme scheme, int start, int length, StepContext context);

    protected abstract Tensor Loss(StepContext context, int stepInRound);

    private Tensor LossInRound(StepContext context)
    {
        // Rounds start short, while the model changes quickly.
        int start = 0;
        int length = ShortestRound;
        while (start + length <= context.Step)
        {
            start += length;
            length = Math.Clamp(start / 4 * 2, ShortestRound, LongestRound);
        }

        if (start == context.Step || !gathered)
        {
            snapshot = start == context.Step || snapshot is null ? Export() : snapshot;
            gathered = false;
            Gather(new PyramidScheme(snapshot), start, length, context);
            gathered = true;
        }

        return Loss(context, context.Step - start);
    }
}
