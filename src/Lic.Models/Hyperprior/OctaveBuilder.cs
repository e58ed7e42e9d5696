using Lic.Engine;
using Lic.Models.Layers;
using Lic.Schemes.Hyperprior;
using Widths = (int High, int Low);

namespace Lic.Models.Hyperprior;

/// <summary>Builds the network of the octave paper's figure 2.</summary>
internal sealed class OctaveBuilder(HyperpriorDesign design, double alpha, OctaveAblation ablation)
{
    private const OctaveActivation None = OctaveActivation.None;
    private const OctaveActivation Gdn = OctaveActivation.Gdn;
    private const OctaveActivation Leaky = OctaveActivation.LeakyRelu;

    private static readonly Widths Rgb = (3, 0);

    private readonly Widths n = OctaveConvolution.Split(design.N, alpha);
    private readonly Widths m = OctaveConvolution.Split(design.M, alpha);

    private OctaveForm Form => ablation switch
    {
        OctaveAblation.ActOut => OctaveForm.ActivationOutside,
        OctaveAblation.OrgOct => OctaveForm.Original,
        _ => OctaveForm.Generalized,
    };

    /// <summary>Each frequency that has channels: its share of N, and its latent.</summary>
    private IEnumerable<(int N, Shape Latent)> Frequencies => new[]
    {
        (N: n.High, new Shape(m.High, Backbones.LatentLevel)),
        (N: n.Low, new Shape(m.Low, Backbones.LatentLevel + 1)),
    }.Where(frequency => frequency.N > 0);

    public HyperpriorNetwork Build()
    {
        TorchRuntime.Load();
        LatentModel[] models = [.. Frequencies.Select(each => Model(each.N, each.Latent))];
        Autoencoder hyper = ablation switch
        {
            OctaveAblation.CoreOct => PlainHyper(),
            _ when design.Compact => CompactHyper(),
            _ => PaperHyper(),
        };
        var network = new HyperpriorNetwork(Core(), hyper, models);
        if (design.RoundsHyperInput)
        {
            network.Modes.Add(HyperpriorMode.RoundedHyperInput);
        }

        return network;
    }

    private static Widths Each(Widths widths, Func<int, int> change) =>
        (widths.High > 0 ? change(widths.High) : 0, widths.Low > 0 ? change(widths.Low) : 0);

    private LatentModel Model(int width, Shape latent) => Backbones.Model(Backbone.Joint, design.Compact, width, latent);

    private Autoencoder Core()
    {
        Widths[] stages = [.. design.Stages.Select(width => OctaveConvolution.Split(width, alpha))];
        OctaveConvolution[] analysis =
        [
            Stage(Rgb, stages[0], Gdn, transposed: false),
            Stage(stages[0], stages[1], Gdn, transposed: false),
            Stage(stages[1], stages[2], Gdn, transposed: false),
            Stage(stages[2], m, None, transposed: false),
        ];
        OctaveConvolution[] synthesis =
        [
            Stage(m, stages[2], None, transposed: true),
            Stage(stages[2], stages[1], Gdn, transposed: true),
            Stage(stages[1], stages[0], Gdn, transposed: true),
            Stage(stages[0], Rgb, Gdn, transposed: true),
        ];
        return new Autoencoder(new OctaveTransform(analysis), new OctaveTransform(synthesis));

        OctaveLayer Stage(Widths inputs, Widths outputs, OctaveActivation activation, bool transposed) =>
            new(transposed, ShapeOf(inputs, outputs, 5, 2) with { Border = design.Border }, activation, Form);
    }

    private Autoencoder PaperHyper()
    {
        Widths wider = OctaveConvolution.Split(3 * design.M / 2, alpha);
        Widths side = Each(m, width => 2 * width);
        return new Autoencoder(
            new OctaveTransform([Down(m, n, 3, 1, Leaky), Down(n, n, 5, 2, Leaky), Down(n, n, 5, 2, None)]),
            new OctaveTransform([Up(n, m, 5, 2, None), Up(m, wider, 5, 2, Leaky), Up(wider, side, 3, 1, Leaky)]));
    }

    private Autoencoder CompactHyper()
    {
        Widths between = Each(n, width => Math.Max(1, width / 2));
        Widths hyper = Each(n, Backbones.CompactHyper);
        Widths side = Each(n, width => Backbones.CompactSide(Backbone.Joint, width, 0));
        return new Autoencoder(
            new OctaveTransform([Down(m, between, 3, 1, Leaky), Down(between, hyper, 3, 2, None)], new Magnitude()),
            new OctaveTransform([Up(hyper, between, 3, 2, None), Up(between, side, 3, 1, Leaky)]));
    }

    private Autoencoder PlainHyper()
    {
        return new Autoencoder(Chains(Backbones.HyperAnalysis), Chains(Backbones.HyperSynthesis));

        PlainTransform Chains(Func<Backbone, bool, int, int, Chain> create) =>
            new(Frequencies.Select(each => create(Backbone.Joint, design.Compact, each.N, each.Latent.Channels)));
    }

    private OctaveLayer Down(Widths inputs, Widths outputs, int size, int stride, OctaveActivation activation) =>
        new(transposed: false, ShapeOf(inputs, outputs, size, stride), activation, Form);

    private OctaveLayer Up(Widths inputs, Widths outputs, int size, int stride, OctaveActivation activation) =>
        new(transposed: true, ShapeOf(inputs, outputs, size, stride), activation, Form);

    // The paths between the frequencies would hold most of a compact network's weights.
    private OctaveShape ShapeOf(Widths inputs, Widths outputs, int size, int stride) =>
        new(inputs, outputs, size, stride) { CrossingSize = design.Compact ? 3 : size };
}
