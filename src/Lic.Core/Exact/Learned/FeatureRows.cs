using System.Runtime.CompilerServices;

namespace Lic.Exact.Learned;

/// <summary>A row of features for each place of a wavefront. 512 stands for 1.</summary>
internal sealed class FeatureRows(BranchedDesign design, int count)
{
    public int Count => count;

    public short[] Values { get; } = new short[count * design.RowLength];

    public Span<short> this[int lane]
    {
        [MethodImpl(Hot.Inline)]
        get => Values.AsSpan(lane * design.RowLength, design.RowLength);
    }
}
