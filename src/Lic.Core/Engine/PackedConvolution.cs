using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lic.Engine.Kernels;

namespace Lic.Engine;

/// <summary>
/// A convolution from 16-bit values to 16-bit values, with a border of zeros: 1x1 or 3x3 at one resolution, 2x2 or 3x3 down,
/// or 2x2 up. Nothing is converted between layers, and the values leave room for <see cref="Winograd"/>'s method.
/// Weights are laid out as for <see cref="Convolution"/>.
/// </summary>
internal sealed class PackedConvolution : Operator
{
    private const int Batch = 8 * PackedMatrix.TileRows;

    private readonly Stride stride;
    private readonly bool gated;
    private readonly Shape source;
    private readonly int size;
    private readonly int filters;
    private readonly Lazy<Filters> packed;

    public PackedConvolution(Node node, Shape[] inputs, Weights weight, Weights bias)
        : base(Convolution.Infer(node, inputs, weight, bias))
    {
        var mode = ConvolutionMode.Of(node);
        stride = mode.Stride;
        gated = mode.Activation == Activation.Gate;
        source = inputs[0];
        size = weight.Shape[2];
        filters = bias.Values.Length;
        packed = new(() => Pack(weight, bias));

        bool kernelFits = stride switch
        {
            Stride.None => size == 1 || (size == 3 && source.Channels % PackedValues.Group == 0),
            Stride.Down => size is 2 or 3,
            _ => size == 2,
        };
        bool finishFits = gated ? inputs.Length == 1 && stride != Stride.Up : mode.Activation == Activation.None;
        if (!kernelFits || !finishFits || mode.Border != Border.Zero || Shape.Channels % PackedValues.Group != 0)
        {
            throw ConvolutionMode.Misfit(node);
        }
    }

    /// <summary>As the plain method would take.</summary>
    public override double MacsPerPixel =>
        (double)size * size * filters * source.ValuesPerPixel / (stride == Stride.Down ? 4 : 1);

    private bool IsTiled => size == 3 && stride == Stride.None;

    /// <summary>Taps before the centre.</summary>
    private int Lead => (size - 1) / 2;

    public override Rect Cover(Rect wanted, int width, int height) => wanted.Union(Computed(wanted, width, height));

    public override Rect Need(int input, Rect output, int width, int height)
    {
        Rect area = Computed(output, width, height);
        return (input, stride) switch
        {
            (0, Stride.None) => area.Grow(Lead),
            (0, Stride.Down) => Rect.Between((2 * area.X) - Lead, (2 * area.Y) - Lead, 2 * area.Right, 2 * area.Bottom),
            (0, Stride.Up) => area.Coarser(1),
            _ => area,
        };
    }

    public override void Prepare() => _ = packed.Value;

    public override void Run(FeatureMap[] inputs, FeatureMap output, int width, int height, CancellationToken cancellation)
    {
        Rect area = Computed(output.Area, width, height);
        if (packed.Value.Tiled is { } tiled)
        {
            RunTiled(tiled, inputs, output, area, cancellation);
        }
        else
        {
            RunDirect(packed.Value.Direct, inputs, output, area, cancellation);
        }
    }

    /// <summary>The part of an area inside the picture, rounded out to the 2x2 blocks that outputs are made in.</summary>
    private Rect Computed(Rect area, int width, int height)
    {
        Rect inside = area.Clip(width >> Shape.Level, height >> Shape.Level);
        if (IsTiled)
        {
            return inside with { Width = (inside.Width + 1) & -2, Height = (inside.Height + 1) & -2 };
        }

        return stride == Stride.Up ? inside.Aligned(2) : inside;
    }

    [MethodImpl(Hot.Loop)]
    private void RunTiled(Winograd tiled, FeatureMap[] inputs, FeatureMap output, Rect area, CancellationToken cancellation)
    {
        Rect from = inputs[0].Area;
        using FeatureMap? gathered = source.Form == ValueForm.PairPlanes ? inputs[0].WithLanesTogether() : null;
        ReadOnlySpan<short> values = MemoryMarshal.Cast<float, short>((gathered ?? inputs[0]).Values);
        using var scratch = new Rented<int>(tiled.ScratchLength);
        using var sums = new Rented<int>(4 * Winograd.Batch * filters);
        for (int y = area.Y; y < area.Bottom; y += 2)
        {
            cancellation.ThrowIfCancellationRequested();
            for (int x = area.X; x < area.Right; x += 2 * Winograd.Batch)
            {
                int count = Math.Min(2 * Winograd.Batch, area.Right - x);
                ReadOnlySpan<short> corner = values[(from.IndexOf(x - 1, y - 1) * source.Channels)..];
                tiled.Run(corner, from.Width * source.Channels, count / 2, scratch.Span, sums.Span);
                Finish(sums.Span, inputs, output, x, y, count);
                Finish(sums.Span[(count * filters)..], inputs, output, x, y + 1, count);
            }
        }
    }

    /// <summary>Going up, a matrix for each parity of the row makes two outputs from each input.</summary>
    [MethodImpl(Hot.Loop)]
    private void RunDirect(
        PackedMatrix[] matrices, FeatureMap[] inputs, FeatureMap output, Rect area, CancellationToken cancellation)
    {
        Rect from = inputs[0].Area;
        bool planar = source.Form == ValueForm.PairPlanes;
        int positionLength = planar ? 1 : source.Lanes;
        int inputStep = stride == Stride.Down ? 2 : 1;
        int outputStep = matrices.Length;
        int[] positions = Offsets.Ramp(Batch, inputStep * positionLength);
        int[] offsets = new int[matrices[0].Lanes];
        for (int i = 0; i < offsets.Length; i++)
        {
            (int cell, int lane) = Math.DivRem(i, source.Lanes);
            offsets[i] = ((((cell / size) * from.Width) + (cell % size)) * positionLength) + (planar ? lane * from.Area : lane);
        }

        var taps = new Offsets(offsets);
        ReadOnlySpan<int> values = MemoryMarshal.Cast<float, int>(inputs[0].Values);
        using var sums = new Rented<int>(matrices[0].OutputLength(Batch));
        for (int y = area.Y; y < area.Bottom; y++)
        {
            cancellation.ThrowIfCancellationRequested();
            for (int x = area.X; x < area.Right; x += outputStep * Batch)
            {
                int count = Math.Min(outputStep * Batch, area.Right - x);
                int corner = from.IndexOf((x * inputStep / outputStep) - Lead, (y * inputStep / outputStep) - Lead);
                int first = corner * positionLength;
                matrices[y % outputStep].Multiply(values[first..], positions.AsSpan(0, count / outputStep), taps, sums.Span);
                Finish(sums.Span, inputs, output, x, y, count);
            }
        }
    }

    [MethodImpl(Hot.Inline)]
    private void Finish(ReadOnlySpan<int> sums, FeatureMap[] inputs, FeatureMap output, int x, int y, int count)
    {
        Span<short> result = output.Shorts(x, y, count);
        if (gated)
        {
            PackedValues.FinishGated(sums, packed.Value.Shift, Shape.Channels, result);
        }
        else
        {
            PackedValues.Finish(sums, packed.Value.Shift, inputs.Length == 2 ? inputs[1].Shorts(x, y, count) : [], result);
        }
    }

    [MethodImpl(Hot.Loop)]
    private Filters Pack(Weights weight, Weights bias)
    {
        int bits = PackedMatrix.FractionBits(weight.Values, Winograd.MaxWeight);
        int shift = bits + int.Log2(Winograd.Gain);
        int[] biases = PackedMatrix.FixBiases(bias.Values, shift + PackedValues.FractionBits);
        short[] whole = new short[weight.Values.Length];
        for (int i = 0; i < whole.Length; i++)
        {
            whole[i] = (short)PackedMatrix.Fix(weight.Values[i], bits, Winograd.MaxWeight);
        }

        if (IsTiled)
        {
            return new Filters(shift, new Winograd(whole, biases), []);
        }

        // Rows of a matrix are its outputs; going up they are by cell and filter, and otherwise its columns are by cell.
        short[] rows = new short[whole.Length];
        int cells = size * size;
        for (int i = 0; i < whole.Length; i++)
        {
            (int pair, int cell) = Math.DivRem(i, cells);
            int place = stride == Stride.Up
                ? (((cell * filters) + (pair % filters)) * source.Channels) + (pair / filters)
                : (((pair / source.Channels * cells) + cell) * source.Channels) + (pair % source.Channels);
            rows[place] = (short)(Winograd.Gain * whole[i]);
        }

        if (stride != Stride.Up)
        {
            return new Filters(shift, null, [new PackedMatrix(rows, biases)]);
        }

        int[] twice = [.. biases, .. biases];
        int half = rows.Length / 2;
        var upper = new PackedMatrix(rows.AsSpan(0, half), twice);
        var lower = new PackedMatrix(rows.AsSpan(half), twice);
        return new Filters(shift, null, [upper, lower]);
    }

    /// <summary>The weights in one of two forms. A sum has <paramref name="Shift"/> more fraction bits than a value.</summary>
    private sealed record Filters(int Shift, Winograd? Tiled, PackedMatrix[] Direct);
}
