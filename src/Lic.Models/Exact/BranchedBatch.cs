using System.Runtime.InteropServices;
using Lic.Engine.Kernels;
using Lic.Exact.Learned;

namespace Lic.Models.Exact;

/// <summary>What a <see cref="BranchedNetwork"/> was shown at some places, and for each branch what was then coded.</summary>
internal sealed class BranchedBatch(BranchedDesign design)
{
    private readonly List<short> trunkFeatures = [];
    private readonly Asked[] branches = [.. design.Branches.Select(_ => new Asked([], [], []))];

    public int Places => trunkFeatures.Count / design.TrunkInputs;

    /// <summary>Keeps the memory, which is large.</summary>
    public void Clear()
    {
        trunkFeatures.Clear();
        foreach (Asked asked in branches)
        {
            asked.Places.Clear();
            asked.Features.Clear();
            asked.Labels.Clear();
        }
    }

    /// <summary>Gives the place's number.</summary>
    public int AddPlace(ReadOnlySpan<short> row)
    {
        trunkFeatures.AddRange(row[..design.TrunkInputs]);
        return Places - 1;
    }

    /// <summary>The labels are whatever the loss needs to know of the answer.</summary>
    public void AddQuestion(int branch, int place, ReadOnlySpan<short> row, ReadOnlySpan<float> labels)
    {
        Asked asked = branches[branch];
        asked.Places.Add(place);
        asked.Labels.AddRange(labels);
        foreach (int column in design.Branches[branch].Columns)
        {
            asked.Features.Add(row[column]);
        }
    }

    /// <summary>For each branch, its [questions, outputs] and [questions, labels]. Null for one that was never asked.</summary>
    public (Tensor Outputs, Tensor Labels)?[] Run(BranchedModule network)
    {
        Tensor shared = network.Trunk(Features(trunkFeatures, Places));
        return [.. branches.Select(Answer)];

        (Tensor, Tensor)? Answer(Asked asked, int branch)
        {
            int count = asked.Places.Count;
            if (count == 0)
            {
                return null;
            }

            Tensor own = count == Places ? shared : shared.index_select(0, tensor(asked.Places.ToArray()));
            Tensor outputs = network.Branch(branch, own, Features(asked.Features, count));
            return (outputs, Matrix(asked.Labels, count, ScalarType.Float32));
        }
    }

    private static Tensor Features(List<short> values, int rows) =>
        Matrix(values, rows, ScalarType.Int16).to(ScalarType.Float32).div_(PackedMatrix.One);

    private static Tensor Matrix<T>(List<T> values, int rows, ScalarType type)
        where T : unmanaged
    {
        Tensor matrix = empty([rows, values.Count / rows], type);
        if (values.Count > 0)
        {
            matrix.bytes = MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(values));
        }

        return matrix;
    }

    private sealed record Asked(List<long> Places, List<short> Features, List<float> Labels);
}
