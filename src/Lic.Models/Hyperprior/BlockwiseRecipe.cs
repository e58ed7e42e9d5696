using Lic.Models.Hyperprior;
using Lic.Models.Layers;
using Lic.Models.Training;

namespace Lic.Models;

/// <summary>The stages of a block-wise model's training, in order.</summary>
public enum BlockwiseStage
{
    /// <summary>The block codec alone.</summary>
    Codec,

    /// <summary>The fusion network alone.</summary>
    Fusion,

    /// <summary>Both together.</summary>
    Joint,

    /// <summary>The decoder and the fusion network on really rounded latents, with the encoder frozen.</summary>
    Quantisation,
}

/// <summary>A joint autoregressive model on 128x128 blocks less their means, with a network that fuses them (Zhao et al., 2021).</summary>
public sealed record BlockwiseRecipe : RateDistortionRecipe
{
    // The paper has five; the sixth continues them.
    private static readonly double[] Lambdas = [0.003, 0.005, 0.01, 0.03, 0.05, 0.1];

    /// <summary>The one stage to run, usually from the model of the stage before. If unset, all four share the budget.</summary>
    public BlockwiseStage? Stage { get; init => field = value is { } stage ? Check.Defined(stage, nameof(Stage)) : null; }

    /// <summary>The width of the fusion network, in place of the preset's.</summary>
    public int? FusionChannels { get; init => field = Check.Range(value, 2, 256, nameof(FusionChannels)); }

    /// <inheritdoc/>
    public override string Family => "blockwise";

    private protected override double TableLambda => Lambdas[RatePoint - 1];

    private protected override (int N, int M) Widths => Preset == Preset.Cpu ? (32, RatePoint <= 3 ? 64 : 128) : (192, 192);

    private protected override FormattableString Form => $"stage {Stage?.ToString() ?? "all"}, fusion {FusionWidth}";

    private int FusionWidth => FusionChannels ?? (Preset == Preset.Cpu ? 16 : 64);

    internal override TrainingTask CreateTask(TrainingOptions options) =>
        new BlockwiseTask(this, Backbones.Create(Backbone.Joint, EasnVariant.Gdn, N, M, new FusionNetwork(FusionWidth)), options);
}
