using Lic.Exact.Learned;

namespace Lic.Models.Exact;

/// <summary>What one of the exact coders' networks trains on. Examples come from the coder's own walk.</summary>
internal abstract class ExactTask
{
    public abstract BranchedDesign Design { get; }

    /// <summary>What a place is, for a report.</summary>
    public abstract string Unit { get; }

    /// <summary>Fills an empty batch.</summary>
    public abstract void Draw(BranchedBatch batch, Random random);

    /// <summary>The code length of the whole batch.</summary>
    public abstract Tensor Bits(BranchedBatch batch, BranchedModule network);
}
