using System.Runtime.InteropServices;
using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.Models.Training;
using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>A square of restoration data: its three inputs and the correction that would be perfect, channels last.</summary>
/// <param name="Maps">The inputs, then the target.</param>
/// <param name="Weight">One over the whole picture's mean squared target, so that every picture's decibels count alike.</param>
/// <param name="Grey">Whether only luma's outputs count.</param>
internal sealed record Patch(float[][] Maps, float Weight, bool Grey);

/// <summary>
/// Training data from one picture, taken from the real encoder as it runs with the model so far. Quantisation depends on
/// the model and the model on quantisation, so the two settle together, and training sees exactly what a decoder will.
/// </summary>
internal sealed class SamplePool
{
    public const int Networks = 2 * Level.Bands;
    private const int LabelCount = 3 * EntropyLoss.Labels;

    private readonly Random random;
    private readonly int rowsPerNetwork;
    private readonly List<int> chosen = [];
    private readonly int[] seen = new int[Networks];

    /// <param name="scheme">The model so far.</param>
    /// <param name="picture">A square whose side is a multiple of 8.</param>
    /// <param name="choices">How to encode it.</param>
    /// <param name="rowsPerNetwork">The most rows to keep for each entropy network, drawn evenly from those coded.</param>
    /// <param name="patches">How many restoration patches to cut.</param>
    /// <param name="patchSide">Their side in pixels, a multiple of 8.</param>
    /// <param name="random">Chooses the rows and patches.</param>
    public SamplePool(PyramidScheme scheme, Raster picture, Choices choices, int rowsPerNetwork, int patches, int patchSide, Random random)
    {
        (this.random, this.rowsPerNetwork) = (random, rowsPerNetwork);
        Widths = [.. Enumerable.Range(0, Networks).Select(n => (scheme.Networks(n / Level.Bands)[n % Level.Bands].Taps.Length / 3) + 2)];
        Inputs = [.. Widths.Select(width => new int[width * rowsPerNetwork])];
        Labels = [.. Widths.Select(_ => new float[LabelCount * rowsPerNetwork])];
        using var coded = new PyramidPicture(scheme, picture.Width, picture.Height, picture.Colours, choices.Steps) { Tuning = choices.Tuning };
        coded.EncodeLevels(picture, new PyramidObserver(TakeInputs, TakeLabels), Workers.Single);
        Patches = CutPatches(coded, picture, patches, patchSide);
    }

    /// <summary>Each network's lanes in a row of <see cref="Inputs"/>: its taps, then the first two colours.</summary>
    public int[] Widths { get; }

    public int[][] Inputs { get; }

    /// <summary>For each row, each <see cref="Label"/> of each colour.</summary>
    public float[][] Labels { get; }

    public Patch[] Patches { get; }

    public int Rows(int network) => Math.Min(seen[network], rowsPerNetwork);

    private static int NetworkOf(TileCoder tile, int band) => (tile.Level.Number == 0 ? 0 : Level.Bands) + band;

    /// <summary>Reservoir sampling.</summary>
    private void TakeInputs(TileCoder tile)
    {
        chosen.Clear();
        ReadOnlySpan<int> lanes = tile.Context.Lanes;
        for (int band = 0; band < Level.Bands; band++)
        {
            int network = NetworkOf(tile, band);
            ReadOnlySpan<int> taps = tile.Taps[band].Values;
            for (int i = tile.Starts[band]; i < tile.Starts[band + 1]; i++)
            {
                int row = seen[network]++ < rowsPerNetwork ? seen[network] - 1 : random.Next(seen[network]);
                if (row < rowsPerNetwork)
                {
                    chosen.AddRange([band, i, row]);
                    Span<int> target = Inputs[network].AsSpan(row * Widths[network], taps.Length);
                    for (int tap = 0; tap < target.Length; tap++)
                    {
                        target[tap] = lanes[tile.Positions[i] + taps[tap]];
                    }
                }
            }
        }
    }

    private void TakeLabels(TileCoder tile)
    {
        for (int n = 0; n < chosen.Count; n += 3)
        {
            (int band, int i, int row) = (chosen[n], chosen[n + 1], chosen[n + 2]);
            int network = NetworkOf(tile, band);
            for (int colour = 0; colour < tile.Runs.Length; colour++)
            {
                TileCoder.ColourRun run = tile.Runs[colour];
                ReadOnlySpan<float> labels = [run.Targets[i], Math.Abs(run.Errors[i]), Math.Abs(run.Indices[i]), run.Quantisers[i], run.Values[i], 1];
                for (int label = 0; label < labels.Length; label++)
                {
                    Labels[network][(row * LabelCount) + (3 * label) + colour] = labels[label];
                }

                if (colour < 2)
                {
                    Inputs[network][((row + 1) * Widths[network]) - 2 + colour] = tile.Context.Plane(ContextPlane.Coefficient + (3 * band) + colour)[tile.Positions[i]];
                }
            }
        }
    }

    private Patch[] CutPatches(PyramidPicture coded, Raster picture, int count, int side)
    {
        Rect grid = coded[0].Level.Grid;
        using LiftingBlock plain = coded[0].Synthesise(grid);
        using var truth = LiftingBlock.Read((x, y, planar) => ColourAxes.Read(picture, x, y, planar), coded[0].Level, plain.Area, picture.Colours);
        using var factors = new Rented<float>(2 * plain.Area.Area);
        using var target = new FeatureMap(grid, Restoration.Output.Channels);
        coded.Steps.Spread(0, plain.Area, factors.Span[..plain.Area.Area], factors.Span[plain.Area.Area..]);
        target.Values.Clear();
        double energy = 0;
        for (int channel = 0; channel < 4 * picture.Colours; channel++)
        {
            Span<float> error = truth.Quadrant(channel / 4, channel % 4);
            Elementwise.Map(new ScaledDifference(Restoration.OutputScale * coded.Steps.Of(0, 0)), error, plain.Quadrant(channel / 4, channel % 4), factors.Span, error);
            for (int y = 0; y < grid.Height; y++)
            {
                Span<float> row = target.Run(0, y, grid.Width), errors = error.Slice(plain.IndexOf(0, y), grid.Width);
                for (int x = 0; x < errors.Length; x++)
                {
                    row[(x * target.Channels) + channel] = errors[x];
                    energy += errors[x] * errors[x];
                }
            }
        }

        // The floor keeps nearly flat pictures, whose errors nobody sees, from dominating.
        float weight = (float)(1 / ((energy / target.Values.Length) + 0.25));
        return [.. Enumerable.Range(0, count).Select(_ =>
        {
            var area = new Rect(8 * random.Next(((picture.Width - side) / 8) + 1), 8 * random.Next(((picture.Height - side) / 8) + 1), side, side);
            using var restoration = new Restoration(coded);
            Shape[] shapes = [.. Restoration.Inputs, Restoration.Output];
            return new Patch([.. shapes.Select((shape, index) =>
            {
                using var map = new FeatureMap(area.Coarser(shape.Level), shape.Channels);
                if (index < shapes.Length - 1)
                {
                    restoration.Read(index, map);
                }
                else
                {
                    target.CopyTo(map, map.Area);
                }

                return map.Values.ToArray();
            })], weight, picture.Colours == 1);
        })];
    }

    /// <summary>Rows drawn evenly from all pools: [rows, inputs] and [labels, rows, colours]. Null if they have none.</summary>
    public static (Tensor Inputs, Tensor Labels)? DrawRows(SamplePool[] pools, int network, int count, StepContext context)
    {
        int[] ends = new int[pools.Length];
        for (int i = 0, total = 0; i < pools.Length; i++)
        {
            ends[i] = total += pools[i].Rows(network);
        }

        if (ends[^1] == 0)
        {
            return null;
        }

        int width = pools[0].Widths[network];
        float[] inputs = GC.AllocateUninitializedArray<float>(2 * width * count), labels = new float[LabelCount * count];
        for (int i = 0; i < count; i++)
        {
            int pick = context.Random.Next(ends[^1]), pool = 0;
            while (ends[pool] <= pick)
            {
                pool++;
            }

            int row = ends[pool] - 1 - pick;
            Elementwise.ToFloats(
                MemoryMarshal.Cast<int, short>(pools[pool].Inputs[network].AsSpan(row * width, width)),
                1f / (1 << PackedMatrix.ActivationBits),
                inputs.AsSpan(2 * width * i, 2 * width));
            pools[pool].Labels[network].AsSpan(row * LabelCount, LabelCount).CopyTo(labels.AsSpan(i * LabelCount));
        }

        return (tensor(inputs, [count, 2 * width]).to(context.Device), tensor(labels, [count, EntropyLoss.Labels, 3]).transpose(0, 1).contiguous().to(context.Device));
    }
}
