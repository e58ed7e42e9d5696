using Lic.Metrics;

namespace Lic.Models.Layers;

/// <summary>
/// A differentiable <see cref="ImageMetrics.MsSsim"/> (Wang et al., 2003) of two batches on the scale 0 to 1, averaged over
/// pictures and channels. One less this is the loss.
/// </summary>
public sealed class MsSsim() : nn.Module<Tensor, Tensor, Tensor>(TorchRuntime.LoadFor(nameof(MsSsim)))
{
    /// <inheritdoc/>
    public override Tensor forward(Tensor input1, Tensor input2)
    {
        ArgumentNullException.ThrowIfNull(input1);
        ArgumentNullException.ThrowIfNull(input2);
        return OfEach(input1, input2).mean();
    }

    /// <summary>The measure of each picture, as [batch].</summary>
    internal static Tensor OfEach(Tensor input1, Tensor input2)
    {
        double[] weights = StructuralSimilarity.Weights((int)Math.Min(input1.shape[2], input1.shape[3]));
        Tensor a = 255 * input1;
        Tensor b = 255 * input2;
        Tensor product = ones(1, device: input1.device);
        for (int scale = 0; scale < weights.Length; scale++)
        {
            Tensor map = Similarity(a, b, withLuminance: scale == weights.Length - 1);
            product *= Bounds.Lower(map.mean([2, 3]), 1e-4, 1).pow(weights[scale]);
            (a, b) = (Halve(a), Halve(b));
        }

        return product.mean([1]);
    }

    /// <summary>(2 cov + C2) / (var a + var b + C2), and with luminance times the same of the means, with C1.</summary>
    private static Tensor Similarity(Tensor a, Tensor b, bool withLuminance)
    {
        Tensor across = Window(a, 3);
        Tensor down = Window(a, 2).t();
        Tensor meanA = Blur(a);
        Tensor meanB = Blur(b);
        Tensor cross = meanA * meanB;
        Tensor squares = meanA.square() + meanB.square();
        Tensor covariance = Blur(a * b) - cross;
        Tensor variances = Blur(a.square() + b.square()) - squares;
        Tensor map = ((2 * covariance) + StructuralSimilarity.C2) / (variances + StructuralSimilarity.C2);
        return withLuminance ? map * ((2 * cross) + StructuralSimilarity.C1) / (squares + StructuralSimilarity.C1) : map;

        Tensor Blur(Tensor values) => down.matmul(values.matmul(across));
    }

    private static Tensor Halve(Tensor values) =>
        F.avg_pool2d(F.pad(values, [values.shape[3] % 2, 0, values.shape[2] % 2, 0]), 2, 2);

    /// <summary>The window as a banded matrix: on a CPU, matrix products are far quicker than depthwise convolutions.</summary>
    private static Tensor Window(Tensor values, int dimension)
    {
        int side = (int)values.shape[dimension];
        float[] taps = StructuralSimilarity.Taps(side);
        float[] band = new float[(side - taps.Length + 1) * side];
        for (int i = 0; i <= side - taps.Length; i++)
        {
            taps.CopyTo(band, (i * side) + i);
        }

        return tensor(band, [side - taps.Length + 1, side], device: values.device).t();
    }
}
