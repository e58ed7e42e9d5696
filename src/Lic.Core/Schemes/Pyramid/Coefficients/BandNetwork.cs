using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.ModelFiles;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// The entropy network of one band, in fixed point: a ReLU trunk over taps of the <see cref="ContextPlanes"/>, then a
/// head for each colour. A chroma head also sees the coefficients of the colours before it, and has a hidden layer.
/// </summary>
internal sealed class BandNetwork
{
    public const int MaxWidth = 512;

    private readonly Dense[] trunk;
    private readonly Dense[][] heads;

    public BandNetwork(ModelFile file, string name)
    {
        Taps = file.Table(name + ".taps");
        ModelFile.Require(Taps.Length is > 0 and <= 3 * MaxWidth && Taps.Length % 3 == 0, name);
        foreach (int[] tap in Taps.Chunk(3))
        {
            if (tap[0] >= ContextPlanes.Count)
            {
                throw LicException.Unknown("model", $"context plane {tap[0]}");
            }

            const int Far = ContextPlanes.MaxTap;
            ModelFile.Require(tap is [>= 0, >= -Far and <= Far, >= -Far and <= Far], name);
        }

        trunk = Layers(file, name + ".trunk", Taps.Length / 3 * 2);
        Width = trunk[^1].Outputs;
        heads = [.. Enumerable.Range(0, 3).Select(colour => Layers(file, $"{name}.head{colour}", Width + (2 * colour)))];
        ModelFile.Require(Width % 16 == 0 && heads.All(head => head[^1].Outputs == Prediction.Used), name);
    }

    /// <summary>Triples of plane, rows down and columns across.</summary>
    public int[] Taps { get; }

    /// <summary>The trunk's outputs.</summary>
    public int Width { get; }

    /// <summary>Lanes in a row of features: the trunk's outputs, then the first two colours' coefficients.</summary>
    public int FeatureLanes => (Width / 2) + 2;

    public double Macs => trunk.Concat(heads.SelectMany(head => head)).Sum(layer => (double)layer.Inputs * layer.Outputs);

    /// <summary>Fills a row of <paramref name="features"/> for each position.</summary>
    [MethodImpl(Hot.Loop)]
    public void RunTrunk(ReadOnlySpan<int> planes, ReadOnlySpan<int> positions, Offsets taps, Span<int> features, Workspace work)
    {
        PackedMatrix last = Run(trunk, planes, positions, taps, work);
        Span<short> result = MemoryMarshal.Cast<int, short>(features);
        PackedValues.Rectify(work.Sums[..(positions.Length * Width)], Width, last.WeightBits, result, 2 * FeatureLanes);
    }

    /// <summary>Gives one colour's <see cref="Prediction"/> for each row of features.</summary>
    [MethodImpl(Hot.Loop)]
    public void RunHead(int colour, ReadOnlySpan<int> features, Span<Prediction> predictions, Workspace work)
    {
        Dense[] head = heads[colour];
        int count = predictions.Length;
        PackedMatrix last = Run(head, features, work.Rows(count, FeatureLanes), head[0].InOrder, work);
        Prediction.FromSums(work.Sums, last.WeightBits, predictions);
    }

    /// <summary>
    /// Runs layers with ReLU between them. It leaves the last one's sums in the workspace, and returns its matrix.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private static PackedMatrix Run(
        Dense[] layers, ReadOnlySpan<int> input, ReadOnlySpan<int> positions, Offsets taps, Workspace work)
    {
        int count = positions.Length;
        PackedMatrix matrix = layers[0].Matrix;
        matrix.Multiply(input, positions, taps, work.Sums);
        for (int i = 1; i < layers.Length; i++)
        {
            Span<short> hidden = MemoryMarshal.Cast<int, short>(work.Hidden);
            PackedValues.Rectify(work.Sums[..(count * matrix.Stride)], matrix.Stride, matrix.WeightBits, hidden, matrix.Stride);
            ReadOnlySpan<int> rows = work.Rows(count, matrix.Stride / 2);
            matrix = layers[i].Matrix;
            matrix.Multiply(work.Hidden, rows, layers[i].InOrder, work.Sums);
        }

        return matrix;
    }

    private static Dense[] Layers(ModelFile file, string name, int inputs)
    {
        List<Dense> layers = [];
        do
        {
            Weights weight = file.Tensor($"{name}.{layers.Count}.weight");
            Weights bias = file.Tensor($"{name}.{layers.Count}.bias");
            ModelFile.Require(bias.Values.Length <= MaxWidth && inputs % 2 == 0, name);
            ModelFile.Require(weight.Shape is [int rows, int columns] && rows == bias.Values.Length && columns == inputs, name);
            layers.Add(new Dense(weight, bias));
            inputs = bias.Values.Length;
        }
        while (file.Tensors.ContainsKey($"{name}.{layers.Count}.weight"));
        return [.. layers];
    }

    /// <summary>One thread's buffers, for up to <see cref="Batch"/> positions at a time.</summary>
    internal sealed class Workspace : IDisposable
    {
        /// <summary>Few enough that a layer's sums stay in the first-level cache.</summary>
        public const int Batch = 8 * PackedMatrix.TileRows;

        private readonly int[]?[] rows = new int[]?[(MaxWidth / 2) + 3];
        private readonly Rented<int> sums = new(Batch * MaxWidth);
        private readonly Rented<int> hidden = new(Batch * MaxWidth / 2);

        public Span<int> Sums => sums.Array;

        public Span<int> Hidden => hidden.Array;

        public void Dispose()
        {
            sums.Dispose();
            hidden.Dispose();
        }

        [MethodImpl(Hot.Inline)]
        public ReadOnlySpan<int> Rows(int count, int lanes) => (rows[lanes] ??= Offsets.Ramp(Batch, lanes)).AsSpan(0, count);
    }

    private sealed class Dense(Weights weight, Weights bias)
    {
        private PackedMatrix? matrix;

        public int Inputs => weight.Shape[1];

        public int Outputs => weight.Shape[0];

        public Offsets InOrder { get; } = new(Offsets.Ramp(weight.Shape[1] / 2));

        // Threads that race here pack equal matrices.
        public PackedMatrix Matrix => matrix ??= new PackedMatrix(weight.Values, bias.Values, fixedPoint: true);
    }
}

/// <summary>The networks of a level's three bands.</summary>
internal sealed class BandNetworks
{
    private readonly BandNetwork[] networks;
    private readonly bool[] tapped = new bool[ContextPlanes.Count];

    public BandNetworks(ModelFile file, string name)
    {
        networks = [.. Enumerable.Range(0, Level.Bands).Select(band => new BandNetwork(file, $"{name}.{band}"))];
        ModelFile.Require(networks.All(network => network.Width == networks[0].Width), name);
        foreach (int[] tap in networks.SelectMany(network => network.Taps.Chunk(3)))
        {
            tapped[tap[0]] = true;
        }
    }

    /// <summary>The multiply-adds for one position of a level's grid.</summary>
    public double Macs => networks.Sum(network => network.Macs);

    /// <inheritdoc cref="BandNetwork.FeatureLanes"/>
    public int FeatureLanes => networks[0].FeatureLanes;

    public BandNetwork this[int band] => networks[band];

    /// <summary>Whether any of them reads a plane.</summary>
    public bool Taps(ContextPlane plane) => tapped[(int)plane];
}
