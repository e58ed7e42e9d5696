using System.Runtime.InteropServices;
using CsCheck;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Core.Tests;

/// <summary>Holds packed convolutions, with their tiles and Winograd's method, to plain loops over whole pictures.</summary>
[TestClass]
public sealed class PackedGraphTests
{
    private const int InputChannels = 16;

    // Each reads the layer before it. A residual is the number of an earlier node.
    private static readonly Layer[] Layers =
    [
        new(16, 3, Stride.None),
        new(32, 3, Stride.None, Activation.Gate),
        new(16, 3, Stride.None, Residual: 1),
        new(32, 2, Stride.Down),
        new(48, 3, Stride.None),
        new(16, 2, Stride.Up, Residual: 3),
        new(16, 3, Stride.Down),
        new(32, 2, Stride.Up),
        new(16, 1, Stride.None, Activation.Gate),
    ];

    [TestMethod]
    public void AnyTileIsWhatPlainLoopsGive() => Gen.Select(Gen.Int[1, 30], Gen.Int[1, 6], Gen.Int).ForAll(12, sample =>
    {
        var random = new Random(sample.Item3);
        var picture = new Rect(0, 0, 2 * sample.Item1, 2 * sample.Item2);

        // Half the cases are loud enough to reach every limit, and to wrap the sums.
        float loudness = random.Next(2) == 0 ? 0.2f : 30;
        Dictionary<string, Weights> tensors = [];
        List<Node> nodes = [new Node(Operation.Input, [], [InputChannels, 0, (int)ValueForm.PairPlanes])];
        List<Plain> values = [new Plain(picture, InputChannels)];
        for (int i = 0; i < values[0].Values.Length; i++)
        {
            values[0].Values[i] = random.Next(-PackedValues.Limit, PackedValues.Limit + 1) / (loudness < 1 ? 16 : 1);
        }

        // The first layer reads planes, and does so in one way for each size.
        foreach (Layer layer in (Layer[])[Layers[0] with { Size = 1 + (2 * random.Next(2)) }, .. Layers[1..]])
        {
            string name = $"layer{nodes.Count}";
            Weights weight = tensors[name + ".weight"] = Draw(layer.Shape(values[^1].Channels), loudness, random);
            Weights bias = tensors[name + ".bias"] = Draw([layer.Filters], 1, random);
            int[] reads = layer.Residual > 0 ? [nodes.Count - 1, layer.Residual] : [nodes.Count - 1];
            int[] mode = [(int)layer.Stride, (int)Border.Zero, (int)layer.Activation, (int)Arithmetic.Packed];
            nodes.Add(new Node(Operation.Convolve, reads, mode, name));
            values.Add(Convolve(layer, values[^1], layer.Residual > 0 ? values[layer.Residual] : null, weight, bias));
        }

        var graph = new Graph(new GraphDefinition(nodes, [nodes.Count - 1]), name => tensors[name]);
        foreach (Rect tile in picture.Split(random.Next(1, 4), random.Next(1, 3), graph.Unit))
        {
            using FeatureMap output = graph.Evaluate(values[0].Read, tile, picture.Width, picture.Height, default)[0];
            for (int y = tile.Y; y < tile.Bottom; y++)
            {
                int[] row = Array.ConvertAll(output.Shorts(tile.X, y, tile.Width).ToArray(), value => (int)value);
                CollectionAssert.AreEqual(values[^1].Values.AsSpan(values[^1].IndexOf(tile.X, y), row.Length).ToArray(), row);
            }
        }
    });

    [TestMethod]
    public void TheGateIsNearlyASigmoid()
    {
        for (int gate = -12 * PackedValues.One; gate <= 12 * PackedValues.One; gate += 37)
        {
            double sigmoid = 1 / (1 + Math.Exp(-(double)gate / PackedValues.One));
            Assert.AreEqual(sigmoid, Gated(8000, gate) / 8000.0, 0.002);
        }
    }

    private static Weights Draw(int[] shape, float size, Random random)
    {
        int count = shape.Aggregate((product, length) => product * length);
        return new Weights(shape, [.. Enumerable.Range(0, count).Select(_ => size * ((2 * random.NextSingle()) - 1))]);
    }

    private static int Gated(int value, int gate)
    {
        float g = Math.Clamp(gate, -1536, 1536) / 256f;
        float lean = g * ((g * g * 0.003058f) + 0.24928f) / ((g * g * 0.09225f) + 1);
        return (int)MathF.Round(Math.Clamp(value, -8191, 8191) * (lean + 0.5f));
    }

    private static Plain Convolve(Layer layer, Plain input, Plain? residual, Weights weight, Weights bias)
    {
        int bits = PackedMatrix.FractionBits(weight.Values, 3640);
        int shift = bits + 2;
        Rect area = layer.Stride switch
        {
            Stride.Down => input.Area.Coarser(1),
            Stride.Up => input.Area.Finer(1),
            _ => input.Area,
        };
        var output = new Plain(area, layer.Channels);
        for (int i = 0; i < output.Values.Length; i++)
        {
            (int position, int channel) = Math.DivRem(i, layer.Channels);
            (int y, int x) = Math.DivRem(position, area.Width);
            int sum = Sum(x, y, channel);
            output.Values[i] = layer.Activation == Activation.Gate
                ? Gated(sum >> shift, Sum(x, y, layer.Channels + channel) >> shift)
                : Math.Clamp(((sum + (1 << (shift - 1))) >> shift) + (residual?.Values[i] ?? 0), -8191, 8191);
        }

        return output;

        int Sum(int x, int y, int filter)
        {
            int sum = PackedMatrix.Fix(bias.Values[filter], shift + 8, 1 << 30);
            int lead = (layer.Size - 1) / 2;
            int cells = layer.Size * layer.Size;
            for (int tap = 0; tap < cells * input.Channels; tap++)
            {
                (int channel, int cell) = Math.DivRem(tap, cells);
                (int down, int across) = Math.DivRem(cell, layer.Size);
                int value = layer.Stride switch
                {
                    Stride.Down => input.At((2 * x) + across - lead, (2 * y) + down - lead, channel),
                    Stride.Up => across == x % 2 && down == y % 2 ? input.At(x / 2, y / 2, channel) : 0,
                    _ => input.At(x + across - lead, y + down - lead, channel),
                };
                int kernel = layer.Stride == Stride.Up ? (channel * layer.Filters) + filter : (filter * input.Channels) + channel;
                sum += 4 * value * PackedMatrix.Fix(weight.Values[(kernel * cells) + cell], bits, 3640);
            }

            return sum;
        }
    }

    private sealed record Layer(int Channels, int Size, Stride Stride, Activation Activation = Activation.None, int Residual = 0)
    {
        public int Filters => Activation == Activation.Gate ? 2 * Channels : Channels;

        public int[] Shape(int inputs) => Stride == Stride.Up ? [inputs, Filters, Size, Size] : [Filters, inputs, Size, Size];
    }

    /// <summary>A whole value, with each position's channels together.</summary>
    private sealed record Plain(Rect Area, int Channels)
    {
        public int[] Values { get; } = new int[Area.Area * Channels];

        public int IndexOf(int x, int y) => Area.IndexOf(x, y) * Channels;

        public int At(int x, int y, int channel) =>
            x >= 0 && y >= 0 && x < Area.Width && y < Area.Height ? Values[IndexOf(x, y) + channel] : 0;

        public void Read(int input, FeatureMap part)
        {
            for (int channel = 0; channel < Channels; channel++)
            {
                Span<short> pairs = MemoryMarshal.Cast<float, short>(part.Plane(channel / 2));
                for (int i = 0; i < part.Area.Area; i++)
                {
                    (int y, int x) = Math.DivRem(i, part.Area.Width);
                    pairs[(2 * i) + (channel % 2)] = (short)At(part.Area.X + x, part.Area.Y + y, channel);
                }
            }
        }
    }
}
