using Lic.Engine;
using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Models.Layers;
using Lic.Schemes;
using Lic.Schemes.Hyperprior;
using TorchSharp.Modules;

namespace Lic.Models.Hyperprior;

/// <summary>One pass through a <see cref="HyperpriorNetwork"/>'s entropy models.</summary>
/// <param name="Quantised">What the synthesis should see.</param>
/// <param name="Bits">Each picture's, for each latent and then for each hyper latent.</param>
internal sealed record CodedLatents(Tensor[] Quantised, Tensor[] Bits);

/// <summary>A map to a code, and the map back.</summary>
internal sealed record Autoencoder(Transform Analysis, Transform Synthesis);

/// <summary>
/// The backbone of Ballé et al. (2018) and Minnen et al. (2018), with one latent or two, and optionally blocks and their fusion.
/// </summary>
internal sealed class HyperpriorNetwork : nn.Module
{
    public const int BlockSize = 128;

    private readonly Transform analysis;
    private readonly Transform synthesis;
    private readonly Transform hyperAnalysis;
    private readonly Transform hyperSynthesis;
    private readonly ModuleList<LatentModel> models;
    private readonly FusionNetwork? fusion;

    public HyperpriorNetwork(Autoencoder core, Autoencoder hyper, LatentModel[] models, FusionNetwork? fusion = null)
        : base(nameof(HyperpriorNetwork))
    {
        (analysis, synthesis) = core;
        (hyperAnalysis, hyperSynthesis) = hyper;
        this.models = nn.ModuleList(models);
        this.fusion = fusion;
        if (models[0] is SteppedModel)
        {
            Modes.Add(HyperpriorMode.Stepped);
        }

        RegisterComponents();
    }

    public Transform Analysis => analysis;

    public Transform Synthesis => synthesis;

    public Transform HyperSynthesis => hyperSynthesis;

    public IList<LatentModel> Models => models;

    public FusionNetwork? Fusion => fusion;

    public HashSet<HyperpriorMode> Modes { get; } = [];

    public bool IsStepped => Modes.Contains(HyperpriorMode.Stepped);

    /// <summary>A picture's sides must be multiples of this.</summary>
    public int Unit => fusion is null ? 1 << models[^1].Hyper.Level : BlockSize;

    /// <summary>Quantises the latents of some pictures, and prices them.</summary>
    /// <param name="latents">From <see cref="Analysis"/>.</param>
    /// <param name="how">What stands in for rounding.</param>
    /// <param name="decoded">The latents as really coded, for the context to see in place of its stand-in.</param>
    public CodedLatents Code(Tensor[] latents, Quantising how, Tensor[]? decoded = null)
    {
        int count = latents.Length;
        var quantised = new Tensor[count];
        var bits = new Tensor[2 * count];
        Tensor[] hyper = hyperAnalysis.forward(Array.ConvertAll(latents, latent => HyperInput(latent, how)));
        for (int i = 0; i < count; i++)
        {
            FactorizedDensity density = models[i].Density;
            Tensor rounded = Bounds.Round(hyper[i] - density.Medians) + density.Medians;
            Tensor priced = how.IsNoisy ? how.Disturb(hyper[i]) : rounded;
            hyper[i] = how.Mode == Quantisation.Noise ? priced : rounded;
            bits[count + i] = LatentModel.Bits(density.forward(priced));
        }

        Tensor[] sides = hyperSynthesis.forward(hyper);
        for (int i = 0; i < count; i++)
        {
            (quantised[i], bits[i]) = models[i].Code(latents[i], sides[i], how, decoded?[i]);
        }

        return new CodedLatents(quantised, bits);
    }

    public ModelFile Export()
    {
        var builder = new GraphBuilder(Schemes.Modes.SchemeName(HyperpriorScheme.Name, Modes), this);
        Schemes.Modes.Write(builder.File, Modes);
        if (IsStepped)
        {
            builder.HalveKernels();
            SteppedModel.ExportTables(builder);
        }
        else
        {
            GaussianConditional.Export(builder);
        }

        Shape[] latents = [.. models.Select(model => model.Latent)];
        builder.Graph("analysis", [Planes.Rgb], analysis.Export);
        builder.Graph("synthesis", latents, synthesis.Export);
        builder.Graph("hyper-analysis", latents, hyperAnalysis.Export);
        builder.Graph("hyper-synthesis", [.. models.Select(model => model.Hyper)], hyperSynthesis.Export);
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

    private Tensor HyperInput(Tensor latent, Quantising how)
    {
        if (!Modes.Contains(HyperpriorMode.RoundedHyperInput))
        {
            return latent;
        }

        return how.Mode == Quantisation.Noise ? how.Disturb(latent) : Bounds.Round(latent);
    }
}
