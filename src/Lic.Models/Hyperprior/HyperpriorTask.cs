using Lic.ModelFiles;
using Lic.Models.Layers;
using Lic.Models.Training;

namespace Lic.Models.Hyperprior;

/// <summary>Trains a <see cref="HyperpriorNetwork"/> for rate plus lambda times distortion.</summary>
internal class HyperpriorTask(RateDistortionRecipe recipe, HyperpriorNetwork network, TrainingPlan paperPlan, int paperBatch, TrainingOptions options) : TrainingTask
{
    private readonly MsSsim msSsim = new();

    public override nn.Module Network => network;

    public HyperpriorNetwork Codec => network;

    public override TrainingPlan Plan => IsPaper ? paperPlan : new(2000, options.StartFrom is null ? 2e-3 : 1e-3, Precondition: true) { ValidationInterval = 500 };

    /// <summary>The width that a warm start can use in each stage.</summary>
    public int StageWidth { get; init; } = recipe.N;

    /// <summary>The share of the budget after which a paper's learning rate falls in a straight line to nothing.</summary>
    public double DecayFrom { get; init; } = 1;

    /// <summary>Tables to store with the model.</summary>
    public Dictionary<string, int[]> Notes { get; } = [];

    protected bool IsPaper => recipe.Preset == Preset.Paper;

    protected double Lambda => recipe.Weight;

    protected virtual int CpuSide => 128;

    public override double Schedule(int step, double fraction) =>
        !IsPaper ? base.Schedule(step, fraction) : fraction <= DecayFrom ? 1 : (1 - fraction) / (1 - DecayFrom);

    /// <summary>Warm transforms are good already, and need far smaller steps than an entropy model that starts from nothing.</summary>
    public override double Pace(string parameter) => parameter.EndsWith("quantiles", StringComparison.Ordinal) ? 10
        : IsPaper ? 1
        : parameter.Contains(".density.", StringComparison.Ordinal) ? 5
        : parameter.StartsWith("analysis", StringComparison.Ordinal) || parameter.StartsWith("synthesis", StringComparison.Ordinal) ? 0.15 : 1;

    public override void WarmStart(StepContext context)
    {
        if (!IsPaper && StageWidth > 0)
        {
            Hyperprior.WarmStart.Apply(network, StageWidth, recipe.MseWeight, WarmPictures(context));
        }
    }

    public override Tensor Loss(StepContext context)
    {
        Tensor pictures = Batch(context);
        CodedLatents coded = network.Code(network.Analysis.forward([pictures]), IsPaper ? Quantisation.Noise : Quantisation.Mixed, context.Noise);
        return Rate(coded, pictures) + (Lambda * Distance(pictures, network.Synthesis.forward(coded.Quantised)[0]));
    }

    public override double Score(double bitsPerPixel, Raster original, Raster decoded) => bitsPerPixel
        + (Lambda * (recipe.Distortion == Distortion.Mse ? ImageMetrics.MeanSquaredError(original, decoded) : 1 - ImageMetrics.MsSsim(original, decoded)));

    public override ModelFile Export()
    {
        ModelFile file = network.Export();
        foreach ((string name, int[] values) in Notes)
        {
            file.Tables[name] = values;
        }

        return file;
    }

    protected virtual Tensor WarmPictures(StepContext context) => PatchBasis.Sample(context, centre: 0);

    protected Tensor Batch(StepContext context)
    {
        int side = (((options.CropSize ?? (IsPaper ? 256 : CpuSide)) - 1) / network.Unit * network.Unit) + network.Unit;
        return context.Images.Batch(options.BatchSize ?? (IsPaper ? paperBatch : Math.Max(1, 65536 / CpuSide / CpuSide)), side, context.Random).to(context.Device);
    }

    /// <summary>Bits a pixel. The quantiles' own loss rides along for its gradient, too faint to affect clipping, and adds nothing.</summary>
    protected Tensor Rate(CodedLatents coded, Tensor pictures)
    {
        Tensor rate = stack(coded.Bits).sum() / (pictures.numel() / 3);
        return Bounds.StraightThrough(rate, rate + (1e-4 * stack(network.Models.Select(model => model.Density.QuantileLoss())).sum()));
    }

    protected Tensor Distance(Tensor pictures, Tensor decoded) =>
        recipe.Distortion == Distortion.Mse ? 255 * 255 * F.mse_loss(decoded, pictures) : 1 - msSsim.forward(pictures, decoded);
}
