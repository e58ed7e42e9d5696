using Lic.ModelFiles;
using Lic.Models.Training;

namespace Lic.Models.Recurrent;

/// <summary>Trains a <see cref="RecurrentNetwork"/> on all its iterations at once.</summary>
internal sealed class RecurrentTask(RecurrentRecipe recipe, TrainingOptions options) : TrainingTask
{
    // An iteration settles where 1% less squared error costs this many percent more bits. With one power for all, they would
    // all drift towards one low rate.
    private const double FirstErrorPower = 1;
    private const double LastErrorPower = 2.4;

    private readonly bool paper = recipe.Preset == Preset.Paper;
    private readonly RecurrentDesign design = recipe.Design;
    private BatchLoader? loader;

    public RecurrentNetwork Codec { get; } = recipe.Design.Create();

    public override nn.Module Network => Codec;

    // The paper's is ten epochs of 600,547 steps.
    public override TrainingPlan Plan => paper
        ? new(6_005_470, 5e-4, Precondition: false)
        : new(1500, IsLayered && options.StartFrom is null ? 2e-3 : 1e-3, Precondition: true) { ValidationInterval = 500 };

    private bool IsLayered => design.Form == RecurrentForm.Layered;

    public override double Schedule(int step, double fraction) => paper ? 1 : base.Schedule(step, fraction);

    /// <summary>
    /// The context model starts from nothing. What carries the picture starts out right, and sees values a hundred times the
    /// error that is left, so that it can bear only small steps.
    /// </summary>
    public override double Pace(string parameter) => parameter.Split('.') switch
    {
        _ when paper => 1,
        ["history" or "toActivity" or "context" or "toLogits", ..] or [_, _, "context" or "toLogits", ..] => 1,
        _ when !IsLayered => 0.1,
        [_, _, "cell" or "select", ..] => 1,
        ["decoder", _, "mix", ..] => 0.2,
        _ => 0.03,
    };

    public override void WarmStart(StepContext context) => (Codec as LayeredNetwork)?.WarmStart(LinearStage.Sample(context));

    public override Tensor Loss(StepContext context)
    {
        loader ??= CreateLoader();
        Tensor pictures = loader.Take(context);

        // Stochastic signs suit random first weights. A warm decoder that learns from them grows worse on the plain ones
        // that coding gives it, while its loss still falls.
        IEnumerable<Iteration> iterations = Codec.Run(pictures, design.Iterations, paper ? context.Noise : null);
        return IsLayered ? CurveLoss(iterations, pictures) : PaperLoss(iterations, pictures);
    }

    public override double Score(double bitsPerPixel, Raster original, Raster decoded)
    {
        double error = ImageMetrics.MeanSquaredError(original, decoded);
        return IsLayered ? bitsPerPixel * Math.Pow(error, ErrorPower(ValidationSettings.Quality / 100)) : error;
    }

    public override ModelFile Export() => Codec.Export();

    public override void Save(ModelFile checkpoint) => design.Write(checkpoint);

    public override void Dispose()
    {
        loader?.Dispose();
        base.Dispose();
    }

    /// <summary>
    /// The absolute error, summed. The context model has weights of its own, so its share matters only to clipping.
    /// </summary>
    private static Tensor PaperLoss(IEnumerable<Iteration> iterations, Tensor pictures)
    {
        Tensor Cost(Iteration iteration) =>
            Layers.Conv.Activate(iteration.Pixels - pictures, Engine.Activation.Abs).mean()
            + (0.01 * iteration.Bits / iteration.Signs.numel());
        return stack([.. iterations.Select(Cost)]).sum();
    }

    private static double ErrorPower(double share) => double.Lerp(FirstErrorPower, LastErrorPower, share);

    /// <summary>The mean over the iterations of log(bits so far) + power x log(error).</summary>
    private Tensor CurveLoss(IEnumerable<Iteration> iterations, Tensor pictures)
    {
        // These keep a batch of flat crops from counting for more than any other.
        const double LeastBits = 0.02;
        const double LeastError = 4;
        List<Tensor> points = [];
        Tensor bitsPerPixel = full(1, LeastBits, ScalarType.Float32, pictures.device);
        foreach (Iteration iteration in iterations)
        {
            bitsPerPixel += iteration.Bits / (pictures.numel() / 3);
            Tensor errors = (255 * 255 * (iteration.Pixels - pictures).square().mean()) + LeastError;
            points.Add(bitsPerPixel.log() + (ErrorPower((points.Count + 1.0) / design.Iterations) * errors.log()));
        }

        return stack(points).mean();
    }

    private BatchLoader CreateLoader()
    {
        (int count, int side) = paper ? (16, 32) : (4, 80);
        side = ((options.CropSize ?? side) + 15) / 16 * 16;
        bool asTheyAre = paper || options.StartFrom is not null;
        return new BatchLoader(options.BatchSize ?? count, side, asTheyAre ? Crops.Plain : Crops.Varied);
    }
}
