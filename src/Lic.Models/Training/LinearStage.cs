using Lic.Models.Layers;

namespace Lic.Models.Training;

/// <summary>
/// One halving of the linear codec that a warm start begins from. Its channels are cosines on three colour axes, the strongest
/// in a sample first. Principal components would pack as much energy, but they mix directions and colours of equal strength,
/// so that an edge touches all of them: training takes very long to undo that.
/// </summary>
internal sealed class LinearStage
{
    private const int Colours = 3;

    private readonly Trend[] trends;

    // What each channel stands for, as [channels, 3, side, side]. Null once the stages are no longer plain blocks of cosines.
    private readonly Tensor? functions;

    private LinearStage(Tensor analysis, Tensor synthesis, Tensor features, Trend[] trends, Tensor? functions)
    {
        (Analysis, Synthesis, Features) = (analysis, synthesis, features);
        this.trends = trends;
        this.functions = functions;
    }

    /// <summary>The kernel of stride 2 that leads here, as [channels, the finer stage's channels, size, size].</summary>
    public Tensor Analysis { get; }

    /// <summary>The transposed kernel that leads back.</summary>
    public Tensor Synthesis { get; }

    /// <summary>The sample at this stage.</summary>
    public Tensor Features { get; }

    public int Channels => trends.Length;

    /// <summary>Brightness, red against blue, and green against both.</summary>
    private static Tensor ColourAxes => Cosines.Block(Colours);

    /// <summary>Pictures to measure the channels' strengths on, from 0 to 1.</summary>
    public static Tensor Sample(StepContext context) =>
        BatchLoader.Draw(96, 128, () => Crops.Varied(context.Images, 128, context.Random));

    /// <summary>The stage before the first, from a sample that lies about zero.</summary>
    public static LinearStage OfPixels(Tensor pictures)
    {
        Tensor identity = eye(Colours).reshape(Colours, Colours, 1, 1);
        return new LinearStage(identity, identity, pictures, new Trend[Colours], identity);
    }

    /// <summary>The next stage as the cosines of blocks twice as large, or as near as these channels come to them.</summary>
    public LinearStage Blocks(int width)
    {
        int side = 2 * (int)functions!.shape[^1];
        Tensor wanted = KernelOf(Cosines.Block(side));
        LinearStage strongest = Next(wanted, wanted, CosineTrends(side)).Take(0, Math.Min(width, 4 * Channels));
        (Tensor left, _, Tensor right) = linalg.svd(strongest.Analysis.flatten(1), fullMatrices: false);
        Tensor orthonormal = left.mm(right).reshape(strongest.Analysis.shape);
        Tensor meanings = einsum("nmyx,mcab->ncyaxb", orthonormal, functions).reshape(-1, Colours, side, side);
        return new LinearStage(orthonormal, orthonormal, Apply(orthonormal), strongest.trends, meanings);
    }

    /// <summary>As <see cref="Blocks"/>, with 4x4 kernels that overlap the neighbouring blocks.</summary>
    public LinearStage LappedBlocks(int width)
    {
        int side = 2 * (int)functions!.shape[^1];
        (Tensor analysis, Tensor synthesis) = Cosines.Lapped(side);
        return Next(KernelOf(analysis), KernelOf(synthesis), CosineTrends(side)).Take(0, width);
    }

    /// <summary>
    /// The next stage as 2x2 patches of each channel. Along a direction in which the channel is a mean, a patch gives a sum and
    /// a difference. Along any other its values stay apart, which keeps an edge's cost near the edge.
    /// </summary>
    /// <param name="pooled">So many of the first channels give their patches' means, and those come first.</param>
    public LinearStage Patches(int pooled = 0)
    {
        Tensor kernel = zeros(4 * Channels, Channels, 2, 2);
        var parts = new Trend[4 * Channels];
        for (int channel = 0; channel < Channels; channel++)
        {
            Trend trend = channel < pooled ? new Trend(Across: true, Down: true) : trends[channel];
            Tensor across = trend.Across ? Cosines.Block(2) : eye(2);
            Tensor down = trend.Down ? Cosines.Block(2) : eye(2);
            for (int part = 0; part < 4; part++)
            {
                (int row, int column) = Math.DivRem(part, 2);
                int output = (part * Channels) + channel;
                kernel[output, channel].copy_(down[row].outer(across[column]));
                parts[output] = new Trend(trends[channel].Across && column == 0, trends[channel].Down && row == 0);
            }
        }

        return Next(kernel, kernel, parts, pooled);
    }

    /// <summary>A run of at most <paramref name="count"/> channels.</summary>
    public LinearStage Take(int first, int count) => Select([.. Enumerable.Range(first, Math.Min(count, Channels - first))]);

    private static Trend[] CosineTrends(int side) =>
        [.. Enumerable.Range(0, Colours * side * side).Select(index => new Trend(index % side == 0, index / side % side == 0))];

    /// <summary>Every product of a colour axis and two of these functions, in terms of this stage's channels.</summary>
    private Tensor KernelOf(Tensor waves)
    {
        long side = functions!.shape[^1];
        long taps = waves.shape[1] / side;
        Tensor products = einsum("kc,vy,ux->kvucyx", ColourAxes, waves, waves).reshape(-1, Colours, taps, side, taps, side);
        return einsum("ncyaxb,mcab->nmyx", products, functions).contiguous();
    }

    private Tensor Apply(Tensor kernel) => SafeConvolution.Apply(Features, kernel, null, stride: 2);

    /// <summary>All but the first <paramref name="pinned"/> channels are put in order of strength.</summary>
    private LinearStage Next(Tensor analysis, Tensor synthesis, Trend[] outputs, int pinned = 0)
    {
        var unordered = new LinearStage(analysis, synthesis, Apply(analysis), outputs, null);
        float[] strengths = Export.TensorData.ToFloats(unordered.Features.abs().mean([0, 2, 3]));
        IEnumerable<int> rest = Enumerable.Range(pinned, outputs.Length - pinned).OrderByDescending(index => strengths[index]);
        return unordered.Select([.. Enumerable.Range(0, pinned), .. rest]);
    }

    private LinearStage Select(int[] channels)
    {
        Tensor indices = tensor(channels, ScalarType.Int64);
        return new LinearStage(
            Analysis.index_select(0, indices),
            Synthesis.index_select(0, indices),
            Features.index_select(1, indices),
            [.. channels.Select(channel => trends[channel])],
            functions?.index_select(0, indices));
    }

    /// <summary>The directions along which a channel is a mean, and so changes slowly.</summary>
    private readonly record struct Trend(bool Across, bool Down);
}
