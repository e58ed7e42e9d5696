using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lic.Engine.Kernels;

namespace Lic.Exact.Learned;

/// <summary>Runs a <see cref="BranchedNetwork"/> on the rows of one thread's wavefront.</summary>
internal sealed class BranchedRunner
{
    private readonly BranchedNetwork network;
    private readonly FeatureRows rows;
    private readonly int[] trunkStarts;
    private readonly int[] rowPlaces;
    private readonly int[] hiddenPlaces;
    private readonly int[] chosenPlaces;
    private readonly short[] hidden;
    private readonly int[] sums;

    // Those of the last branch's outputs.
    private int stride;
    private float unit;

    public BranchedRunner(BranchedNetwork network, FeatureRows rows)
    {
        this.network = network;
        this.rows = rows;
        BranchedDesign design = network.Design;
        trunkStarts = [.. Enumerable.Range(0, design.Trunk.Length).Select(design.StartOf)];
        rowPlaces = Offsets.Ramp(rows.Count, design.RowLength / 2);
        hiddenPlaces = Offsets.Ramp(rows.Count, design.Hidden / 2);
        chosenPlaces = new int[rows.Count];
        hidden = new short[rows.Count * design.Hidden];
        IEnumerable<DenseLayer> layers = [.. network.Trunk, .. network.Hidden, .. network.Output];
        sums = new int[layers.Max(layer => layer.Matrix.OutputLength(rows.Count))];
    }

    /// <summary>Runs the trunk on so many rows, from the first.</summary>
    [MethodImpl(Hot.Loop)]
    public void RunTrunk(int count)
    {
        for (int i = 0; i < trunkStarts.Length; i++)
        {
            Multiply(network.Trunk[i], rows.Values, rowPlaces.AsSpan(0, count));
            Rectify(network.Trunk[i], count, rows.Values.AsSpan(trunkStarts[i]), network.Design.RowLength);
        }
    }

    /// <summary>Runs a branch on some of those rows. <see cref="Read"/> then gives its outputs.</summary>
    [MethodImpl(Hot.Loop)]
    public void RunBranch(int branch, ReadOnlySpan<int> lanes)
    {
        for (int i = 0; i < lanes.Length; i++)
        {
            chosenPlaces[i] = rowPlaces[lanes[i]];
        }

        Multiply(network.Hidden[branch], rows.Values, chosenPlaces.AsSpan(0, lanes.Length));
        Rectify(network.Hidden[branch], lanes.Length, hidden, network.Design.Hidden);
        DenseLayer last = network.Output[branch];
        Multiply(last, hidden, hiddenPlaces.AsSpan(0, lanes.Length));
        stride = last.Matrix.Stride;
        unit = 1f / (PackedMatrix.One << last.Matrix.WeightBits);
    }

    /// <summary>The first outputs for the lane that was at <paramref name="index"/> among the branch's.</summary>
    [MethodImpl(Hot.Loop)]
    public void Read(int index, Span<float> outputs)
    {
        ReadOnlySpan<int> own = sums.AsSpan(index * stride, outputs.Length);
        for (int i = 0; i < outputs.Length; i++)
        {
            outputs[i] = own[i] * unit;
        }
    }

    [MethodImpl(Hot.Inline)]
    private void Multiply(DenseLayer layer, ReadOnlySpan<short> inputs, ReadOnlySpan<int> places) =>
        layer.Matrix.Multiply(MemoryMarshal.Cast<short, int>(inputs), places, layer.Taps, sums);

    [MethodImpl(Hot.Inline)]
    private void Rectify(DenseLayer layer, int count, Span<short> result, int step)
    {
        PackedMatrix matrix = layer.Matrix;
        PackedValues.Rectify(sums.AsSpan(0, count * matrix.Stride), matrix.Stride, matrix.WeightBits, result, step);
    }
}
