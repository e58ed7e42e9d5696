using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Exact.Learned;

namespace Lic.Jpeg.Coding;

/// <summary>
/// The order in which an area of a plane is coded, which encoder, decoder and training share. Blocks go in wavefronts: those with
/// the same x + 2 y, from the top. None of them depends on another, so the network sees many at once.
/// </summary>
internal abstract class BlockWalk
{
    private const int MaxLanes = 48;

    private readonly CoefficientPlane plane;
    private readonly GuidePlane?[] guides;
    private readonly float[] inverseSteps;
    private readonly int[] active = new int[MaxLanes];

    protected BlockWalk(CoefficientPlane[] planes, int index)
    {
        plane = planes[index];
        guides = GuidePlane.For(planes, index);
        inverseSteps = Array.ConvertAll(plane.Steps, step => 1f / Math.Max(1, step));
        Blocks = [.. Enumerable.Range(0, MaxLanes).Select(_ => NewContext())];
    }

    /// <summary>The blocks in hand, by lane.</summary>
    protected BlockContext[] Blocks { get; }

    protected FeatureRows Rows { get; } = new(BlockFeatures.Design, MaxLanes);

    /// <summary>Nothing outside the area is used. <paramref name="goOn"/> is asked before each wavefront.</summary>
    [MethodImpl(Hot.Loop)]
    public void Walk(Rect area, Func<bool> goOn)
    {
        // The latest block of each column. That is the one to the north or north-east of a block in hand, or to its west.
        var latest = new BlockContext?[area.Width + 2];
        for (int front = 0; front < area.Width + (2 * (area.Height - 1)) && goOn(); front++)
        {
            int top = Math.Max(0, (front - area.Width + 2) / 2);
            int bottom = Math.Min(area.Height, (front / 2) + 1);
            for (int first = top; first < bottom; first += MaxLanes)
            {
                int count = Math.Min(MaxLanes, bottom - first);
                int Column(int lane) => front - (2 * (first + lane));

                for (int lane = 0; lane < count; lane++)
                {
                    int x = Column(lane);
                    Blocks[lane].Start((area.X + x, area.Y + first + lane), latest[x + 1], latest[x], latest[x + 2], Rows[lane]);
                }

                CodeBlocks(count);
                for (int lane = 0; lane < count; lane++)
                {
                    int at = Column(lane) + 1;
                    (latest[at], Blocks[lane]) = (Blocks[lane], latest[at] ?? NewContext());
                }
            }
        }
    }

    /// <summary>The highest diagonal that holds a coefficient, or 0.</summary>
    protected static int ExtentOf(ReadOnlySpan<short> block)
    {
        int last = Math.Max(0, block.LastIndexOfAnyExcept((short)0));
        return Zigzag.Across(last) + Zigzag.Down(last);
    }

    /// <summary>Sets the <see cref="BlockContext.LastDiagonal"/> of each block in hand.</summary>
    protected abstract void CodeExtents(ReadOnlySpan<int> lanes);

    /// <summary>Codes one diagonal of the blocks that reach it. A decoder leaves the values in the plane.</summary>
    protected abstract void CodeDiagonal(int diagonal, ReadOnlySpan<int> lanes);

    private BlockContext NewContext() => new(plane, guides, inverseSteps);

    [MethodImpl(Hot.Loop)]
    private void CodeBlocks(int count)
    {
        for (int lane = 0; lane < count; lane++)
        {
            active[lane] = lane;
        }

        CodeExtents(active.AsSpan(0, count));
        for (int diagonal = Zigzag.Diagonals - 1; diagonal >= 0; diagonal--)
        {
            int reaching = 0;
            for (int lane = 0; lane < count; lane++)
            {
                if (Blocks[lane].LastDiagonal >= diagonal)
                {
                    Blocks[lane].Predict(diagonal, Rows[lane]);
                    active[reaching++] = lane;
                }
            }

            ReadOnlySpan<int> lanes = active.AsSpan(0, reaching);
            CodeDiagonal(diagonal, lanes);
            foreach (int lane in lanes)
            {
                Blocks[lane].Learn(diagonal, Rows[lane]);
            }
        }
    }
}
