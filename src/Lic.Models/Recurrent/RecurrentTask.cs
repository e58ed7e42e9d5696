using Lic.ModelFiles;
using Lic.Models.Training;

namespace Lic.Models.Recurrent;

/// <summary>Trains a <see cref="RecurrentNetwork"/> for the absolute error summed over its iterations.</summary>
internal sealed class RecurrentTask(RecurrentRecipe recipe, TrainingOptions options) : TrainingTask
{
    private readonly bool paper = recipe.Preset == Preset.Paper;

    public RecurrentNetwork Codec { get; } = recipe.Preset == Preset.Paper
        ? new([64, 256, 512, 512], [512, 512, 512, 256, 128], recipe.IsAdditive)
        : new([8, 16, 32, 64], [64, 128, 64, 32, 16], recipe.IsAdditive);

    public override nn.Module Network => Codec;

    // The paper's is ten epochs of 600,547 steps.
    public override TrainingPlan Plan => paper ? new(6_005_470, 5e-4, Precondition: false) : new(1500, 1e-3, Precondition: true) { ValidationInterval = 500 };

    public override double Schedule(int step, double fraction) => paper ? 1 : base.Schedule(step, fraction);

    public override void WarmStart(StepContext context)
    {
        if (!paper)
        {
            Codec.WarmStart(PatchBasis.Sample(context));
        }
    }

    public override Tensor Loss(StepContext context)
    {
        int side = ((options.CropSize ?? (paper ? 32 : 48)) + 15) & -16;
        Tensor pictures = context.Images.Batch(options.BatchSize ?? (paper ? 16 : 6), side, context.Random).to(context.Device);

        // The context model has weights of its own, so its share matters only to clipping.
        return stack([.. Codec.Run(pictures, recipe.Count, context.Noise)
            .Select(iteration => F.l1_loss(iteration.Pixels, pictures) + (0.01 * iteration.Bits / iteration.Signs.numel()))]).sum();
    }

    public override double Score(double bitsPerPixel, Raster original, Raster decoded) => ImageMetrics.MeanSquaredError(original, decoded);

    public override ModelFile Export() => Codec.Export(recipe.Count);
}
