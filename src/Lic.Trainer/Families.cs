using Lic.Models.Layers;

namespace Lic.Trainer;

/// <summary>A command for each family: its own options, and the estimator that they describe.</summary>
internal static class Families
{
    private static readonly Option<int?> Rate = Tool.Number("--rate", 1, 6, "The row of the paper's table of lambdas and sizes, from 1 to 6. Default: 1.");
    private static readonly Option<double?> Lambda = Tool.Number("--lambda", 1e-6, 1e6, "The weight of distortion, in place of the table's.");
    private static readonly Option<Distortion?> Loss = Tool.Choice<Distortion>("--distortion", "What to train for. Default: mse.");
    private static readonly Option<int?> Channels = Tool.Number("--channels", 4, 512, "N, the transforms' width.");
    private static readonly Option<int?> LatentChannels = Tool.Number("--latent-channels", 4, 512, "M, the latent's width.");

    private static Option[] OneRate => [Rate, Lambda, Loss, Channels, LatentChannels];

    public static Command Pyramid()
    {
        Option<PyramidSize?> size = Tool.Choice<PyramidSize>("--size", "The networks' size. Default: that of --from, or default.");
        return TrainCommand.Create(
            new Command("pyramid", "The family of the built-in models. With --from default, it adapts that model to your pictures."),
            [size],
            parsed => new PyramidCodecEstimator.Options { Size = parsed.GetValue(size) },
            LicCatalog.PyramidCodec);
    }

    public static Command Easn()
    {
        Option<EasnVariant?> variant = Tool.Choice<EasnVariant>("--variant", "The form of EASN, or gdn for the baseline. Default: c.");
        Option<Backbone?> backbone = Tool.Choice<Backbone>("--backbone", "The entropy model. Default: joint.");
        return TrainCommand.Create(
            new Command("easn", "Expanded adaptive scaling normalization (Shin et al.)."),
            [variant, backbone, .. OneRate],
            parsed => Fill(parsed, new EasnCodecEstimator.Options { Variant = parsed.GetValue(variant) ?? default, Backbone = parsed.GetValue(backbone) ?? default }),
            LicCatalog.EasnCodec);
    }

    public static Command Octave()
    {
        Option<double?> alpha = Tool.Number("--alpha", 0.0, 1.0, "The share of low-frequency channels. Default: 0.5.");
        Option<OctaveAblation?> ablation = Tool.Choice<OctaveAblation>("--ablation", "What to leave out. Default: none.");
        return TrainCommand.Create(
            new Command("octave", "Generalized octave convolutions (Akbari et al.)."),
            [alpha, ablation, .. OneRate],
            parsed => Fill(parsed, new OctaveCodecEstimator.Options { Alpha = parsed.GetValue(alpha) ?? 0.5, Ablation = parsed.GetValue(ablation) ?? default }),
            LicCatalog.OctaveCodec);
    }

    public static Command Recurrent()
    {
        Option<int?> iterations = Tool.Number("--iterations", 1, 255, "The iterations at quality 100. Default: 6, or the paper's 16.");
        Option<Reconstruction?> mode = Tool.Choice<Reconstruction>("--reconstruction", "Default: additive, or the paper's one-shot.");
        return TrainCommand.Create(
            new Command("recurrent", "A recurrent network with GDN (Islam et al.)."),
            [iterations, mode],
            parsed => new RecurrentCodecEstimator.Options { Iterations = parsed.GetValue(iterations), Reconstruction = parsed.GetValue(mode) },
            LicCatalog.RecurrentCodec);
    }

    public static Command Blockwise()
    {
        Option<BlockwiseStage?> stage = Tool.Choice<BlockwiseStage>("--stage", "One stage, usually with --from. Default: all four in turn.");
        Option<int?> fusion = Tool.Number("--fusion-channels", 2, 256, "The fusion network's width.");
        return TrainCommand.Create(
            new Command("blockwise", "Block-wise coding with fusion (Zhao et al.)."),
            [stage, fusion, .. OneRate],
            parsed => Fill(parsed, new BlockwiseCodecEstimator.Options { Stage = parsed.GetValue(stage), FusionChannels = parsed.GetValue(fusion) }),
            LicCatalog.BlockwiseCodec);
    }

    private static T Fill<T>(ParseResult parsed, T options)
        where T : RateDistortionOptions
    {
        (options.RatePoint, options.Lambda, options.Distortion) = (parsed.GetValue(Rate) ?? 1, parsed.GetValue(Lambda), parsed.GetValue(Loss) ?? default);
        (options.Channels, options.LatentChannels) = (parsed.GetValue(Channels), parsed.GetValue(LatentChannels));
        return options;
    }
}
