using System.Runtime.InteropServices;
using Lic.Engine.Kernels;

namespace Lic.Models.Pyramid;

/// <summary>
/// One network's rows from all the pictures of a round. They are drawn so that each picture counts by the share of its own
/// bits that this network codes: a percent saved is worth the same at every quality.
/// </summary>
internal sealed class RowDeck
{
    // What a picture's total importance is raised by, so that a blank one does not count as much as a real one.
    private const double BlankPicture = 1500;

    private readonly List<(Rows Rows, int Row)> entries = [];
    private readonly List<double> ends = [];

    public RowDeck(IEnumerable<RowSampler> pictures, int network)
    {
        double total = 0;
        foreach (RowSampler picture in pictures)
        {
            Rows rows = picture.Networks[network];
            for (int row = 0; row < rows.Count; row++)
            {
                total += Math.Max(rows.Importances[row], rows.Threshold) / (picture.TotalImportance + BlankPicture);
                entries.Add((rows, row));
                ends.Add(total);
            }
        }
    }

    public bool IsEmpty => entries.Count == 0;

    /// <summary>Inputs as [rows, inputs], and labels as [labels, colours, rows].</summary>
    public static (Tensor Inputs, Tensor Labels) ToTensors(IReadOnlyList<(Rows Rows, int Row)> chosen)
    {
        int width = chosen[0].Rows.Width;
        float[] inputs = GC.AllocateUninitializedArray<float>(2 * width * chosen.Count);
        float[] labels = GC.AllocateUninitializedArray<float>(Rows.LabelsPerRow * chosen.Count);
        for (int i = 0; i < chosen.Count; i++)
        {
            (Rows rows, int row) = chosen[i];
            ReadOnlySpan<short> activations = MemoryMarshal.Cast<int, short>(rows.Inputs.AsSpan(row * width, width));
            Elementwise.ToFloats(activations, 1f / PackedMatrix.One, inputs.AsSpan(2 * width * i, 2 * width));
            for (int label = 0; label < Rows.LabelsPerRow; label++)
            {
                labels[(label * chosen.Count) + i] = rows.Labels[(row * Rows.LabelsPerRow) + label];
            }
        }

        return (tensor(inputs, [chosen.Count, 2 * width]), tensor(labels, [EntropyLoss.Labels, 3, chosen.Count]));
    }

    /// <summary>Draws one row from each of as many equal stretches of the deck, which covers the pictures evenly.</summary>
    public (Tensor Inputs, Tensor Labels) Draw(int count, Random random)
    {
        var chosen = new (Rows, int)[count];
        double interval = ends[^1] / count;
        for (int i = 0; i < count; i++)
        {
            int found = ends.BinarySearch((i + random.NextDouble()) * interval);
            chosen[i] = entries[Math.Min(entries.Count - 1, found < 0 ? ~found : found)];
        }

        return ToTensors(chosen);
    }
}
