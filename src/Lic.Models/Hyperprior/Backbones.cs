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

    public static HyperpriorNetwork Create(Backbone backbone, EasnVariant variant, int n, int m, FusionNetwork? fusion = null)
    {
        TorchRuntime.Load();
        Border border = variant == EasnVariant.Gdn ? Border.Zero : Border.Reflect;
        Layer Stage(int inputs, Stride stride) => variant switch
        {
            EasnVariant.Gdn => new Chain(new Conv(inputs, n, 5, stride), new Gdn(n, inverse: stride == Stride.Up)),
            EasnVariant.F or EasnVariant.G or EasnVariant.Deep => new Easn(inputs, n, stride == Stride.Up, variant),
            _ => new Chain(new Conv(inputs, n, 5, stride, padding: border), new Easn(n, variant)),
        };

        return new HyperpriorNetwork(
            new PlainTransform(new Chain(Stage(3, Stride.Down), Stage(n, Stride.Down), Stage(n, Stride.Down), new Conv(n, m, 5, Stride.Down, padding: border))),
            new PlainTransform(new Chain(Stage(m, Stride.Up), Stage(n, Stride.Up), Stage(n, Stride.Up), new Conv(n, 3, 5, Stride.Up))),
            new PlainTransform(HyperAnalysis(backbone, n, m)),
            new PlainTransform(HyperSynthesis(backbone, n, m)),
            [new LatentModel(new Shape(m, LatentLevel), n, backbone == Backbone.Joint)],
            fusion);
    }

    public static Chain HyperAnalysis(Backbone backbone, int n, int m)
    {
        Activation between = backbone == Backbone.Hyperprior ? Activation.Relu : Activation.LeakyRelu;
        return new Chain(
            new Pointwise(backbone == Backbone.Hyperprior ? Activation.Abs : Activation.None),
            new Conv(m, n, 3, Stride.None, between),
            new Conv(n, n, 5, Stride.Down, between),
            new Conv(n, n, 5, Stride.Down));
    }

    public static Chain HyperSynthesis(Backbone backbone, int n, int m) => backbone == Backbone.Hyperprior
        ? new Chain(new Conv(n, n, 5, Stride.Up, Activation.Relu), new Conv(n, n, 5, Stride.Up, Activation.Relu), new Conv(n, m, 3, Stride.None, Activation.Relu))
        : new Chain(new Conv(n, m, 5, Stride.Up, Activation.LeakyRelu), new Conv(m, 3 * m / 2, 5, Stride.Up, Activation.LeakyRelu), new Conv(3 * m / 2, 2 * m, 3));
}
