using Lic.Engine;
using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Models.Layers;
using Lic.Schemes;
using Lic.Schemes.Hyperprior;
using TorchSharp.Modules;

namespace Lic.Models.Hyperprior;

/// <summary>What stands in for rounding.</summary>
internal enum Quantisation
{
    /// <summary>Uniform noise everywhere, as the papers train.</summary>
    Noise,

    /// <summary>Noise for the rate, and real rounding with a straight-through gradient for whatever reads the latents.</summary>
    Mixed,

    /// <summary>Rounding about the means, as in coding. A context sees the latents rounded about zero, which needs no recursion.</summary>
    Rounded,
}

/// <summary>One pass through a <see cref="HyperpriorNetwork"/>.</summary>
/// <param name="Latents">Before quantisation.</param>
/// <param name="Quantised">What the synthesis should see.</param>
/// <param name="Bits">The batch's total for each latent, then for each hyper latent.</param>
internal sealed record CodedLatents(Tensor[] Latents, Tensor[] Quantised, Tensor[] Bits);

/// <summary>The entropy model of one latent: a density for its hyper latent, and optionally a context and an estimator.</summary>
internal sealed class LatentModel : nn.Module
{
    private readonly FactorizedDensity density;
    private readonly MaskedConvolution? context;
    private readonly Chain? estimator;

    public LatentModel(Shape latent, int hyperChannels, bool autoregressive)
        : base(nameof(LatentModel))
    {
        int m = latent.Channels;
        (Latent, HyperChannels, density) = (latent, hyperChannels, new FactorizedDensity(hyperChannels));
        context = autoregressive ? new MaskedConvolution(m, 2 * m) : null;
        estimator = !autoregressive ? null : new Chain(
            new Conv(4 * m, 10 * m / 3, 1, activation: Activation.LeakyRelu),
            new Conv(10 * m / 3, 8 * m / 3, 1, activation: Activation.LeakyRelu),
            new Conv(8 * m / 3, 2 * m, 1));
        RegisterComponents();
    }

    public Shape Latent { get; }

    public int HyperChannels { get; }

    public FactorizedDensity Density => density;

    /// <summary>The layer that gives the scales, if it is one of these.</summary>
    public Conv? Last => estimator?.Steps[^1] as Conv;

    /// <summary>The scales, and the means or zero.</summary>
    public (Tensor Scales, Tensor Means) Predict(Tensor side, Tensor quantised)
    {
        Tensor parameters = estimator?.forward(cat([side, context!.forward(quantised)], 1)) ?? side;
        int m = Latent.Channels;
        return (parameters.narrow(1, 0, m), parameters.shape[1] > m ? parameters.narrow(1, m, m) : zeros(1, device: side.device));
    }

    public void Export(GraphBuilder builder, int number)
    {
        density.Export(builder, number);
        if (estimator is not null)
        {
            Shape[] inputs = [Latent with { Channels = 2 * Latent.Channels }, Latent with { Channels = CausalContext.Taps * Latent.Channels }];
            builder.Graph($"parameters{number}", inputs, values => [estimator.Export(values[0].Concatenate(context!.Export(values[1])))]);
        }
    }
}

/// <summary>The backbone of Ballé et al. (2018) and Minnen et al. (2018), with one latent or two, and optionally blocks and their fusion.</summary>
internal sealed class HyperpriorNetwork : nn.Module
{
    public const int BlockSize = 128;

    private readonly Transform analysis;
    private readonly Transform synthesis;
    private readonly Transform hyperAnalysis;
    private readonly Transform hyperSynthesis;
    private readonly ModuleList<LatentModel> models;
    private readonly GaussianConditional gaussian = new();
    private readonly FusionNetwork? fusion;

    public HyperpriorNetwork(Transform analysis, Transform synthesis, Transform hyperAnalysis, Transform hyperSynthesis, LatentModel[] models, FusionNetwork? fusion = null)
        : base(nameof(HyperpriorNetwork))
    {
        (this.analysis, this.synthesis, this.hyperAnalysis, this.hyperSynthesis) = (analysis, synthesis, hyperAnalysis, hyperSynthesis);
        (this.models, this.fusion) = (nn.ModuleList(models), fusion);
        RegisterComponents();
    }

    public Transform Analysis => analysis;

    public Transform Synthesis => synthesis;

    public Transform HyperSynthesis => hyperSynthesis;

    public IList<LatentModel> Models => models;

    public FusionNetwork? Fusion => fusion;

    /// <summary>A picture's sides must be multiples of this.</summary>
    public int Unit => fusion is null ? 4 << models[^1].Latent.Level : BlockSize;

    /// <summary>Quantises the latents of some pictures, and prices them.</summary>
    /// <param name="latents">From <see cref="Analysis"/>.</param>
    /// <param name="mode">What stands in for rounding.</param>
    /// <param name="noise">Uniform noise from 0 to 1 in a tensor's shape; not needed for <see cref="Quantisation.Rounded"/>.</param>
    /// <param name="decoded">The latents as really coded, for the context to see in place of its stand-in.</param>
    public CodedLatents Code(Tensor[] latents, Quantisation mode, Func<Tensor, Tensor>? noise, Tensor[]? decoded = null)
    {
        Tensor Priced(Tensor value, Tensor rounded) => mode == Quantisation.Rounded ? rounded : value + noise!(value) - 0.5;
        static Tensor About(Tensor value, Tensor centre) => Bounds.Round(value - centre) + centre;
        static Tensor Bits(Tensor likelihoods) => -likelihoods.log2().sum();

        Tensor[] hyper = hyperAnalysis.forward(latents), quantised = new Tensor[latents.Length], bits = new Tensor[2 * latents.Length];
        for (int i = 0; i < hyper.Length; i++)
        {
            Tensor rounded = About(hyper[i], models[i].Density.Medians), priced = Priced(hyper[i], rounded);
            (hyper[i], bits[hyper.Length + i]) = (mode == Quantisation.Noise ? priced : rounded, Bits(models[i].Density.forward(priced)));
        }

        Tensor[] sides = hyperSynthesis.forward(hyper);
        for (int i = 0; i < latents.Length; i++)
        {
            Tensor noisy = Priced(latents[i], latents[i]);
            (Tensor scales, Tensor means) = models[i].Predict(sides[i], decoded?[i] ?? (mode == Quantisation.Noise ? noisy : Bounds.Round(latents[i])));
            quantised[i] = decoded?[i] ?? (mode == Quantisation.Noise ? noisy : About(latents[i], means));
            bits[i] = Bits(gaussian.forward((mode == Quantisation.Rounded ? quantised[i] : noisy) - means, scales));
        }

        return new CodedLatents(latents, quantised, bits);
    }

    public ModelFile Export()
    {
        var builder = new GraphBuilder(HyperpriorScheme.Name, this);
        Shape[] latents = [.. models.Select(model => model.Latent)];
        builder.Graph("analysis", [Planes.Rgb], analysis.Export);
        builder.Graph("synthesis", latents, synthesis.Export);
        builder.Graph("hyper-analysis", latents, hyperAnalysis.Export);
        builder.Graph("hyper-synthesis", [.. models.Select(model => new Shape(model.HyperChannels, model.Latent.Level + 2))], hyperSynthesis.Export);
        GaussianConditional.Export(builder);
        for (int i = 0; i < models.Count; i++)
        {
            models[i].Export(builder, i);
        }

        if (fusion is not null)
        {
            builder.Graph("fusion", [Planes.Rgb], inputs => [fusion.Export(inputs[0])]);
            builder.File.Tables["block"] = [BlockSize];
        }

        return builder.File;
    }
}
