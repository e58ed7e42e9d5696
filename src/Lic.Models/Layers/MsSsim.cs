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
        double[] weights = StructuralSimilarity.Weights((int)Math.Min(input1.shape[2], input1.shape[3]));
        (Tensor a, Tensor b, Tensor product) = (255 * input1, 255 * input2, ones(1, device: input1.device));
        for (int scale = 0; scale < weights.Length; scale++)
        {
            Tensor across = Window(a, 3), down = Window(a, 2).t();
            Tensor Blur(Tensor values) => down.matmul(values.matmul(across));
            Tensor meanA = Blur(a), meanB = Blur(b), cross = meanA * meanB, squares = meanA.square() + meanB.square();
            Tensor map = ((2 * (Blur(a * b) - cross)) + StructuralSimilarity.C2) / (Blur(a.square() + b.square()) - squares + StructuralSimilarity.C2);
            map = scale < weights.Length - 1 ? map : map * ((2 * cross) + StructuralSimilarity.C1) / (squares + StructuralSimilarity.C1);
            product *= Bounds.Lower(map.mean([2, 3]), 1e-4, 1).pow(weights[scale]);
            (a, b) = (Halve(a), Halve(b));
        }

        return product.mean();
    }

    private static Tensor Halve(Tensor values) => F.avg_pool2d(F.pad(values, [values.shape[3] % 2, 0, values.shape[2] % 2, 0]), 2, 2);

    /// <summary>The window as a banded matrix, since matrix products are far quicker than depthwise convolutions on a CPU.</summary>
    private static Tensor Window(Tensor values, int dimension)
    {
        int side = (int)values.shape[dimension];
        float[] taps = StructuralSimilarity.Taps(side), band = new float[(side - taps.Length + 1) * side];
        for (int i = 0; i <= side - taps.Length; i++)
        {
            taps.CopyTo(band, (i * side) + i);
        }

        return tensor(band, [side - taps.Length + 1, side], device: values.device).t();
    }
}
