using Lic.ModelFiles;
using Lic.Models.Layers;
using Lic.Models.Training;

namespace Lic.Models.Hyperprior;

/// <summary>The schedule that a paper gives.</summary>
/// <param name="Plan">Its steps and learning rate.</param>
/// <param name="Batch">Its crops in a step.</param>
internal sealed record PaperSchedule(TrainingPlan Plan, int Batch)
{
    /// <summary>The share of the budget after which the learning rate falls in a straight line to nothing.</summary>
    public double DecayFrom { get; init; } = 1;

    /// <summary>Whether it trains on whole pictures, rescaled, and not on crops.</summary>
    public bool Rescales { get; init; }
}

/// <summary>Trains a <see cref="HyperpriorNetwork"/> for rate plus lambda times distortion.</summary>
internal class HyperpriorTask(
    RateDistortionRecipe recipe, HyperpriorNetwork network, PaperSchedule paper, TrainingOptions options)
    : TrainingTask
{
    private const int PaperSide = 256;
    private const int CpuPixels = 1 << 16;

    // The latent is several times larger than the features beside it. So are the weights that make it, and those that read
    // it are as much smaller.
    private const double LatentPace = 3;

    private BatchLoader? loader;

    public override nn.Module Network => network;

    public HyperpriorNetwork Codec => network;

    public override TrainingPlan Plan => IsPaper ? paper.Plan : CpuPlan;

    /// <summary>Tables to store with the model.</summary>
    public Dictionary<string, int[]> Notes { get; } = [];

    protected bool IsPaper => recipe.Preset == Preset.Paper;

    protected virtual int CpuSide => 128;

    /// <summary>What the pictures that the analysis sees lie about.</summary>
    protected virtual double Centre => 0.5;

    private TrainingPlan CpuPlan => new(2000, CpuRate, Precondition: true) { ValidationInterval = 500 };

    private double CpuRate => options.StartFrom is not null ? 1e-3 : network.IsStepped ? 4e-3 : 2e-3;

    private double TransformPace => network.IsStepped ? 0.035 : 0.1;

    public override double Schedule(int step, double fraction)
    {
        if (!IsPaper)
        {
            return base.Schedule(step, fraction);
        }

        return fraction <= paper.DecayFrom ? 1 : (1 - fraction) / (1 - paper.DecayFrom);
    }

    /// <summary>
    /// Warm transforms are good already, and need far smaller steps than an entropy model that starts from nothing.
    /// </summary>
    public override double Pace(string parameter) => parameter.Split('.') switch
    {
        [.., "quantiles"] => 10,
        _ when IsPaper => 1,
        [_, _, "density", ..] => 5,

        // These have hundreds of inputs of one sign, whose steps add up.
        [_, _, "trend", ..] when network.IsStepped => 0.05,
        [_, _, "context", "weight"] or [_, _, "direct", "weight"] when network.IsStepped => 0.15,
        ["fusion", ..] when network.IsStepped => 0.5,

        // The nonlinearities start from nothing too, but they multiply the picture.
        ["analysis" or "synthesis", .., "gamma"] when network.IsStepped => 0.2,
        ["analysis" or "synthesis", .., "scale", _, _, _] when network.IsStepped => 0.08,
        ["analysis" or "synthesis", ..] => TransformPace * PaceBesideLatent(parameter),
        _ => 1,
    };

    public override void WarmStart(StepContext context)
    {
        if (network.IsStepped)
        {
            Hyperprior.WarmStart.Apply(network, recipe.WarmWidths, WarmPictures(context), Centre);
        }
    }

    public override Tensor Loss(StepContext context)
    {
        Tensor pictures = Batch(context);
        Rates rates = DrawRates(context, pictures);
        var how = new Quantising(IsPaper ? Quantisation.Noise : Quantisation.Mixed, context.Noise) { LogSteps = rates.LogSteps };
        CodedLatents coded = network.Code(network.Analysis.forward([pictures]), how);
        Tensor decoded = network.Synthesis.forward(coded.Quantised)[0];
        return Objective(coded, pictures, rates.Lambdas * Distance(pictures, decoded));
    }

    public override double Score(double bitsPerPixel, Raster original, Raster decoded)
    {
        double distortion = recipe.Distortion == Distortion.Mse
            ? ImageMetrics.MeanSquaredError(original, decoded)
            : 1 - ImageMetrics.MsSsim(original, decoded);
        return bitsPerPixel + (recipe.Rates.LambdaAt(ValidationSettings.Quality) * recipe.LambdaUnit * distortion);
    }

    public override ModelFile Export()
    {
        ModelFile file = network.Export();
        recipe.Design.Write(file);
        if (network.IsStepped)
        {
            recipe.Rates.Write(file);
        }

        foreach ((string name, int[] values) in Notes)
        {
            file.Tables[name] = values;
        }

        return file;
    }

    public override void Save(ModelFile checkpoint)
    {
        // A run of release 1.0 stays one: the design of such a run follows from its recipe alone.
        if (!recipe.IsOfFirstRelease)
        {
            recipe.Design.Write(checkpoint);
        }
    }

    public override void Dispose()
    {
        loader?.Dispose();
        base.Dispose();
    }

    protected virtual Tensor WarmPictures(StepContext context) => LinearStage.Sample(context);

    protected Tensor Batch(StepContext context)
    {
        loader ??= CreateLoader();
        return loader.Take(context);
    }

    /// <summary>
    /// A rate for each picture. They are spread evenly over the qualities, so that every step sees the whole range.
    /// </summary>
    protected Rates DrawRates(StepContext context, Tensor pictures)
    {
        int count = (int)pictures.shape[0];
        double phase = context.Random.NextDouble();
        double[] lambdas = [.. Enumerable.Range(0, count).Select(i => recipe.Rates.LambdaAt(1 + (99 * (i + phase) / count)))];
        float[] weights = [.. lambdas.Select(lambda => (float)(lambda * recipe.LambdaUnit))];
        float[] logSteps = [.. lambdas.Select(lambda => (float)RateRange.LogStep(lambda))];
        return new Rates(tensor(weights).to(context.Device), tensor(logSteps, [count, 1, 1, 1]).to(context.Device));
    }

    /// <summary>The loss, from each picture's bits and its distortion times its lambda.</summary>
    protected Tensor Objective(CodedLatents coded, Tensor pictures, Tensor weightedDistortions)
    {
        Tensor bits = stack(coded.Bits).sum(dim: 0).reshape(pictures.shape[0], -1).sum(1);
        Tensor costs = (bits / (pictures.shape[2] * pictures.shape[3])) + weightedDistortions;

        // The root keeps each picture's own trade-off, and keeps the highest rates and the hardest crops from drowning the rest.
        Tensor loss = network.IsStepped ? costs.clamp_min(1e-6).sqrt().mean() : costs.mean();

        // The quantiles' own loss rides along for its gradient, too faint to affect clipping, and adds nothing.
        Tensor quantiles = stack(network.Models.Select(model => model.Density.QuantileLoss())).sum();
        return Bounds.StraightThrough(loss, loss + (1e-4 * quantiles));
    }

    /// <summary>Each picture's distortion.</summary>
    protected Tensor Distance(Tensor pictures, Tensor decoded) => recipe.Distortion == Distortion.Mse
        ? 255 * 255 * (decoded - pictures).square().mean([1, 2, 3])
        : 1 - MsSsim.OfEach(pictures, decoded);

    private BatchLoader CreateLoader()
    {
        int wanted = options.CropSize ?? (IsPaper ? PaperSide : CpuSide);
        int side = (wanted + network.Unit - 1) / network.Unit * network.Unit;
        if (IsPaper)
        {
            return new BatchLoader(options.BatchSize ?? paper.Batch, side, paper.Rescales ? Crops.Rescaled : Crops.Plain);
        }

        // Fitting a finished model to someone's pictures should see those pictures as they are.
        int count = options.BatchSize ?? Math.Max(1, CpuPixels / (CpuSide * CpuSide));
        return new BatchLoader(count, side, options.StartFrom is null ? Crops.Varied : Crops.Plain);
    }

    private double PaceBesideLatent(string parameter)
    {
        string path = parameter[..parameter.LastIndexOf('.')];
        if (!network.IsStepped || network.named_modules().First(entry => entry.name == path).module is not Conv layer)
        {
            return 1;
        }

        bool IsLatent(int channels) => network.Models.Any(model => model.Latent.Channels == channels);
        return (IsLatent(layer.Inputs), IsLatent(layer.Outputs)) switch
        {
            (false, true) => LatentPace,
            (true, false) => 1 / LatentPace,
            _ => 1,
        };
    }

    /// <param name="Lambdas">Each picture's weight of distortion, as [batch].</param>
    /// <param name="LogSteps">The logarithm of its step, as [batch, 1, 1, 1].</param>
    protected sealed record Rates(Tensor Lambdas, Tensor LogSteps);
}
