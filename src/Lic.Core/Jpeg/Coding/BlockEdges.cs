using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Lic.Jpeg.Coding;

/// <summary>
/// Pixels go on smoothly from block to block. So what a neighbour has along their common edge, less what the block's known
/// coefficients put there, says what its unknown ones must add. Each edge is held as eight waves along it, and twice over: as
/// the outermost pixels have them, and as a line through the outer two has them on the edge itself.
/// </summary>
internal sealed class BlockEdges
{
    private const int Side = Zigzag.Side;

    // The four runs of waves. "Top" is the bottom for the far edges, and "left" the right.
    private const int TopPixels = 0;
    private const int TopLine = Side;
    private const int LeftPixels = 2 * Side;
    private const int LeftLine = 3 * Side;

    // By the frequency away from an edge: what a coefficient of 1 adds to the near edge, in each of the two ways.
    private static readonly float[] PixelShares = Array.ConvertAll(Dct.Waves, wave => wave[0]);
    private static readonly float[] LineShares = Array.ConvertAll(Dct.Waves, wave => (1.5f * wave[0]) - (0.5f * wave[1]));

    // What the near edges still lack, and what the far edges have so far.
    private readonly float[] gaps = new float[4 * Side];
    private readonly float[] far = new float[4 * Side];

    // 1 for an edge with a neighbour, and else 0.
    private float hasTop;
    private float hasLeft;

    /// <summary>The DC that would close the gaps, on average.</summary>
    public float LikelyDc => Level / PixelShares[0];

    private float Level => ((hasTop * gaps[TopLine]) + (hasLeft * gaps[LeftLine])) * (hasTop == hasLeft ? 0.5f : 1);

    [MethodImpl(Hot.Loop)]
    public void Start(BlockEdges? north, BlockEdges? west)
    {
        Array.Clear(gaps);
        Array.Clear(far);
        north?.far.AsSpan(0, LeftPixels).CopyTo(gaps);
        west?.far.AsSpan(LeftPixels).CopyTo(gaps.AsSpan(LeftPixels));
        hasTop = north is null ? 0 : 1;
        hasLeft = west is null ? 0 : 1;
    }

    /// <summary>Takes in a dequantised coefficient, with frequency u across and v down.</summary>
    [MethodImpl(Hot.Inline)]
    public void Add(int u, int v, float value)
    {
        Add(TopPixels + u, PixelShares[v] * value, v);
        Add(TopLine + u, LineShares[v] * value, v);
        Add(LeftPixels + v, PixelShares[u] * value, u);
        Add(LeftLine + v, LineShares[u] * value, u);
    }

    /// <summary>
    /// What each of the four gaps asks of a coefficient, once <see cref="LikelyDc"/> has done its part. For DC, each alone would
    /// close its gap.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    public Vector128<float> Predict(int u, int v)
    {
        float level = u == 0 || v == 0 ? Level : 0;
        float topLevel = u == 0 ? level : 0;
        float leftLevel = v == 0 ? level : 0;
        var open = Vector128.Create(gaps[TopPixels + u], gaps[TopLine + u], gaps[LeftPixels + v], gaps[LeftLine + v]);
        open -= Vector128.Create(topLevel, topLevel, leftLevel, leftLevel);
        Vector128<float> shares = Vector128.Create(PixelShares[v], LineShares[v], PixelShares[u], LineShares[u]);
        return open * shares * (Vector128.Create(hasTop, hasTop, hasLeft, hasLeft) * Side);
    }

    [MethodImpl(Hot.Inline)]
    private void Add(int wave, float amount, int frequencyAway)
    {
        gaps[wave] -= amount;
        far[wave] += int.IsEvenInteger(frequencyAway) ? amount : -amount;
    }
}
