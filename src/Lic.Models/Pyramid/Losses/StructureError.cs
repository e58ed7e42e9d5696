using Lic.Metrics;
using static Lic.Metrics.Ssimulacra2Fit;

namespace Lic.Models.Pyramid;

/// <summary>
/// The differentiable twin of <see cref="Ssimulacra2"/>'s weighted sum of faults. It leaves out the terms that weigh next to
/// nothing, and its window stays inside the picture, since a patch's edge is no real one.
/// </summary>
internal static class StructureError
{
    private const double Deviation = 1.5;
    private const int UsedScales = 5;
    private const int Brightness = 1;

    /// <summary>From two [pictures, 3, height, width] in linear light to [pictures].</summary>
    public static Tensor Of(Tensor original, Tensor other)
    {
        Tensor a = VisualLoss.MixColours(Cones.ToArray(), original) + ConeBias;
        Tensor b = VisualLoss.MixColours(Cones.ToArray(), other) + ConeBias;
        Tensor error = Compare(Opponents(a, finest: true), Opponents(b, finest: true), 0);
        for (int scale = 1; scale < UsedScales && Math.Min(a.shape[2], a.shape[3]) >= 2; scale++)
        {
            a = Blur.Halve(a);
            b = Blur.Halve(b);
            error += Compare(Opponents(a, finest: false), Opponents(b, finest: false), scale);
        }

        return error;
    }

    /// <summary>X, Y and B, less their constants, which no fault depends on. On the finest scale only Y counts.</summary>
    private static Tensor Opponents(Tensor cones, bool finest) => finest
        ? cones.narrow(1, 0, 2).pow(1 / 3.0).mean([1], keepdim: true)
        : VisualLoss.MixColours([RedGreenGain, -RedGreenGain, 0, 0.5f, 0.5f, 0, -0.5f, -0.5f, 1], cones.pow(1 / 3.0));

    private static Tensor Compare(Tensor a, Tensor b, int scale)
    {
        Tensor meanA = Blur.Gaussian(a, Deviation);
        Tensor meanB = Blur.Gaussian(b, Deviation);
        Tensor bias = (meanA - meanB).square();
        Tensor variance = Blur.Gaussian(a.square() + b.square(), Deviation) - meanA.square() - meanB.square();
        Tensor unlike = (Blur.Gaussian((a - b).square(), Deviation) - bias) / (variance + Stabiliser);
        Tensor before = (a - meanA).abs();
        Tensor edges = ((b - meanB).abs() - before) / (1 + before);

        // As [pictures, channels, faults, positions]. The floor keeps fourth powers from becoming slow denormal numbers.
        Tensor faults = stack([bias + unlike, edges, -edges], 2).flatten(3).clamp_min(1e-7);
        Tensor norms = cat([faults.mean([3]), faults.square().square().mean([3]).pow(0.25)], 2);
        int[] channels = a.shape[1] == 1 ? [Brightness] : [0, 1, 2];
        float[] weights = [.. channels.SelectMany(channel => Weights(channel, scale).ToArray()).Select(weight => (float)weight)];
        return (norms.flatten(1) * tensor(weights).to(a.device)).sum(1);
    }
}
