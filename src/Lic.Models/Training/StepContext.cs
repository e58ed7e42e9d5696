using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Lic.Models.Training;

/// <summary>
/// What one step may depend on. Its randomness comes from the seed and the step alone, so a resumed run repeats it.
/// </summary>
internal sealed record StepContext(
    int Seed, int Step, double Fraction, ImageStore Images, Device Device, CancellationToken Cancellation)
{
    /// <summary>The purpose that <see cref="BatchLoader"/> draws for. Tasks number their own from 1 up.</summary>
    public const int BatchPurpose = -1;

    public Random Random { get; } = RandomFor(Seed, Step, 0);

    public static Random RandomFor(int seed, int step, int purpose) =>
        new((int)XxHash32.HashToUInt32(MemoryMarshal.AsBytes<int>([seed, step, purpose])));

    /// <summary>
    /// Uniform noise from 0 to 1 in the shape of a tensor, made on its device. TorchSharp's generators live on the CPU and the
    /// global one is not ours to seed, so this hashes each element's index: squares modulo a prime, between random offsets.
    /// </summary>
    public Tensor Noise(Tensor like)
    {
        const long Prime = int.MaxValue;
        Tensor state = arange(like.numel(), ScalarType.Int64, like.device).mul_(Random.Next(1 << 20, 1 << 30));
        for (int round = 0; round < 2; round++)
        {
            state = state.add_(Random.Next()).remainder_(Prime).square();
        }

        return state.remainder_(Prime).to(ScalarType.Float32).div_(Prime).reshape(like.shape);
    }
}
