using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lic.Engine.Kernels;

namespace Lic.Engine;

/// <summary>
/// A square convolution that keeps, halves or doubles the resolution, with its activation and residual fused in.
/// Weights have PyTorch's layout: [out, in, k, k], or [in, out, k, k] when transposed. A transposed kernel of odd size
/// is padded by k/2 with output padding 1; one of size 2 is not padded.
/// </summary>
internal sealed class Convolution : Operator
{
    // Positions in one product: enough to reuse the weights, few enough that the sums stay in cache.
    private const int Batch = 96;
    private const int MaxSize = 9;

    private readonly Stride stride;
    private readonly Border padding;
    private readonly Activation activation;
    private readonly bool fixedPoint;
    private readonly Shape source;
    private readonly int size;
    private readonly int filters;
    private readonly Lazy<Phase[]> phases;

    public Convolution(Node node, Shape[] inputs, Weights weight, Weights bias)
        : base(Infer(node, inputs, weight, bias))
    {
        var mode = ConvolutionMode.Of(node);
        stride = mode.Stride;
        padding = mode.Border;
        activation = mode.Activation;
        fixedPoint = mode.Arithmetic == Arithmetic.FixedPoint;
        source = inputs[0];
        size = weight.Shape[2];
        filters = bias.Values.Length;
        phases = new(() => [.. Enumerable.Range(0, stride == Stride.Up ? 4 : 1).Select(phase => Pack(phase, weight, bias))]);
    }

    public override double MacsPerPixel =>
        (double)size * size * filters * (stride == Stride.Down ? source.ValuesPerPixel / 4 : source.ValuesPerPixel);

    /// <summary>Taps before the centre.</summary>
    private int Lead => (size - 1) / 2;

    public override Rect Need(int input, Rect output, int width, int height)
    {
        if (input == 1)
        {
            return output;
        }

        int columns = width >> source.Level;
        int rows = height >> source.Level;
        Rect reach = Reach(output);
        Rect inside = reach.Clip(columns, rows);

        // A reflected tap lands at most one kernel beyond the part that lies inside.
        return padding == Border.Reflect && inside != reach ? inside.Grow(size).Clip(columns, rows) : inside;
    }

    [MethodImpl(Hot.Loop)]
    public override void Run(FeatureMap[] inputs, FeatureMap output, int width, int height, CancellationToken cancellation)
    {
        Rect reach = Reach(output.Area), area = output.Area;
        int lanes = fixedPoint ? source.Channels / 2 : source.Channels, step = stride == Stride.Up ? 2 : 1;
        using var padded = new Rented<int>(checked(reach.Area * lanes));
        Pad(inputs[0], reach, width >> source.Level, height >> source.Level, padded.Span, lanes);
        using var sums = new Rented<int>(phases.Value[0].Matrix.OutputLength(Batch));
        Span<int> positions = stackalloc int[Batch], places = stackalloc int[Batch];
        foreach (Phase phase in phases.Value)
        {
            Offsets offsets = phase.Locate(reach.Width, lanes);
            int count = 0;
            for (int y = area.Y + ((area.Y ^ phase.Y) & (step - 1)); y < area.Bottom; y += step)
            {
                cancellation.ThrowIfCancellationRequested();
                for (int x = area.X + ((area.X ^ phase.X) & (step - 1)); x < area.Right; x += step)
                {
                    positions[count] = reach.IndexOf(Centre(x), Centre(y)) * lanes;
                    places[count] = ((y - area.Y) << 16) | (x - area.X);
                    if (++count == Batch)
                    {
                        phase.Matrix.Multiply(padded.Span, positions, offsets, sums.Span);
                        Finish(phase.Matrix, sums.Span, places, inputs, output);
                        count = 0;
                    }
                }
            }

            phase.Matrix.Multiply(padded.Span, positions[..count], offsets, sums.Span);
            Finish(phase.Matrix, sums.Span, places[..count], inputs, output);
        }
    }

    /// <summary>The shape of the result, once the weights, the bias and any residual are known to fit the input.</summary>
    internal static Shape Infer(Node node, Shape[] inputs, Weights weight, Weights bias)
    {
        var mode = ConvolutionMode.Of(node);
        if (inputs.Length is not (1 or 2) || weight.Shape is not [int first, int second, <= MaxSize and int size, int across])
        {
            throw ConvolutionMode.Misfit(node);
        }

        bool up = mode.Stride == Stride.Up;
        bool gated = mode.Activation == Activation.Gate;
        bool packed = mode.Arithmetic == Arithmetic.Packed;
        (int filters, int channels) = up ? (second, first) : (first, second);
        int level = inputs[0].Level + (up ? -1 : (int)mode.Stride);
        var shape = new Shape(gated ? filters / 2 : filters, level, packed ? ValueForm.Pairs : ValueForm.Floats);

        bool kernelFits = size == across && (size == 2 ? mode.Stride != Stride.None : size % 2 == 1) && !(up && size == 1);
        bool channelsFit = channels == inputs[0].Channels && bias.Values.Length == filters;
        bool pairsFit = !(gated && filters % 2 == 1) && !(mode.Arithmetic != Arithmetic.Float && channels % 2 == 1);
        bool formsFit = packed == (inputs[0].Form != ValueForm.Floats) && (inputs.Length == 1 || inputs[1] == shape);
        return kernelFits && channelsFit && pairsFit && formsFit ? shape : throw ConvolutionMode.Misfit(node);
    }

    [MethodImpl(Hot.Inline)]
    private int Centre(int place) => stride == Stride.None ? place : stride == Stride.Down ? place << 1 : place >> 1;

    /// <summary>The input positions under the kernel, padding included.</summary>
    private Rect Reach(Rect output)
    {
        (int before, int after) = stride == Stride.Up ? (Lead / 2, (Lead + 1) / 2) : (Lead, size / 2);
        int right = Centre(output.Right - 1) + after + 1;
        int bottom = Centre(output.Bottom - 1) + after + 1;
        return Rect.Between(Centre(output.X) - before, Centre(output.Y) - before, right, bottom);
    }

    /// <summary>A transposed convolution is four plain ones, one for each parity of the output's row and column.</summary>
    [MethodImpl(Hot.Loop)]
    private Phase Pack(int phase, Weights weight, Weights bias)
    {
        bool up = stride == Stride.Up;
        List<(int Y, int X)> taps = [];
        List<int> cells = [];
        for (int cell = 0; cell < size * size; cell++)
        {
            int y = (cell / size) - Lead, x = (cell % size) - Lead;
            if (!up || (((y ^ (phase >> 1)) | (x ^ phase)) & 1) == 0)
            {
                taps.Add(up ? (((phase >> 1) - y) / 2, ((phase & 1) - x) / 2) : (y, x));
                cells.Add(cell);
            }
        }

        int channels = source.Channels, at = 0;
        using var rows = new Rented<float>(filters * cells.Count * channels);
        for (int o = 0; o < filters; o++)
        {
            foreach (int cell in cells)
            {
                for (int i = 0; i < channels; i++)
                {
                    rows.Array[at++] = weight.Values[((up ? (i * filters) + o : (o * channels) + i) * size * size) + cell];
                }
            }
        }

        return new Phase(phase >> 1, phase & 1, [.. taps], new PackedMatrix(rows.Span, bias.Values, fixedPoint));
    }

    [MethodImpl(Hot.Loop)]
    private void Pad(FeatureMap input, Rect reach, int width, int height, Span<int> padded, int lanes)
    {
        for (int y = reach.Y; y < reach.Bottom; y++)
        {
            for (int x = reach.X, count; x < reach.Right; x += count)
            {
                bool inside = (uint)x < (uint)width;
                count = inside ? Math.Min(width, reach.Right) - x : 1;
                Span<int> target = padded.Slice(reach.IndexOf(x, y) * lanes, count * lanes);
                if (padding == Border.Zero && !(inside && (uint)y < (uint)height))
                {
                    target.Clear();
                    continue;
                }

                Span<float> values = input.Run(Rect.Mirror(x, width), Rect.Mirror(y, height), count);
                if (fixedPoint)
                {
                    Span<short> activations = MemoryMarshal.Cast<int, short>(target);
                    Elementwise.ToShorts(values, PackedMatrix.One, -short.MaxValue, short.MaxValue, activations);
                }
                else
                {
                    MemoryMarshal.Cast<float, int>(values).CopyTo(target);
                }
            }
        }
    }

    /// <summary>Takes a batch of sums through the activation and the residual to their places in the output.</summary>
    [MethodImpl(Hot.Loop)]
    private void Finish(PackedMatrix matrix, Span<int> sums, ReadOnlySpan<int> places, FeatureMap[] inputs, FeatureMap output)
    {
        Span<float> values = MemoryMarshal.Cast<int, float>(sums[..(places.Length * matrix.Stride)]);
        int channels = Shape.Channels;
        if (fixedPoint)
        {
            Elementwise.Map(new FromIntegers(1f / (PackedMatrix.One << matrix.WeightBits)), values, values);
        }

        if (activation == Activation.Gate || channels != matrix.Stride)
        {
            Elementwise.Compact(values, places.Length, matrix.Stride, channels, activation == Activation.Gate);
            values = values[..(places.Length * channels)];
        }

        if (activation is not (Activation.None or Activation.Gate))
        {
            Activate(activation, values, values);
        }

        for (int i = 0, count; i < places.Length; i += count)
        {
            for (count = 1; i + count < places.Length && places[i + count] == places[i] + count;)
            {
                count++;
            }

            int x = output.Area.X + (places[i] & 0xFFFF), y = output.Area.Y + (places[i] >> 16);
            Span<float> run = values.Slice(i * channels, count * channels);
            if (inputs.Length == 2)
            {
                Elementwise.Map(default(Sum), run, inputs[1].Run(x, y, count), output.Run(x, y, count));
            }
            else
            {
                run.CopyTo(output.Run(x, y, count));
            }
        }
    }

    private sealed record Phase(int Y, int X, (int Y, int X)[] Taps, PackedMatrix Matrix)
    {
        [MethodImpl(Hot.Loop)]
        public Offsets Locate(int rowLength, int lanes)
        {
            int[] offsets = new int[Taps.Length * lanes];
            for (int i = 0; i < offsets.Length; i++)
            {
                offsets[i] = (((Taps[i / lanes].Y * rowLength) + Taps[i / lanes].X) * lanes) + (i % lanes);
            }

            return new Offsets(offsets);
        }
    }
}
