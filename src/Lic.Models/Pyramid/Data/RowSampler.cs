using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>A sample of what one entropy network saw of one picture, and of what the encoder then did.</summary>
internal sealed class Rows(int width, int capacity)
{
    public const int LabelsPerRow = 3 * EntropyLoss.Labels;

    /// <summary>The lanes of each row of <see cref="Inputs"/>: the network's taps, then the first two colours.</summary>
    public int Width => width;

    public int Capacity => capacity;

    public int[] Inputs { get; } = GC.AllocateUninitializedArray<int>(width * capacity);

    /// <summary>For each row, each <see cref="Label"/> of each colour.</summary>
    public float[] Labels { get; } = new float[LabelsPerRow * capacity];

    /// <summary>How much each row was expected to teach.</summary>
    public float[] Importances { get; } = new float[capacity];

    /// <summary>The rows, least lucky first.</summary>
    public PriorityQueue<int, float> Kept { get; } = new(capacity);

    /// <summary>The highest priority of a row that was left out. A kept row stands for at least this much importance.</summary>
    public float Threshold { get; set; }

    public int Count => Kept.Count;
}

/// <summary>
/// Keeps rows from an encoder as it runs. Most coefficients are sure zeros that teach nothing, so rows are kept by priority
/// sampling (Duffield, Lund and Thorup, 2007), in proportion to how likely a correction was, and weighted to make up for it.
/// </summary>
internal sealed class RowSampler : IWavefrontObserver
{
    // Sure zeros must still be seen now and then, or the networks would forget how sure they are.
    private const float LeastImportance = 0.03f;

    private readonly PyramidScheme scheme;
    private readonly Random random;
    private readonly List<(Rows Rows, int Row, int Band, int Index)> taken = [];

    public RowSampler(PyramidScheme scheme, int rowsPerNetwork, Random random)
    {
        this.scheme = scheme;
        this.random = random;
        IEnumerable<int> bands = Enumerable.Range(0, Level.Bands);
        IEnumerable<BandNetwork> networks = scheme.NetworkSets.SelectMany(set => bands.Select(band => set[band]));
        Networks = [.. networks.Select(network => new Rows((network.Taps.Length / 3) + 2, rowsPerNetwork))];
    }

    /// <summary>By set and then band.</summary>
    public Rows[] Networks { get; }

    /// <summary>The sum over all of the picture's rows, which goes roughly with its bits.</summary>
    public double TotalImportance { get; private set; }

    public void Predicted(TileCoder tile)
    {
        taken.Clear();
        Wavefront front = tile.Front;
        ReadOnlySpan<int> lanes = tile.Context.Lanes;
        for (int segment = 0; segment < Wavefront.SegmentsOf(0); segment++)
        {
            int band = Wavefront.BandOf(segment);
            Rows rows = Networks[(scheme.SetOf(tile.Level.Number) * Level.Bands) + band];
            ReadOnlySpan<int> taps = tile.Taps[band].Values;
            for (int i = front.Start(segment); i < front.End(segment); i++)
            {
                float importance = LeastImportance + front.Colours[0].Predictions[i].Liveliness;
                TotalImportance += importance;
                if (FindRow(rows, importance / (1 - random.NextSingle())) is not { } row)
                {
                    continue;
                }

                taken.Add((rows, row, band, i));
                rows.Importances[row] = importance;
                Span<int> target = rows.Inputs.AsSpan(row * rows.Width, taps.Length);
                for (int tap = 0; tap < target.Length; tap++)
                {
                    target[tap] = lanes[front.Slots[i] + taps[tap]];
                }
            }
        }
    }

    public void Coded(TileCoder tile)
    {
        Wavefront front = tile.Front;
        foreach ((Rows rows, int row, int band, int i) in taken)
        {
            Span<int> colourLanes = rows.Inputs.AsSpan(((row + 1) * rows.Width) - 2, 2);
            Span<float> labels = rows.Labels.AsSpan(row * Rows.LabelsPerRow, Rows.LabelsPerRow);
            colourLanes.Clear();
            labels.Clear();
            for (int colour = 0; colour < front.Colours.Length && i < front.Count(colour); colour++)
            {
                if (colour < colourLanes.Length)
                {
                    colourLanes[colour] = tile.Context.Coefficients(band, colour)[front.Slots[i]];
                }

                ColourRun run = front.Colours[colour];
                labels[(3 * (int)Label.Target) + colour] = run.Targets[i];
                labels[(3 * (int)Label.Miss) + colour] = Math.Abs(run.Errors[i]);
                labels[(3 * (int)Label.Magnitude) + colour] = Math.Abs(run.Indices[i]);
                labels[(3 * (int)Label.Quantiser) + colour] = run.Quantisers[i];
                labels[(3 * (int)Label.Decoded) + colour] = run.Values[i];
                labels[(3 * (int)Label.Weight) + colour] = 1 / rows.Importances[row];
            }
        }
    }

    /// <summary>
    /// Where a row of this priority goes, in place of the least lucky one if need be; or null if it is left out.
    /// </summary>
    private static int? FindRow(Rows rows, float priority)
    {
        if (rows.Count < rows.Capacity)
        {
            rows.Kept.Enqueue(rows.Count, priority);
            return rows.Count - 1;
        }

        rows.Kept.TryPeek(out int row, out float least);
        rows.Threshold = Math.Max(rows.Threshold, Math.Min(priority, least));
        return priority > least ? rows.Kept.DequeueEnqueue(row, priority) : null;
    }
}
