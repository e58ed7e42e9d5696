using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>
/// The loss of a batch of patches: the <see cref="VisualLoss"/> of those coded for the eye, and else squared error.
/// </summary>
internal sealed class RestorationLoss
{
    // A patch whose error passes its picture's mean by this factor counts logarithmically, or it would drown its batch.
    private const double OutlierShare = 3;

    private readonly (SamplePool Pool, Patch Patch)[] batch;
    private readonly Device device;
    private readonly int side;

    // So many of the batch, from the first, are for the eye.
    private readonly int forEye;

    public RestorationLoss(IEnumerable<(SamplePool Pool, Patch Patch)> patches, Device device)
    {
        batch = [.. patches.OrderBy(entry => entry.Pool.VisualAim is null)];
        this.device = device;
        side = (int)Math.Sqrt(batch[0].Patch.Scales.Length);
        forEye = batch.Count(entry => entry.Pool.VisualAim is not null);
    }

    /// <summary>The mean over the patches.</summary>
    /// <param name="network">The restoration network.</param>
    /// <param name="space">The visual tune's, if any patch is for the eye.</param>
    /// <param name="type">What the network computes in.</param>
    public Tensor Of(GatedUNet network, ConeSpace? space, ScalarType type)
    {
        Tensor[] inputs = NetworkInputs.Stack([.. batch.Select(entry => entry.Patch.Inputs)], device, type);
        Tensor outputs = network.forward(inputs).narrow(1, 0, RestorationInput.OutputChannels).contiguous();
        Tensor scales = Planes(patch => patch.Scales);
        Tensor truth = Planes(patch => patch.Truth);
        Tensor restored = Planes(patch => patch.Plain) + (outputs * ChannelsInUse() * scales);

        // The error that is left, as a share of the picture's error before restoration.
        Tensor shares = ((restored - truth) / scales).square().mean([1, 2, 3]) * Each(pool => pool.SquaredWeight);
        shares = shares.narrow(0, forEye, batch.Length - forEye);
        Tensor excess = (shares.clamp_min(OutlierShare) / OutlierShare).log();
        Tensor loss = (shares.clamp_max(OutlierShare) + (OutlierShare * excess)).sum();
        if (forEye > 0)
        {
            Tensor Pixels(Tensor planes) => F.pixel_shuffle(planes.narrow(0, 0, forEye), 2);
            Tensor aims = Each(pool => (float)(pool.VisualAim ?? 0)).narrow(0, 0, forEye);
            loss += VisualLoss.Of(space!, Pixels(truth), Pixels(restored), aims).Loss.sum();
        }

        return loss / batch.Length;
    }

    private Tensor Planes(Func<Patch, float[]> planes) =>
        stack(batch.Select(entry => tensor(planes(entry.Patch)))).reshape(batch.Length, -1, side, side).to(device);

    private Tensor Each(Func<SamplePool, float> value) => tensor(batch.Select(entry => value(entry.Pool)).ToArray()).to(device);

    /// <summary>1, or 0 for the chroma of a grey picture.</summary>
    private Tensor ChannelsInUse()
    {
        IEnumerable<int> channels = Enumerable.Range(0, RestorationInput.OutputChannels);
        float[] used = [.. batch.SelectMany(entry => channels.Select(i => entry.Pool.IsGrey && i >= Level.Quadrants ? 0f : 1))];
        return tensor(used, [batch.Length, RestorationInput.OutputChannels, 1, 1]).to(device);
    }
}
