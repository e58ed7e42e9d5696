using Lic.Engine;
using Lic.Models.Export;
using Lic.Models.Layers;
using Lic.Schemes;

namespace Lic.Models.Hyperprior;

/// <summary>What stands in for rounding.</summary>
internal enum Quantisation
{
    /// <summary>Uniform noise everywhere, as the papers train.</summary>
    Noise,

    /// <summary>Noise for the rate, and real rounding with a straight-through gradient for whatever reads the latents.</summary>
    Mixed,

    /// <summary>Rounding about the means. A context sees a stand-in for the rounded latents, which needs no recursion.</summary>
    Rounded,

    /// <summary>Rounding about the means, with a context that sees what a decoder would: exactly as in coding.</summary>
    Decoded,
}

/// <summary>How to quantise one batch.</summary>
/// <param name="Mode">What stands in for rounding.</param>
/// <param name="Noise">Uniform noise from 0 to 1 in a tensor's shape; only for the modes that use it.</param>
internal sealed record Quantising(Quantisation Mode, Func<Tensor, Tensor>? Noise = null)
{
    /// <summary>The logarithm of each picture's step, as [batch, 1, 1, 1]; only for a stepped model.</summary>
    public Tensor? LogSteps { get; init; }

    public bool IsNoisy => Mode is Quantisation.Noise or Quantisation.Mixed;

    /// <summary>A value with noise from -1/2 to 1/2.</summary>
    public Tensor Disturb(Tensor value) => value + Noise!(value) - 0.5;
}

/// <summary>
/// The entropy model of one latent: a density for its hyper latent, and a distribution for each of its own values.
/// </summary>
internal abstract class LatentModel(Shape latent, Shape hyper) : nn.Module(nameof(LatentModel))
{
    public Shape Latent => latent;

    public Shape Hyper => hyper;

    public abstract FactorizedDensity Density { get; }

    /// <summary>The bits of each picture in a batch.</summary>
    public static Tensor Bits(Tensor likelihoods) => -likelihoods.log2().sum([1, 2, 3]);

    /// <summary>Gives what the synthesis should see, and each picture's bits.</summary>
    /// <param name="values">The latent.</param>
    /// <param name="side">What the hyper synthesis says of it.</param>
    /// <param name="how">What stands in for rounding.</param>
    /// <param name="decoded">The latent as it was really coded, if that is known.</param>
    public abstract (Tensor Quantised, Tensor Bits) Code(Tensor values, Tensor side, Quantising how, Tensor? decoded);

    public abstract void Export(GraphBuilder builder, int number);

    /// <summary>
    /// How often a latent must be quantised about the means of its last quantisation to become what a decoder has. A context
    /// is causal, so each pass settles one more wavefront.
    /// </summary>
    protected static int Wavefronts(Tensor values) => CausalContext.Wavefronts((int)values.shape[3], (int)values.shape[2]);

    /// <summary>The inputs of the graph of a model with a context: the side information, and the gathered neighbours.</summary>
    protected Shape[] ContextInputs(int sideChannels) =>
        [Latent with { Channels = sideChannels }, Latent with { Channels = CausalContext.Taps * Latent.Channels }];
}

/// <summary>The papers' entropy model: Gaussians, from the hyperprior alone or with a context (Minnen et al., 2018).</summary>
internal sealed class GaussianModel : LatentModel
{
    private readonly FactorizedDensity density;
    private readonly MaskedConvolution? context;
    private readonly Chain? estimator;
    private readonly GaussianConditional gaussian = new();

    public GaussianModel(Shape latent, int hyperChannels, bool autoregressive)
        : base(latent, new Shape(hyperChannels, latent.Level + 2))
    {
        density = new FactorizedDensity(hyperChannels);
        if (autoregressive)
        {
            int m = latent.Channels;
            context = new MaskedConvolution(m, 2 * m);
            estimator = new Chain(
                new Conv(4 * m, 10 * m / 3, 1, activation: Activation.LeakyRelu),
                new Conv(10 * m / 3, 8 * m / 3, 1, activation: Activation.LeakyRelu),
                new Conv(8 * m / 3, 2 * m, 1));
        }

        RegisterComponents();
    }

    public override FactorizedDensity Density => density;

    public override (Tensor Quantised, Tensor Bits) Code(Tensor values, Tensor side, Quantising how, Tensor? decoded)
    {
        Tensor noisy = how.IsNoisy ? how.Disturb(values) : values;
        if (how.Mode == Quantisation.Decoded)
        {
            decoded ??= Decode(values, side);
        }

        Tensor standIn = how.Mode == Quantisation.Noise ? noisy : Bounds.Round(values);
        (Tensor scales, Tensor means) = Predict(side, decoded ?? standIn);
        Tensor quantised = decoded ?? (how.Mode == Quantisation.Noise ? noisy : Bounds.Round(values - means) + means);
        Tensor priced = how.IsNoisy ? noisy : quantised;
        return (quantised, Bits(gaussian.forward(priced - means, scales)));
    }

    public override void Export(GraphBuilder builder, int number)
    {
        density.Export(builder, number);
        if (estimator is not null)
        {
            builder.Graph(
                $"parameters{number}",
                ContextInputs(2 * Latent.Channels),
                inputs => [estimator.Export(inputs[0].Concatenate(context!.Export(inputs[1])))]);
        }
    }

    private Tensor Decode(Tensor values, Tensor side)
    {
        using var noGradients = no_grad();
        Tensor decoded = values.round();
        for (int pass = context is null ? 1 : Wavefronts(values); pass > 0; pass--)
        {
            using var scope = NewDisposeScope();
            Tensor means = Predict(side, decoded).Means;
            decoded.copy_((values - means).round() + means);
        }

        return decoded;
    }

    /// <summary>The scales, and the means or zero.</summary>
    private (Tensor Scales, Tensor Means) Predict(Tensor side, Tensor seen)
    {
        Tensor parameters = estimator?.forward(cat([side, context!.forward(seen)], 1)) ?? side;
        int m = Latent.Channels;
        Tensor means = parameters.shape[1] > m ? parameters.narrow(1, m, m) : zeros(1, device: side.device);
        return (parameters.narrow(1, 0, m), means);
    }
}
