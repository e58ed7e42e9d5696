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
        for (int i = 0; i < Taps.Length; i++)
        {
            ModelFile.Require(i % 3 == 0 ? Taps[i] is >= 0 and < ContextPlanes.Count : Taps[i] is >= -ContextPlanes.MaxTap and <= ContextPlanes.MaxTap, name);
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
    public void RunTrunk(ReadOnlySpan<int> planes, ReadOnlySpan<int> positions, Offsets taps, Span<int> features, Workspace work) =>
        Run(trunk, planes, positions, taps, MemoryMarshal.Cast<int, short>(features), 2 * FeatureLanes, 0, work);

    /// <summary>Gives one colour's <see cref="Prediction"/> for each row of features.</summary>
    [MethodImpl(Hot.Loop)]
    public void RunHead(int colour, ReadOnlySpan<int> features, Span<Prediction> predictions, Workspace work) => Run(
        heads[colour],
        features,
        work.Rows(predictions.Length, FeatureLanes),
        heads[colour][0].InOrder,
        MemoryMarshal.Cast<Prediction, short>(predictions),
        Prediction.Size,
        -short.MaxValue,
        work);

    [MethodImpl(Hot.Loop)]
    private static void Run(
        Dense[] layers, ReadOnlySpan<int> input, ReadOnlySpan<int> positions, Offsets offsets, Span<short> result, int stride, int floor, Workspace work)
    {
        int count = positions.Length;
        for (int i = 0; ; i++)
        {
            PackedMatrix matrix = layers[i].Matrix;
            matrix.Multiply(input, positions, offsets, work.Sums);
            if (i == layers.Length - 1)
            {
                Elementwise.Requantise(work.Sums, count, matrix.Stride, matrix.WeightBits, floor, result, stride);
                return;
            }

            Elementwise.Requantise(work.Sums, count, matrix.Stride, matrix.WeightBits, 0, MemoryMarshal.Cast<int, short>(work.Hidden.AsSpan()), matrix.Stride);
            input = work.Hidden;
            positions = work.Rows(count, matrix.Stride / 2);
            offsets = layers[i + 1].InOrder;
        }
    }

    private static Dense[] Layers(ModelFile file, string name, int inputs)
    {
        List<Dense> layers = [];
        do
        {
            Weights weight = file.Tensor($"{name}.{layers.Count}.weight"), bias = file.Tensor($"{name}.{layers.Count}.bias");
            ModelFile.Require(weight.Shape is [<= MaxWidth and int rows, int columns] && columns == inputs && inputs % 2 == 0 && bias.Values.Length == rows, name);
            layers.Add(new Dense(weight, bias));
            inputs = bias.Values.Length;
        }
        while (file.Tensors.ContainsKey($"{name}.{layers.Count}.weight"));
        return [.. layers];
    }

    /// <summary>One thread's buffers, for up to <see cref="Batch"/> positions at a time.</summary>
    internal sealed class Workspace
    {
        /// <summary>Few enough that a layer's sums stay in the first-level cache.</summary>
        public const int Batch = 8 * PackedMatrix.TileRows;

        private readonly int[]?[] rows = new int[]?[(MaxWidth / 2) + 3];

        public int[] Sums { get; } = GC.AllocateUninitializedArray<int>(Batch * MaxWidth);

        public int[] Hidden { get; } = GC.AllocateUninitializedArray<int>(Batch * MaxWidth / 2);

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
