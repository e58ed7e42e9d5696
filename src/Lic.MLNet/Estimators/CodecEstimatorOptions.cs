namespace Lic.MLNet;

/// <summary>The options of every <see cref="CodecEstimator"/>. They are copied when the estimator is made.</summary>
public abstract class CodecEstimatorOptions : LicColumnOptions
{
    private protected CodecEstimatorOptions()
    {
    }

    /// <inheritdoc cref="CodecRecipe.Preset"/>
    public Preset Preset { get; set; }

    /// <inheritdoc cref="TrainingOptions.Steps"/>
    public int? Steps { get; set; }

    /// <inheritdoc cref="TrainingOptions.TimeBudget"/>
    public TimeSpan? TimeBudget { get; set; }

    /// <summary>Decides the first weights and every crop. If unset, the context's seed, or else 0.</summary>
    public int? Seed { get; set; }

    /// <inheritdoc cref="TrainingOptions.Device"/>
    public string Device { get; set; } = "cpu";

    /// <inheritdoc cref="TrainingOptions.BatchSize"/>
    public int? BatchSize { get; set; }

    /// <inheritdoc cref="TrainingOptions.CropSize"/>
    public int? CropSize { get; set; }

    /// <inheritdoc cref="TrainingOptions.LearningRate"/>
    public double? LearningRate { get; set; }

    /// <inheritdoc cref="TrainingOptions.BFloat16"/>
    public bool BFloat16 { get; set; }

    /// <inheritdoc cref="TrainingOptions.StartFrom"/>
    public LicModel? StartFrom { get; set; }

    /// <inheritdoc cref="TrainingOptions.CheckpointPath"/>
    public string? CheckpointPath { get; set; }

    /// <inheritdoc cref="TrainingOptions.Resume"/>
    public bool Resume { get; set; }

    /// <summary>Data with the same image column, to measure on as training goes. If unset, one in 24 is held out.</summary>
    public IDataView? ValidationSet { get; set; }

    /// <inheritdoc cref="TrainingOptions.ValidationInterval"/>
    public int? ValidationInterval { get; set; }

    /// <summary>Told after every step.</summary>
    public IProgress<TrainingProgress>? Progress { get; set; }

    /// <summary>Stops training, as the context's own cancellation does.</summary>
    public CancellationToken CancellationToken { get; set; }

    internal abstract CodecRecipe ToRecipe();
}

/// <summary>
/// The options of the families whose loss is rate plus lambda times distortion. A model of the CPU preset serves every
/// quality, unless <see cref="RatePoint"/> or <see cref="Lambda"/> is set.
/// </summary>
public abstract class RateDistortionOptions : CodecEstimatorOptions
{
    private int? ratePoint;

    private protected RateDistortionOptions()
    {
    }

    /// <inheritdoc cref="RateDistortionRecipe.RatePoint"/>
    public int RatePoint { get => ratePoint ?? 1; set => ratePoint = value; }

    /// <inheritdoc cref="RateDistortionRecipe.Lambda"/>
    public double? Lambda { get; set; }

    /// <inheritdoc cref="RateDistortionRecipe.Distortion"/>
    public Distortion Distortion { get; set; }

    /// <inheritdoc cref="RateDistortionRecipe.Channels"/>
    public int? Channels { get; set; }

    /// <inheritdoc cref="RateDistortionRecipe.LatentChannels"/>
    public int? LatentChannels { get; set; }

    private protected RateDistortionRecipe Complete(RateDistortionRecipe recipe)
    {
        recipe = recipe with { Lambda = Lambda, Distortion = Distortion, Channels = Channels, LatentChannels = LatentChannels };
        return ratePoint is { } point ? recipe with { RatePoint = point } : recipe;
    }
}
