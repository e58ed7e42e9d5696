using Lic.Models.Layers;
using Lic.Models.Training;

namespace Lic.Models.Hyperprior;

/// <summary>
/// Starts an autoencoder as a good linear codec: each stride-2 stage and its mirror are the principal components of 2x2
/// patches, the nonlinearities are near the identity, and the latent is scaled so that rounding suits lambda.
/// </summary>
internal static class WarmStart
{
    public static void Apply(HyperpriorNetwork network, int width, double mseLambda, Tensor pictures)
    {
        // At high rates one bit buys 2 ln 2 times the error of a step squared over 12, and the error is a mean over 3 colours.
        double gain = Math.Sqrt(mseLambda * 255 * 255 * 2 * Math.Log(2) / 36);
        Tensor features = pictures;
        Tensor[] kernels = PatchBasis.Cascade(ref features, width, width, width);
        foreach (Gdn layer in network.modules().OfType<Gdn>())
        {
            layer.StartAsIdentity();
        }

        if (network.Analysis is OctaveTransform analysis)
        {
            StartOctaves(analysis.Layers, ((OctaveTransform)network.Synthesis).Layers, network.Models, kernels, features, gain);
        }
        else
        {
            IList<Layer> down = ((PlainTransform)network.Analysis).Chains[0].Steps, up = ((PlainTransform)network.Synthesis).Chains[0].Steps;
            kernels = [.. kernels, PatchBasis.Of(features, network.Models[0].Latent.Channels)];
            for (int i = 0; i < kernels.Length; i++)
            {
                Mirror(down[i], up[^(i + 1)], kernels[i], i == kernels.Length - 1 ? gain : 1);
            }
        }

        // Scales start at each channel's spread; from nothing, most latents would be too unlikely to give a gradient.
        Tensor[] latents = network.Analysis.forward([pictures.narrow(0, 0, 16)]);
        for (int i = 0; i < latents.Length; i++)
        {
            Conv last = network.Models[i].Last ?? (Conv)((PlainTransform)network.HyperSynthesis).Chains[i].Steps[^1];
            last.Scale(0.1);
            last.Bias.narrow(0, 0, latents[i].shape[1]).copy_(latents[i].square().mean([0, 2, 3]).sqrt() + 0.2);
        }

        network.Fusion?.StartAsIdentity();
    }

    private static void Mirror(Layer down, Layer up, Tensor kernel, double gain)
    {
        down.StartAs(kernel * gain);
        up.StartAs(kernel / gain);
    }

    /// <summary>The picture goes down the high path. Before the last layer its strongest components cross to the low one.</summary>
    private static void StartOctaves(IList<OctaveConvolution> down, IList<OctaveConvolution> up, IList<LatentModel> models, Tensor[] kernels, Tensor features, double gain)
    {
        foreach (Conv layer in down.Concat(up).SelectMany(octave => octave.modules()).OfType<Conv>())
        {
            layer.Scale(0.05);
        }

        for (int i = 0; i < kernels.Length; i++)
        {
            Mirror(down[i].High!, up[^(i + 1)].High!, kernels[i], 1);
        }

        // The original form has no strided layer between the frequencies to put them in.
        Conv? crossing = down[^2].Down?.modules().Prepend(down[^2].Down).OfType<Conv>().FirstOrDefault(layer => layer.Size > 1 && down[^2].Down is not Chain { Steps: [Resample, ..] });
        long crossed = crossing is null ? 0 : Math.Min(crossing.Outputs, Math.Min(models[1].Latent.Channels / 4, features.shape[1]));
        Tensor last = PatchBasis.Of(features, crossed + models[0].Latent.Channels);
        Mirror(down[^1].High!, up[0].High!, last.narrow(0, crossed, last.shape[0] - crossed), gain);
        if (crossed > 0)
        {
            Mirror(down[^2].Down!, up[0].Up!, last.narrow(0, 0, crossed), 1);
            Mirror(down[^1].Low!, up[0].Low!, PatchBasis.Of(PatchBasis.Apply(features, last.narrow(0, 0, crossed)), 4 * crossed), gain);
        }
    }
}
