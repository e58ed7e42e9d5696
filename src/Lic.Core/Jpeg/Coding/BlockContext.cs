using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Lic.Engine;
using Lic.Engine.Kernels;
using static Lic.Jpeg.Coding.BlockFeatures;

namespace Lic.Jpeg.Coding;

/// <summary>
/// All that is known around one block while it is coded, from its highest diagonal down to DC. It writes the block's
/// <see cref="BlockFeatures"/>, and afterwards serves the blocks to the east and the south.
/// </summary>
internal sealed class BlockContext(CoefficientPlane plane, GuidePlane?[] guides, float[] inverseSteps)
{
    private readonly BlockEdges edges = new();
    private readonly GuideFit[] fits = [new(), new()];
    private readonly Vector128<float>[] predictions = new Vector128<float>[2 * Zigzag.Side];

    // The coefficients' sizes, and their running mean over this block and those before.
    private readonly short[] sizes = new short[Zigzag.Length];
    private readonly short[] trail = new short[Zigzag.Length];

    // Where one of the two is missing, the other stands for it.
    private BlockContext? north;
    private BlockContext? west;
    private int x;
    private int y;

    /// <summary>The highest diagonal that holds a coefficient, or 0.</summary>
    public int LastDiagonal { get; set; }

    /// <summary>What the predictions for the diagonal in hand are added to: 0, but for DC.</summary>
    public float Base { get; private set; }

    /// <summary>An encoder's, or where a decoder leaves them.</summary>
    public Span<short> Values => plane.Block(x, y);

    /// <summary>For each coefficient of the diagonal in hand, in steps: four from the edges, and then the other four.</summary>
    public ReadOnlySpan<Vector128<float>> Predicted => predictions;

    /// <summary>Writes the features that the trunk sees. A neighbour is null outside the strip.</summary>
    [MethodImpl(Hot.Loop)]
    public void Start((int X, int Y) place, BlockContext? above, BlockContext? left, BlockContext? aboveRight, Span<short> row)
    {
        (x, y) = place;
        north = above ?? left;
        west = left ?? above;
        row[..Hints].Clear();
        row[Flags] = Flag(above is not null);
        row[Flags + 1] = Flag(left is not null);
        if (north is not null)
        {
            north.sizes.CopyTo(row[North..]);
            west!.sizes.CopyTo(row[West..]);
            Blend(north.trail, (aboveRight ?? north).trail, row[Around..]);
            Blend(west.trail, row[Around..], row[Around..]);
        }

        for (int k = 0; k < Zigzag.Length; k++)
        {
            row[Steps + k] = (short)(-PortableMath.QuickLog2(inverseSteps[k]) / 2);
        }

        edges.Start(above?.edges, left?.edges);
        for (int wave = 0; wave < Zigzag.Side; wave++)
        {
            row[Edges + wave] = SizeOf(edges.Predict(wave, 0)[1] * inverseSteps[0]);
            row[Edges + Zigzag.Side + wave] = SizeOf(edges.Predict(0, wave)[3] * inverseSteps[0]);
        }

        for (int i = 0; i < GuideCount; i++)
        {
            StartGuide(i, row);
        }
    }

    /// <summary>Makes a diagonal's predictions, and writes the features that its branch sees.</summary>
    [MethodImpl(Hot.Loop)]
    public void Predict(int diagonal, Span<short> row)
    {
        if (diagonal == LastDiagonal)
        {
            row.Slice(Extent, diagonal + 1).Fill(Flag(true));
        }

        float step = 1 / inverseSteps[1];
        float firstSlope = guides[0] is null ? 0 : fits[0].Slope(step, row[Fits..]);
        float secondSlope = guides[1] is null ? 0 : fits[1].Slope(step, row[(Fits + 2)..]);
        ReadOnlySpan<short> above = north is null ? Values[..0] : north.Values;
        ReadOnlySpan<short> left = west is null ? Values[..0] : west.Values;
        Base = diagonal == 0 ? edges.LikelyDc * inverseSteps[0] : 0;
        for (int i = 0, k = Zigzag.Starts[diagonal]; k < Zigzag.Starts[diagonal + 1]; i++, k++)
        {
            Vector128<float> byEdges = edges.Predict(Zigzag.Across(k), Zigzag.Down(k)) * inverseSteps[k];
            predictions[2 * i] = byEdges;
            predictions[(2 * i) + 1] = Vector128.Create(
                above.IsEmpty ? 0 : above[k] - Base,
                left.IsEmpty ? 0 : left[k] - Base,
                firstSlope * fits[0][k] * inverseSteps[k],
                secondSlope * fits[1][k] * inverseSteps[k]);

            // What each edge asks, whether the two agree, and whether the two ways of seeing an edge do.
            Span<short> hints = row.Slice(Hints + (i * HintCount), HintCount);
            hints[0] = SizeOf(byEdges[1]);
            hints[1] = SizeOf(byEdges[3]);
            hints[2] = SizeOf(byEdges[1] + byEdges[3]);
            hints[3] = SizeOf(Math.Abs(byEdges[0] - byEdges[1]) + Math.Abs(byEdges[2] - byEdges[3]));
        }
    }

    /// <summary>Takes in a diagonal that has been coded. DC ends the block.</summary>
    [MethodImpl(Hot.Loop)]
    public void Learn(int diagonal, Span<short> row)
    {
        ReadOnlySpan<short> values = Values;
        for (int k = Zigzag.Starts[diagonal]; k < Zigzag.Starts[diagonal + 1]; k++)
        {
            float change = k == 0 ? DcChange() : values[k];
            row[Own + k] = SizeOf(change);
            if (values[k] != 0)
            {
                edges.Add(Zigzag.Across(k), Zigzag.Down(k), values[k] / inverseSteps[k]);
            }

            for (int i = 0; i < GuideCount && guides[i] is not null; i++)
            {
                fits[i].Add(k, change / inverseSteps[k]);
            }
        }

        if (diagonal == 0)
        {
            row[Own] = SizeOf(values[0] - Base);
            row.Slice(Own, Zigzag.Length).CopyTo(sizes);
            Blend(sizes, row[Around..], trail);
            Blend(trail, row[Around..], trail);
        }
    }

    private static short Flag(bool isSet) => (short)(isSet ? PackedMatrix.One : 0);

    /// <summary>The means of two blocks' sizes, rounded up.</summary>
    [MethodImpl(Hot.Inline)]
    private static void Blend(ReadOnlySpan<short> first, ReadOnlySpan<short> second, Span<short> result)
    {
        ReadOnlySpan<Vector128<short>> a = MemoryMarshal.Cast<short, Vector128<short>>(first[..Zigzag.Length]);
        ReadOnlySpan<Vector128<short>> b = MemoryMarshal.Cast<short, Vector128<short>>(second[..Zigzag.Length]);
        Span<Vector128<short>> means = MemoryMarshal.Cast<short, Vector128<short>>(result[..Zigzag.Length]);
        for (int i = 0; i < means.Length; i++)
        {
            means[i] = (a[i] + b[i] + Vector128<short>.One) >> 1;
        }
    }

    /// <summary>DC, less its mean in the neighbours.</summary>
    private float DcChange() => north is null ? 0 : Values[0] - (0.5f * (north.Values[0] + west!.Values[0]));

    [MethodImpl(Hot.Loop)]
    private void StartGuide(int index, Span<short> row)
    {
        if (guides[index] is not { } guide)
        {
            return;
        }

        GuideFit fit = fits[index];
        fit.Start(guide, x, y, north?.fits[index], west?.fits[index]);
        row[Flags + 2 + index] = Flag(true);
        row[Flags + 2 + GuideCount + index] = PortableMath.QuickLog2(guide.Blocks);
        Span<short> guideSizes = row.Slice(Guides + (index * Zigzag.Length), Zigzag.Length);
        for (int k = 0; k < guideSizes.Length; k++)
        {
            guideSizes[k] = SizeOf(fit[k] * inverseSteps[k]);
        }
    }
}
