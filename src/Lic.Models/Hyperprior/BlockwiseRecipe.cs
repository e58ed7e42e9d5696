using Lic.Models.Hyperprior;
using Lic.Models.Layers;
using Lic.Models.Training;
using Lic.Schemes.Hyperprior;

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

/// <summary>
/// A joint autoregressive model on 128x128 blocks less their means, with a network that fuses them (Zhao et al., 2021).
/// </summary>
public sealed record BlockwiseRecipe : RateDistortionRecipe
{
    // The paper has five; the sixth continues them.
    private static readonly double[] Lambdas = [0.003, 0.005, 0.01, 0.03, 0.05, 0.1];

    /// <summary>The one stage to run, usually from the model of the stage before. If unset, all four share the budget.</summary>
    public BlockwiseStage? Stage { get; init => field = value is { } stage ? Check.Defined(stage, nameof(Stage)) : null; }

    /// <summary>The width of the fusion network, in place of the preset's.</summary>
    public int? FusionChannels { get; init => field = Check.Range(value, 2, 256, nameof(FusionChannels)); }

    /// <summary>Whether each block is coded about its mean: the paper's adaptive normalisation. The default is true.</summary>
    public bool MeanRemoval { get; init; } = true;

    /// <inheritdoc/>
    public override string Family => "blockwise";

    private protected override double TableLambda => Lambdas[RatePoint - 1];

    private protected override FormattableString Form =>
        $"stage {Stage?.ToString() ?? "all"}, fusion {Design.Fusion}{(MeanRemoval ? "" : ", no mean removal")}";

    internal override TrainingTask CreateTask(TrainingOptions options)
    {
        HyperpriorNetwork network = Backbones.Create(Backbone.Joint, EasnVariant.Gdn, Design);
        if (!MeanRemoval)
        {
            network.Modes.Add(HyperpriorMode.BlocksKeepMeans);
        }

        return new BlockwiseTask(this, network, options);
    }

    private protected override HyperpriorDesign PresetDesign(bool compact) => Preset switch
    {
        Preset.Paper => new(192, 192, compact) { Fusion = 64 },
        _ when compact => new(96, 256, compact) { Fusion = 16 },
        _ => new(32, RatePoint <= 3 ? 64 : 128, compact) { Fusion = 16 },
    };

    // A model of another family has no fusion network, and is refused by name once its weights are read.
    private protected override HyperpriorDesign Adjust(HyperpriorDesign design) =>
        design with { Fusion = FusionChannels ?? Math.Max(2, design.Fusion) };
}
