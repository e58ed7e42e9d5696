using Lic.Engine;
using Lic.Models.Hyperprior;
using Lic.Models.Layers;

namespace Lic.Models;

/// <summary>The entropy model around an autoencoder.</summary>
public enum Backbone
{
    /// <summary>Means and scales from a hyperprior and a causal context together (Minnen et al., 2018).</summary>
    Joint,

    /// <summary>Scales from a hyperprior (Ballé et al., 2018).</summary>
    Hyperprior,

    /// <summary>Means and scales from a hyperprior, with no context (Minnen et al., 2018).</summary>
    MeanScale,
}

/// <summary>Builds the networks that have one latent.</summary>
internal static class Backbones
{
    public const int LatentLevel = 4;

    public static HyperpriorNetwork Create(Backbone backbone, EasnVariant variant, int n, int m) =>
        Create(backbone, variant, new HyperpriorDesign(n, m, Compact: false));

    public static HyperpriorNetwork Create(Backbone backbone, EasnVariant variant, HyperpriorDesign design)
    {
        TorchRuntime.Load();
        var latent = new Shape(design.M, LatentLevel);
        var hyper = new Autoencoder(
            new PlainTransform(HyperAnalysis(backbone, design.Compact, design.N, design.M)),
            new PlainTransform(HyperSynthesis(backbone, design.Compact, design.N, design.M)));

        // A compact network's share of the decoding time has no room for the paper's ten blocks.
        FusionNetwork? fusion = design.Fusion > 0 ? new FusionNetwork(design.Fusion, design.Compact ? 3 : 10) : null;
        return new HyperpriorNetwork(Core(variant, design), hyper, [Model(backbone, design.Compact, design.N, latent)], fusion);
    }

    public static LatentModel Model(Backbone backbone, bool compact, int n, Shape latent) => compact
        ? new SteppedModel(latent, CompactHyper(n), CompactSide(backbone, n, latent.Channels), backbone == Backbone.Joint)
        : new GaussianModel(latent, n, backbone == Backbone.Joint);

    /// <summary>The channels of a compact design's hyper latent.</summary>
    public static int CompactHyper(int n) => Math.Max(1, n / 4);

    /// <summary>The channels of a compact design's side information.</summary>
    public static int CompactSide(Backbone backbone, int n, int m) => backbone switch
    {
        Backbone.Hyperprior => m,
        Backbone.MeanScale => 2 * m,
        _ => 4 * n / 3,
    };

    /// <summary>
    /// A compact design halves the resolution once, with 3x3 kernels. On a small crop the papers' two 5x5 halvings would see
    /// mostly padding, and leave untrained the taps that a large picture uses.
    /// </summary>
    public static Chain HyperAnalysis(Backbone backbone, bool compact, int n, int m)
    {
        if (compact)
        {
            return new Chain(
                backbone == Backbone.MeanScale ? new Pointwise(Activation.None) : new Magnitude(),
                new Conv(m, n, 1, Stride.None, Activation.LeakyRelu),
                new Conv(n, CompactHyper(n), 3, Stride.Down));
        }

        Activation between = backbone == Backbone.Hyperprior ? Activation.Relu : Activation.LeakyRelu;
        return new Chain(
            new Pointwise(backbone == Backbone.Hyperprior ? Activation.Abs : Activation.None),
            new Conv(m, n, 3, Stride.None, between),
            new Conv(n, n, 5, Stride.Down, between),
            new Conv(n, n, 5, Stride.Down));
    }

    public static Chain HyperSynthesis(Backbone backbone, bool compact, int n, int m)
    {
        if (compact)
        {
            return new Chain(
                new Conv(CompactHyper(n), n, 3, Stride.Up, Activation.LeakyRelu),
                new Conv(n, CompactSide(backbone, n, m), 3));
        }

        if (backbone == Backbone.Hyperprior)
        {
            return new Chain(
                new Conv(n, n, 5, Stride.Up, Activation.Relu),
                new Conv(n, n, 5, Stride.Up, Activation.Relu),
                new Conv(n, m, 3, Stride.None, Activation.Relu));
        }

        return new Chain(
            new Conv(n, m, 5, Stride.Up, Activation.LeakyRelu),
            new Conv(m, 3 * m / 2, 5, Stride.Up, Activation.LeakyRelu),
            new Conv(3 * m / 2, 2 * m, 3));
    }

    private static Autoencoder Core(EasnVariant variant, HyperpriorDesign design)
    {
        int[] widths = design.Stages;
        var analysis = new Chain(
            Stage(3, widths[0], Stride.Down),
            Stage(widths[0], widths[1], Stride.Down),
            Stage(widths[1], widths[2], Stride.Down),
            Resizing(widths[2], design.M, Stride.Down));
        var synthesis = new Chain(
            Stage(design.M, widths[2], Stride.Up),
            Stage(widths[2], widths[1], Stride.Up),
            Stage(widths[1], widths[0], Stride.Up),
            Resizing(widths[0], 3, Stride.Up));
        return new Autoencoder(new PlainTransform(analysis), new PlainTransform(synthesis));

        Border BorderOf(Stride stride) => variant != EasnVariant.Gdn && stride == Stride.Down ? Border.Reflect : design.Border;

        Conv Resizing(int inputs, int outputs, Stride stride) => new(inputs, outputs, 5, stride, padding: BorderOf(stride));

        Layer Stage(int inputs, int outputs, Stride stride) => variant switch
        {
            EasnVariant.Gdn => new Chain(Resizing(inputs, outputs, stride), new Gdn(outputs, inverse: stride == Stride.Up)),
            EasnVariant.F or EasnVariant.G or EasnVariant.Deep =>
                new Easn(inputs, outputs, stride == Stride.Up, variant, BorderOf(stride)),
            _ => new Chain(Resizing(inputs, outputs, stride), new Easn(outputs, variant)),
        };
    }
}
