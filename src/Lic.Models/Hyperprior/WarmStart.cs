using Lic.Models.Layers;
using Lic.Models.Training;

namespace Lic.Models.Hyperprior;

/// <summary>The most components that a warm start may carry through each of the three stages, and into the latents.</summary>
internal sealed record WarmWidths(int[] Stages, int Latent);

/// <summary>
/// Starts an autoencoder as a good linear codec: the stride-2 stages and their mirrors are a lapped cosine transform of 8x8
/// blocks, the nonlinearities are near the identity, and the latent is scaled so that rounding suits lambda.
/// </summary>
internal static class WarmStart
{
    // The mean size that the channels between the stages move towards, and how far of the way, in octaves.
    private const double FeatureSize = 0.25;
    private const double LevellingPower = 0.7;

    // At high rates one bit buys 2 ln 2 times the error of a step squared over 12, and the error is a mean over 3 colours.
    private static readonly double Gain = Math.Sqrt(RateRange.UnitLambda * 255 * 255 * 2 * Math.Log(2) / 36);

    /// <param name="network">A stepped one.</param>
    /// <param name="widths">Null if it has no path that could carry a picture.</param>
    /// <param name="pictures">A sample of what the analysis will see.</param>
    /// <param name="centre">The value that those lie about.</param>
    public static void Apply(HyperpriorNetwork network, WarmWidths? widths, Tensor pictures, double centre)
    {
        if (widths is not null)
        {
            StartTransforms(network, widths, pictures - centre);
            foreach (Conv first in Convolutions(network.Analysis.Stages.First()).Where(layer => layer.Inputs == 3))
            {
                first.Bias.sub_(centre * first.Weight.sum([1, 2, 3]));
            }

            Convolutions(network.Synthesis.Stages.Last()).First().Bias.add_(centre);
        }

        // Scales start at each channel's spread, which they would take hundreds of steps to find.
        Tensor[] latents = network.Analysis.forward([pictures]);
        foreach ((SteppedModel model, Tensor latent) in network.Models.Cast<SteppedModel>().Zip(latents))
        {
            Conv last = model.Last ?? network.HyperSynthesis.modules().OfType<Conv>().Last();
            last.Scale(0.1);
            last.Bias.narrow(0, 0, model.Latent.Channels).copy_(model.WarmStart(latent));
        }

        network.Fusion?.StartAsIdentity();
    }

    private static IEnumerable<Conv> Convolutions(nn.Module part) => part.modules().Prepend(part).OfType<Conv>();

    private static void StartTransforms(HyperpriorNetwork network, WarmWidths widths, Tensor pictures)
    {
        LinearStage first = LinearStage.OfPixels(pictures).Blocks(widths.Stages[0]);
        LinearStage second = first.Blocks(widths.Stages[1]);
        LinearStage[] stages = [first, second, second.LappedBlocks(widths.Stages[2])];
        foreach (Gdn layer in network.modules().OfType<Gdn>())
        {
            layer.StartAsIdentity();
        }

        if (network is { Analysis: OctaveTransform analysis, Synthesis: OctaveTransform synthesis })
        {
            StartOctaveStages(analysis.Layers, synthesis.Layers, stages);
            StartOctaveLatents(analysis.Layers, synthesis.Layers[0], network.Models, stages[^1], widths.Latent);
            return;
        }

        IList<Layer> down = ((PlainTransform)network.Analysis).Chains[0].Steps;
        IList<Layer> up = ((PlainTransform)network.Synthesis).Chains[0].Steps;
        for (int i = 0; i < stages.Length; i++)
        {
            Mirror(down[i], up[^(i + 1)], stages[i], Inner(stages, i - 1), Inner(stages, i));
        }

        Mirror(down[^1], up[0], stages[^1].Patches().Take(0, widths.Latent), Levelling(stages[^1]), tensor((float)Gain));
    }

    /// <summary>Sets a layer and its mirror to a stage, with gains for the finer stage's channels and for its own.</summary>
    private static void Mirror(Layer down, Layer up, LinearStage stage, Tensor finerGains, Tensor gains)
    {
        Tensor ratios = gains.reshape(-1, 1, 1, 1) / finerGains.reshape(1, -1, 1, 1);
        down.StartAs(stage.Analysis * ratios);
        up.StartAs(stage.Synthesis / ratios);
    }

    /// <summary>The gains of one of the stages, or of the pixels before the first.</summary>
    private static Tensor Inner(LinearStage[] stages, int index) => index < 0 ? ones(1) : Levelling(stages[index]);

    /// <summary>Gains that bring a stage's channels nearer to one size, so that a nonlinearity can see the faint ones.</summary>
    private static Tensor Levelling(LinearStage stage) =>
        (FeatureSize / (stage.Features.abs().mean([0, 2, 3]) + 1e-3)).pow(LevellingPower);

    /// <summary>The picture goes down the high path, and all other paths start faint.</summary>
    private static void StartOctaveStages(IList<OctaveConvolution> down, IList<OctaveConvolution> up, LinearStage[] stages)
    {
        foreach (Conv layer in down.Concat(up).SelectMany(octave => octave.modules()).OfType<Conv>())
        {
            layer.Scale(0.05);
        }

        for (int i = 0; i < stages.Length; i++)
        {
            Mirror(down[i].High!, up[^(i + 1)].High!, stages[i], Inner(stages, i - 1), Inner(stages, i));
        }
    }

    /// <summary>The strongest components cross to the low latent, and the high one takes the strongest of the rest.</summary>
    private static void StartOctaveLatents(
        IList<OctaveConvolution> down, OctaveConvolution up, IList<LatentModel> models, LinearStage finer, int components)
    {
        int crossed = models.Count == 1 ? 0 : Math.Min(models[1].Latent.Channels / 4, finer.Channels);
        if (!up.IsOriginal && crossed > 0)
        {
            crossed = Math.Min(crossed, Convolutions(down[^2].Down!).First().Outputs);
        }

        // Pooling can carry only each channel's mean over a patch, where a strided layer can carry any component.
        LinearStage patches = finer.Patches(pooled: up.IsOriginal ? crossed : 0);
        Tensor finerGains = Levelling(finer);
        Tensor latentGain = tensor((float)Gain);
        if (crossed > 0)
        {
            LinearStage crossing = patches.Take(0, crossed);
            if (up.IsOriginal)
            {
                Mirror(down[^1].Down!, up.Up!, crossing.Patches(), finerGains.narrow(0, 0, crossed), 2 * latentGain);
            }
            else
            {
                Mirror(down[^2].Down!, up.Up!, crossing, finerGains, Levelling(crossing));
                Mirror(down[^1].Low!, up.Low!, crossing.Patches(), Levelling(crossing), latentGain);
            }
        }

        int rest = Math.Min(components - crossed, models[0].Latent.Channels);
        Mirror(down[^1].High!, up.High!, patches.Take(crossed, rest), finerGains, latentGain);
    }
}
