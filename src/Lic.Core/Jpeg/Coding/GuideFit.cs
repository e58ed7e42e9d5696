using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static Lic.Jpeg.Coding.BlockFeatures;

namespace Lic.Jpeg.Coding;

/// <summary>
/// A block of a guide, and the line through zero that best gives the plane's coefficients from the guide's. It is fitted to the
/// block's coded coefficients, and with less weight to those of the blocks before.
/// </summary>
internal sealed class GuideFit
{
    // Each neighbour's sums count this much, so that the two together fade by a half from block to block.
    private const float NeighbourWeight = 0.25f;

    private readonly float[] values = new float[Zigzag.Length];
    private float dc;

    // Of guide × plane, guide², and plane². The fourth lane is idle.
    private Vector128<float> sums;

    /// <summary>Dequantised. DC is less its mean in the neighbours.</summary>
    public float this[int place] => values[place];

    [MethodImpl(Hot.Loop)]
    public void Start(GuidePlane guide, int x, int y, GuideFit? north, GuideFit? west)
    {
        guide.Read(x, y, values);
        dc = values[0];
        north ??= west;
        west ??= north;
        values[0] = north is null ? 0 : dc - (0.5f * (north.dc + west!.dc));
        sums = north is null ? default : (north.sums + west!.sums) * NeighbourWeight;
    }

    [MethodImpl(Hot.Inline)]
    public void Add(int place, float value) =>
        sums += Vector128.Create(values[place], values[place], value, 0) * Vector128.Create(value, values[place], value, 0);

    /// <summary>The line's slope. Its size, and the share of the plane that it explains, are left as two features.</summary>
    /// <param name="step">Values that are small beside this say little.</param>
    /// <param name="features">Where those go.</param>
    [MethodImpl(Hot.Inline)]
    public float Slope(float step, Span<short> features)
    {
        float damping = step * step;
        float slope = sums[0] / (sums[1] + damping);
        features[0] = SizeOf(8 * slope);
        features[1] = SizeOf(4 * slope * sums[0] / (sums[2] + damping));
        return slope;
    }
}
