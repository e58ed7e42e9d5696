using Lic.Models.Runtime;

namespace Lic.Models.Training;

/// <summary>
/// Draws each step's crops ahead of time on other threads, so that a fast device does not wait for them. A batch depends on
/// the seed and its step alone.
/// </summary>
/// <param name="count">Crops in a batch.</param>
/// <param name="side">Their side.</param>
/// <param name="draw">Makes one crop of a side.</param>
internal sealed class BatchLoader(int count, int side, Func<ImageStore, int, Random, Raster> draw) : IDisposable
{
    private static readonly int Depth = Math.Clamp(Environment.ProcessorCount, 2, 8);

    private readonly Dictionary<int, Task<byte[]>> ahead = [];

    /// <summary>As [count, 3, side, side] on the step's device, from 0 to 1.</summary>
    public Tensor Take(StepContext context)
    {
        for (int step = context.Step; step <= context.Step + Depth; step++)
        {
            if (!ahead.ContainsKey(step))
            {
                Random random = StepContext.RandomFor(context.Seed, step, StepContext.BatchPurpose);
                ahead[step] = Task.Run(() => Pack(count, side, () => draw(context.Images, side, random)));
            }
        }

        ahead.Remove(context.Step, out Task<byte[]>? batch);
        byte[] bytes = batch!.IsCompletedSuccessfully ? batch.Result : TorchScope.Outside(batch.GetAwaiter().GetResult);
        return ToTensor(bytes, side, context.Device);
    }

    /// <summary>One batch on the CPU, drawn here and now.</summary>
    public static Tensor Draw(int count, int side, Func<Raster> crop) =>
        ToTensor(TorchScope.Outside(() => Pack(count, side, crop)), side, CPU);

    /// <summary>
    /// Waits for the batches in hand, so that none reads a store that has been closed. Their faults are of no interest.
    /// </summary>
    public void Dispose() => ((Task)Task.WhenAll(ahead.Values)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing)
        .GetAwaiter().GetResult();

    private static byte[] Pack(int count, int side, Func<Raster> draw)
    {
        int line = 3 * side;
        byte[] bytes = new byte[count * side * line];
        for (int i = 0; i < count; i++)
        {
            Raster crop = draw();
            for (int y = 0; y < side; y++)
            {
                crop.Row(y).CopyTo(bytes.AsSpan(((i * side) + y) * line));
            }
        }

        return bytes;
    }

    // The bytes cross to the device, since they are a quarter of the floats.
    private static Tensor ToTensor(byte[] bytes, int side, Device device) =>
        tensor(bytes).reshape(-1, side, side, 3).to(device).permute(0, 3, 1, 2).to(ScalarType.Float32) / 255;
}
