using Lic.Models.Layers;
using Lic.Models.Training;

namespace Lic.Models.Hyperprior;

/// <summary>The most components that a warm start may carry through each of the three stages, and into the latents.</summary>
internal sealed record WarmWidths(int[] Stages, int Latent);

/// <summary>
/// Starts an autoencoder as a good linear codec: each stride-2 stage and its mirror are the principal components of 2x2
/// patches, the nonlinearities are near the identity, and the latent is scaled so that rounding suits lambda.
/// </summary>
internal static class WarmStart
{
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
        Tensor features = pictures;
        Tensor[] kernels = PatchBasis.Cascade(ref features, widths.Stages);
        foreach (Gdn layer in network.modules().OfType<Gdn>())
        {
            layer.StartAsIdentity();
        }

        if (network is { Analysis: OctaveTransform analysis, Synthesis: OctaveTransform synthesis })
        {
            StartOctaveStages(analysis.Layers, synthesis.Layers, kernels);
            StartOctaveLatents(analysis.Layers, synthesis.Layers[0], network.Models, features, widths.Latent);
            return;
        }

        IList<Layer> down = ((PlainTransform)network.Analysis).Chains[0].Steps;
        IList<Layer> up = ((PlainTransform)network.Synthesis).Chains[0].Steps;
        for (int i = 0; i < kernels.Length; i++)
        {
            Mirror(down[i], up[^(i + 1)], kernels[i], 1);
        }

        Mirror(down[^1], up[0], PatchBasis.Of(features, widths.Latent), Gain);
    }

    private static void Mirror(Layer down, Layer up, Tensor kernel, double gain)
    {
        down.StartAs(kernel * gain);
        up.StartAs(kernel / gain);
    }

    /// <summary>The picture goes down the high path, and all other paths start faint.</summary>
    private static void StartOctaveStages(IList<OctaveConvolution> down, IList<OctaveConvolution> up, Tensor[] kernels)
    {
        foreach (Conv layer in down.Concat(up).SelectMany(octave => octave.modules()).OfType<Conv>())
        {
            layer.Scale(0.05);
        }

        for (int i = 0; i < kernels.Length; i++)
        {
            Mirror(down[i].High!, up[^(i + 1)].High!, kernels[i], 1);
        }
    }

    /// <summary>The strongest components cross to the low latent, and the high one takes the strongest of the rest.</summary>
    private static void StartOctaveLatents(
        IList<OctaveConvolution> down, OctaveConvolution up, IList<LatentModel> models, Tensor features, int components)
    {
        long channels = features.shape[1];
        long crossed = models.Count == 1 ? 0 : Math.Min(models[1].Latent.Channels / 4, channels);
        if (!up.IsOriginal && crossed > 0)
        {
            crossed = Math.Min(crossed, Convolutions(down[^2].Down!).First().Outputs);
        }

        if (crossed > 0)
        {
            // Pooling can carry only each channel's mean over a patch, where a strided layer can carry any component.
            Tensor crossing = up.IsOriginal
                ? eye(crossed, channels).reshape(crossed, channels, 1, 1) * full([2, 2], 0.5f)
                : PatchBasis.Of(features, crossed);
            Tensor low = PatchBasis.Apply(features, crossing);
            Tensor lowKernel = PatchBasis.Of(low, 4 * crossed);
            if (up.IsOriginal)
            {
                down[^1].Down!.StartAs(lowKernel * (2 * Gain));
                up.Up!.StartAs(lowKernel / (2 * Gain));
            }
            else
            {
                Mirror(down[^2].Down!, up.Up!, crossing, 1);
                Mirror(down[^1].Low!, up.Low!, lowKernel, Gain);
            }

            features -= SafeConvolution.Double(low, crossing, zeros(channels));
        }

        long rest = Math.Min(Math.Min(components, 4 * channels) - crossed, models[0].Latent.Channels);
        Mirror(down[^1].High!, up.High!, PatchBasis.Of(features, rest), Gain);
    }
}
