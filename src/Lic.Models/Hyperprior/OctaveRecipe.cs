using Lic.Models.Hyperprior;
using Lic.Models.Layers;
using Lic.Models.Training;

namespace Lic.Models;

/// <summary>The ablations of the octave paper's table 1.</summary>
public enum OctaveAblation
{
    /// <summary>The full model.</summary>
    None,

    /// <summary>Activations outside the octave convolutions.</summary>
    ActOut,

    /// <summary>Octave convolutions only in the core autoencoder, with a plain hyperprior for each frequency.</summary>
    CoreOct,

    /// <summary>The original octave convolutions.</summary>
    OrgOct,
}

/// <summary>
/// A joint autoregressive model on generalized octave convolutions, with a high and a low latent (Akbari et al., 2020).
/// </summary>
public sealed record OctaveRecipe : RateDistortionRecipe
{
    /// <summary>The share of channels that are of low frequency, from 0 to 1. The default is 0.5.</summary>
    public double Alpha { get; init => field = Check.Range(value, 0, 1, nameof(Alpha)); } = 0.5;

    /// <summary>What to leave out.</summary>
    public OctaveAblation Ablation { get; init => field = Check.Defined(value, nameof(Ablation)); }

    /// <inheritdoc/>
    public override string Family => "octave";

    /// <summary>No more than alpha 0.5 has room for, so that a smaller alpha does not start from a better codec.</summary>
    internal override WarmWidths? WarmWidths
    {
        get
        {
            double alpha = Math.Max(Alpha, 0.5);
            (int high, int low) = OctaveConvolution.Split(Design.M, alpha);
            int[] stages = [.. Design.Stages.Select(width => OctaveConvolution.Split(width, alpha).High)];
            return high == 0 ? null : new WarmWidths(stages, high + (low / 4));
        }
    }

    private protected override FormattableString Form => $"alpha {Alpha}, ablation {Ablation}";

    internal override TrainingTask CreateTask(TrainingOptions options)
    {
        // 200 epochs of 9,272 images at batch 8, the second half with a falling rate.
        var plan = new TrainingPlan(231_800, 5e-5, Precondition: false) { ValidationInterval = 1159 };
        var schedule = new PaperSchedule(plan, Batch: 8) { DecayFrom = 0.5, Rescales = true };
        return new HyperpriorTask(this, new OctaveBuilder(Design, Alpha, Ablation).Build(), schedule, options);
    }

    private protected override HyperpriorDesign PresetDesign(bool compact)
    {
        int paperWidth = RatePoint <= 2 ? 192 : 256;
        return Preset switch
        {
            Preset.Paper => new(paperWidth, paperWidth, compact) { RoundsHyperInput = !IsOfFirstRelease },
            _ when compact => new(160, 384, compact),
            _ => new(48, RatePoint <= 2 ? 96 : 192, compact),
        };
    }
}
