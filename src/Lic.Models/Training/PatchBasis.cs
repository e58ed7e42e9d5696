namespace Lic.Models.Training;

/// <summary>Principal components of 2x2 patches: the linear stages that a warm start begins from.</summary>
internal static class PatchBasis
{
    /// <summary>Pictures to take the statistics from, from 0 to 1.</summary>
    public static Tensor Sample(StepContext context) =>
        BatchLoader.Draw(96, 128, () => Crops.Varied(context.Images, 128, context.Random));

    /// <summary>At most <paramref name="count"/> components, strongest first, as [components, channels, 2, 2].</summary>
    public static Tensor Of(Tensor features, long count)
    {
        Tensor patches = F.pixel_unshuffle(features, 2).permute(0, 2, 3, 1).flatten(0, 2);
        Tensor covariance = patches.t().mm(patches).to(ScalarType.Float64);
        Tensor weakestFirst = linalg.eigh(covariance, 'L').Item2;
        Tensor vectors = weakestFirst.flip(1).t().to(ScalarType.Float32);
        return vectors.narrow(0, 0, Math.Min(count, vectors.shape[0])).reshape(-1, features.shape[1], 2, 2);
    }

    public static Tensor Apply(Tensor features, Tensor kernel) => Layers.SafeConvolution.Apply(features, kernel, null, stride: 2);

    /// <summary>A kernel for each of some stages in a row. <paramref name="features"/> becomes what the last gives.</summary>
    public static Tensor[] Cascade(ref Tensor features, params IEnumerable<int> widths)
    {
        List<Tensor> kernels = [];
        foreach (int width in widths)
        {
            kernels.Add(Of(features, width));
            features = Apply(features, kernels[^1]);
        }

        return [.. kernels];
    }
}
