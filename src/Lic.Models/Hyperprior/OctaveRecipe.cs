using Lic.Engine;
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

/// <summary>A joint autoregressive model on generalized octave convolutions, with a high and a low latent (Akbari et al., 2020).</summary>
public sealed record OctaveRecipe : RateDistortionRecipe
{
    /// <summary>The share of channels that are of low frequency, from 0 to 1. The default is 0.5.</summary>
    public double Alpha { get; init => field = Check.Range(value, 0, 1, nameof(Alpha)); } = 0.5;

    /// <summary>What to leave out.</summary>
    public OctaveAblation Ablation { get; init => field = Check.Defined(value, nameof(Ablation)); }

    /// <inheritdoc/>
    public override string Family => "octave";

    private protected override (int N, int M) Widths => Preset == Preset.Cpu ? (48, RatePoint <= 2 ? 96 : 192) : RatePoint <= 2 ? (192, 192) : (256, 256);

    private protected override FormattableString Form => $"alpha {Alpha}, ablation {Ablation}";

    // 200 epochs of 9,272 images at batch 8, the second half with a falling rate.
    internal override TrainingTask CreateTask(TrainingOptions options) =>
        new HyperpriorTask(this, CreateNetwork(), new TrainingPlan(231_800, 5e-5, Precondition: false) { ValidationInterval = 1159 }, paperBatch: 8, options)
        {
            DecayFrom = 0.5,
            StageWidth = OctaveConvolution.Split(N, Alpha).High,
        };

    private HyperpriorNetwork CreateNetwork()
    {
        TorchRuntime.Load();
        const OctaveActivation Gdn = OctaveActivation.Gdn, Leaky = OctaveActivation.LeakyRelu, None = OctaveActivation.None;
        (int n, int m, double a) = (N, M, Alpha);
        OctaveForm form = Ablation switch
        {
            OctaveAblation.ActOut => OctaveForm.ActivationOutside,
            OctaveAblation.OrgOct => OctaveForm.Original,
            _ => OctaveForm.Generalized,
        };
        ((int highN, int lowN), (int highM, int lowM)) = (OctaveConvolution.Split(n, a), OctaveConvolution.Split(m, a));
        LatentModel[] models = [.. new[] { (N: highN, Shape: new Shape(highM, Backbones.LatentLevel)), (N: lowN, Shape: new Shape(lowM, Backbones.LatentLevel + 1)) }
            .Where(part => part.N > 0).Select(part => new LatentModel(part.Shape, part.N, autoregressive: true))];
        bool plain = Ablation == OctaveAblation.CoreOct;
        return new HyperpriorNetwork(
            new OctaveTransform(
                new GoConv(3, n, 5, 2, 0, a, Gdn, form), new GoConv(n, n, 5, 2, a, a, Gdn, form), new GoConv(n, n, 5, 2, a, a, Gdn, form), new GoConv(n, m, 5, 2, a, a, None, form)),
            new OctaveTransform(
                new GoTConv(m, n, 5, 2, a, a, None, form), new GoTConv(n, n, 5, 2, a, a, Gdn, form), new GoTConv(n, n, 5, 2, a, a, Gdn, form), new GoTConv(n, 3, 5, 2, a, 0, Gdn, form)),
            plain ? new PlainTransform(models.Select(model => Backbones.HyperAnalysis(Backbone.Joint, model.HyperChannels, model.Latent.Channels)))
                : new OctaveTransform(new GoConv(m, n, 3, 1, a, a, Leaky, form), new GoConv(n, n, 5, 2, a, a, Leaky, form), new GoConv(n, n, 5, 2, a, a, None, form)),
            plain ? new PlainTransform(models.Select(model => Backbones.HyperSynthesis(Backbone.Joint, model.HyperChannels, model.Latent.Channels)))
                : new OctaveTransform(
                    new GoTConv(n, m, 5, 2, a, a, None, form),
                    new GoTConv(m, 3 * m / 2, 5, 2, a, a, Leaky, form),

                    // Each frequency needs exactly twice its latent's channels, however alpha rounds.
                    new GoTConv(3 * m / 2, 2 * m, 3, 1, a, (double)lowM / m, Leaky, form)),
            models);
    }
}
