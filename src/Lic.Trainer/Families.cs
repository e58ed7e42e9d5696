using Lic.Models.Layers;

namespace Lic.Trainer;

/// <summary>A command for each family: its own options, and the estimator that they describe.</summary>
internal static class Families
{
    private static readonly Option<int?> Rate = Tool.Number(
        "--rate", 1, 6, "One rate: a row of the paper's lambdas, 1 to 6. Default: every quality, or 1 for --preset paper.");

    private static readonly Option<double?> Lambda = Tool.Number("--lambda", 1e-6, 1e6, "One rate: the weight of distortion.");
    private static readonly Option<Distortion?> Loss =
        Tool.Choice<Distortion>("--distortion", "What to train for. Default: mse.");
    private static readonly Option<int?> Channels = Tool.Number("--channels", 4, 512, "N, the transforms' width.");
    private static readonly Option<int?> LatentChannels = Tool.Number("--latent-channels", 4, 512, "M, the latent's width.");

    private static Option[] RateOptions => [Rate, Lambda, Loss, Channels, LatentChannels];

    public static Command Pyramid()
    {
        Option<PyramidSize?> size =
            Tool.Choice<PyramidSize>("--size", "The networks' size. Default: that of --from, or default.");
        Option<PyramidStage?> stage = Tool.Choice<PyramidStage>(
            "--stage", "codec, the default; or sensitivity, with --from: the network that says where errors show.");
        return TrainCommand.Create(
            new Command("pyramid", "The family of the built-in models. With --from default, it adapts that to your pictures."),
            [size, stage],
            parsed => new PyramidCodecEstimator.Options
            {
                Size = parsed.GetValue(size),
                Stage = parsed.GetValue(stage) ?? default,
            },
            LicCatalog.PyramidCodec);
    }

    public static Command Easn()
    {
        Option<EasnVariant?> variant =
            Tool.Choice<EasnVariant>("--variant", "The form of EASN, or gdn for the baseline. Default: c.");
        Option<Backbone?> backbone = Tool.Choice<Backbone>("--backbone", "The entropy model. Default: joint.");
        return TrainCommand.Create(
            new Command("easn", "Expanded adaptive scaling normalization (Shin et al.)."),
            [variant, backbone, .. RateOptions],
            parsed => Fill(parsed, new EasnCodecEstimator.Options
            {
                Variant = parsed.GetValue(variant) ?? default,
                Backbone = parsed.GetValue(backbone) ?? default,
            }),
            LicCatalog.EasnCodec);
    }

    public static Command Octave()
    {
        Option<double?> alpha = Tool.Number("--alpha", 0.0, 1.0, "The share of low-frequency channels. Default: 0.5.");
        Option<OctaveAblation?> ablation = Tool.Choice<OctaveAblation>("--ablation", "What to leave out. Default: none.");
        return TrainCommand.Create(
            new Command("octave", "Generalized octave convolutions (Akbari et al.)."),
            [alpha, ablation, .. RateOptions],
            parsed => Fill(parsed, new OctaveCodecEstimator.Options
            {
                Alpha = parsed.GetValue(alpha) ?? 0.5,
                Ablation = parsed.GetValue(ablation) ?? default,
            }),
            LicCatalog.OctaveCodec);
    }

    public static Command Recurrent()
    {
        Option<int?> iterations = Tool.Number("--iterations", 1, 255, "Those at quality 100. Default: 24, or the paper's 16.");
        Option<Reconstruction?> mode = Tool.Choice<Reconstruction>("--reconstruction", "Default: one-shot.");
        Option<int?> signs = Tool.Number("--signs", 2, 256, "An iteration's signs for each 16x16 pixels. Default: 38.");
        Option<bool> noGdn = new("--no-gdn") { Description = "Leave GDN out of the analysis and synthesis blocks." };
        return TrainCommand.Create(
            new Command("recurrent", "A recurrent network with GDN (Islam et al.)."),
            [iterations, mode, signs, noGdn],
            parsed => new RecurrentCodecEstimator.Options
            {
                Iterations = parsed.GetValue(iterations),
                Reconstruction = parsed.GetValue(mode),
                Signs = parsed.GetValue(signs),
                Gdn = parsed.GetValue(noGdn) ? false : null,
            },
            LicCatalog.RecurrentCodec);
    }

    public static Command Blockwise()
    {
        Option<BlockwiseStage?> stage =
            Tool.Choice<BlockwiseStage>("--stage", "One stage, usually with --from. Default: all four in turn.");
        Option<int?> fusion = Tool.Number("--fusion-channels", 2, 256, "The fusion network's width.");
        Option<bool> keepMeans = new("--no-mean-removal") { Description = "Code blocks as they are, not about their means." };
        return TrainCommand.Create(
            new Command("blockwise", "Block-wise coding with fusion (Zhao et al.)."),
            [stage, fusion, keepMeans, .. RateOptions],
            parsed => Fill(parsed, new BlockwiseCodecEstimator.Options
            {
                Stage = parsed.GetValue(stage),
                FusionChannels = parsed.GetValue(fusion),
                MeanRemoval = !parsed.GetValue(keepMeans),
            }),
            LicCatalog.BlockwiseCodec);
    }

    private static T Fill<T>(ParseResult parsed, T options)
        where T : RateDistortionOptions
    {
        if (parsed.GetValue(Rate) is { } point)
        {
            options.RatePoint = point;
        }

        options.Lambda = parsed.GetValue(Lambda);
        options.Distortion = parsed.GetValue(Loss) ?? default;
        options.Channels = parsed.GetValue(Channels);
        options.LatentChannels = parsed.GetValue(LatentChannels);
        return options;
    }
}
