using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// Fills a strip of the <see cref="ContextPlane"/>s that are known before a level is coded: those that describe its low band,
/// the coarser level's corrections, the steps and the place. It makes only the planes that the model taps.
/// </summary>
internal sealed class CoarserContext : IDisposable
{
    private const int ScratchPlanes = 13;
    private const float BrightnessUnit = 200;

    // A lane's first value is its low half.
    private const int FirstIsOne = PackedMatrix.One;
    private const int SecondIsOne = PackedMatrix.One << 16;

    private readonly ContextPlanes context;
    private readonly Subbands bands;
    private readonly Steps steps;
    private readonly Rect strip;

    // The strip, with room for the differences and sums that it is made from.
    private readonly Rect window;
    private readonly Rented<float> scratch;

    /// <param name="context">The tile.</param>
    /// <param name="strip">The part to fill. It starts on an even column.</param>
    public CoarserContext(ContextPlanes context, Rect strip)
    {
        this.context = context;
        this.strip = strip;
        bands = context.Bands;
        steps = context.Steps;
        window = strip.Grow(ContextPlanes.Margin - ContextPlanes.MaxTap);
        scratch = new Rented<float>(ScratchPlanes * window.Area);
    }

    private Span<float> Factors => Scratch(0);

    /// <summary>A plane's lanes over the window, on their way to the context.</summary>
    private Span<float> Draft => Scratch(ScratchPlanes - 1);

    [MethodImpl(Hot.Caller)]
    public void Describe(Subbands? parent)
    {
        DescribeSteps(parent is not null);
        DescribeEdges();
        DescribeParity();
        DescribeLowBand();
        for (int band = 0; band < Level.Bands; band++)
        {
            if (parent is null)
            {
                Fill(ContextPlane.Parent + band, 0, 0);
            }
            else
            {
                DescribeParent(parent, band);
            }
        }
    }

    public void Dispose() => scratch.Dispose();

    private Span<float> Scratch(int index) => scratch.Span.Slice(index * window.Area, window.Area);

    private Span<int> DraftRow(int y) => MemoryMarshal.Cast<float, int>(Draft.Slice(window.IndexOf(strip.X, y), strip.Width));

    private void StoreDraft(ContextPlane plane) =>
        context.Layout.Copy(context.Plane(plane), strip, MemoryMarshal.Cast<float, int>(Draft), window);

    /// <summary>Stores the lanes that a formula makes of two planes over the window.</summary>
    [MethodImpl(Hot.Caller)]
    private void Store<T>(ContextPlane plane, T formula, ReadOnlySpan<float> first, ReadOnlySpan<float> second)
        where T : struct, IFormula
    {
        if (context.Networks.Taps(plane))
        {
            int start = window.IndexOf(strip.X, strip.Y);
            int end = window.IndexOf(strip.Right, strip.Bottom - 1);
            Elementwise.MapApart(formula, first[start..], second[start..], second[start..], Draft[start..end]);
            StoreDraft(plane);
        }
    }

    [MethodImpl(Hot.Caller)]
    private void Fill(ContextPlane plane, float first, float second)
    {
        if (context.Networks.Taps(plane))
        {
            Vector<float> lanes = default(Pair).Of(new Vector<float>(first), new Vector<float>(second), default);
            context.Layout.Fill(context.Plane(plane), strip, Vector.AsVectorInt32(lanes)[0]);
        }
    }

    [MethodImpl(Hot.Caller)]
    private void DescribeSteps(bool hasParent)
    {
        Level level = bands.Level;
        int number = level.Number;
        Span<float> step = Scratch(1);
        Span<float> brightness = Scratch(2);
        steps.Spread(number, window, Factors, step);
        Elementwise.Map(new Affine(1, steps.Feature(number)), step, step);
        level.Gather(bands.Low[0].Span, Level.LowQuadrant, window, brightness);
        Elementwise.Map(new Affine(1 / (BrightnessUnit * level.Gain)), brightness, brightness);
        Store(ContextPlane.Tone, default(Pair), step, brightness);

        bool grey = bands.Colours == 1;
        Fill(ContextPlane.Scale, (number - 2) / 2f, grey ? -1 : steps.Ratio(number, number, 1));
        Fill(ContextPlane.Space, steps.Space, grey ? -1 : steps.Ratio(number, number, 2));
        Fill(ContextPlane.Neighbours, steps.Levels[number].Diagonal / 8f, hasParent ? steps.Ratio(number, number + 1, 0) : 0);
    }

    [MethodImpl(Hot.Caller)]
    private void DescribeEdges()
    {
        if (!context.Networks.Taps(ContextPlane.Edge))
        {
            return;
        }

        Rect tile = context.Tile;
        for (int y = strip.Y; y < strip.Bottom; y++)
        {
            int lastRow = y == tile.Bottom - 1 ? FirstIsOne / 2 : 0;
            int row = y == tile.Y ? FirstIsOne : lastRow;
            Span<int> edge = DraftRow(y);
            edge.Fill(row);
            if (tile.Right <= strip.Right)
            {
                edge[tile.Right - 1 - strip.X] = row | (SecondIsOne / 2);
            }

            if (tile.X >= strip.X)
            {
                edge[tile.X - strip.X] = row | SecondIsOne;
            }
        }

        StoreDraft(ContextPlane.Edge);
    }

    [MethodImpl(Hot.Caller)]
    private void DescribeParity()
    {
        if (!context.Networks.Taps(ContextPlane.Parity))
        {
            return;
        }

        for (int y = strip.Y; y < strip.Bottom; y++)
        {
            // Pairs of columns are filled, which may leave a last, even one.
            Span<int> parity = DraftRow(y);
            int evenColumn = (y & 1) * SecondIsOne;
            parity[^1] = evenColumn;
            MemoryMarshal.Cast<int, long>(parity).Fill((uint)evenColumn | ((long)(evenColumn | FirstIsOne) << 32));
        }

        StoreDraft(ContextPlane.Parity);
    }

    [MethodImpl(Hot.Caller)]
    private void DescribeLowBand()
    {
        int stride = window.Width;
        Span<float> across = Scratch(1), down = Scratch(2);
        Span<float> first = Scratch(3), second = Scratch(4), temporary = Scratch(5);
        Span<float> lumaEnergy = Scratch(6), chromaEnergy = Scratch(7);
        Span<float> chromaAcross = Scratch(8), chromaDown = Scratch(9);

        Differentiate(0, across, down, first);
        Store(ContextPlane.GradientSize, default(CompandSizes), across, down);
        Elementwise.Map(default(Difference), across[1..], across, first[1..]);
        Elementwise.Map(default(Difference), down[stride..], down, second[stride..]);
        Store(ContextPlane.Curvature, default(CompandPair), first, second);
        Store(ContextPlane.CurvatureSize, default(CompandSizes), first, second);
        Elementwise.Map(default(Difference), across[stride..], across, first[..^stride]);
        Store(ContextPlane.Twist, default(CompandWithSize), first, first);
        Elementwise.Map(default(Product), across, across, lumaEnergy);
        Elementwise.Map(default(AddProduct), lumaEnergy, down, down, lumaEnergy);
        Elementwise.Box(lumaEnergy, stride, temporary);

        chromaEnergy.Clear();
        for (int colour = 1; colour < 3; colour++)
        {
            Span<float> slope = Scratch(9 + colour);
            if (colour >= bands.Colours)
            {
                Fill(ContextPlane.Gradient + colour, 0, 0);
                slope.Clear();
                continue;
            }

            Differentiate(colour, chromaAcross, chromaDown, first);
            Elementwise.Map(default(AddProduct), chromaEnergy, chromaAcross, chromaAcross, chromaEnergy);
            Elementwise.Map(default(AddProduct), chromaEnergy, chromaDown, chromaDown, chromaEnergy);
            Elementwise.Map(default(Product), across, chromaAcross, slope);
            Elementwise.Map(default(AddProduct), slope, down, chromaDown, slope);
            Elementwise.Box(slope, stride, temporary);
            Elementwise.Map(default(Regression), slope, lumaEnergy, slope);
        }

        Store(ContextPlane.Slope, default(Pair), Scratch(10), Scratch(11));
        Elementwise.Box(chromaEnergy, stride, temporary);
        Store(ContextPlane.Energy, default(CompandRootMeans), lumaEnergy, chromaEnergy);
    }

    /// <summary>One colour's forward differences in the low band, in units of its step.</summary>
    [MethodImpl(Hot.Caller)]
    private void Differentiate(int colour, Span<float> across, Span<float> down, Span<float> low)
    {
        int stride = window.Width;
        var formula = new ScaledDifference(steps.Of(bands.Level.Number, colour));
        bands.Level.Gather(bands.Low[colour].Span, Level.LowQuadrant, window, low);
        Elementwise.Map(formula, low[1..], low, Factors, across[..^1]);
        Elementwise.Map(formula, low[stride..], low, Factors, down[..^stride]);
        Store(ContextPlane.Gradient + colour, default(CompandPair), across, down);
    }

    /// <summary>Luma's sums take the low half of each lane, and chroma's the high.</summary>
    [MethodImpl(Hot.Loop)]
    private void DescribeParent(Subbands parent, int band)
    {
        // The sums are companded as sixteenths, and are wanted as quarters.
        const int Weight = 4;
        Rect area = strip.Coarser(1).Grow(1);
        using var corrections = new Rented<sbyte>(area.Area);
        Span<float> totals = Scratch(1)[..area.Area];
        Span<float> across = Scratch(2)[..area.Area];
        totals.Clear();
        for (int colour = 0; colour < parent.Colours; colour++)
        {
            parent.GatherCorrections(band, colour, area, corrections.Span);
            Elementwise.ToFloats(corrections.Span, across);
            Elementwise.Map(new AddSize(colour == 0 ? Weight : Weight << 16), totals, across, totals);
        }

        int stride = area.Width;
        Elementwise.Map(default(IntegerSum), totals, totals[1..], totals[2..], across[1..^1]);
        Elementwise.Map(default(IntegerSum), across, across[stride..], across[(2 * stride)..], totals[stride..^stride]);
        Elementwise.Map(default(CompandHalves), totals, totals);
        for (int y = strip.Y; y < strip.Bottom; y++)
        {
            ReadOnlySpan<float> source = totals[area.IndexOf(strip.X >> 1, y >> 1)..];
            Elementwise.Interleave(source, source, MemoryMarshal.Cast<int, float>(DraftRow(y)));
        }

        StoreDraft(ContextPlane.Parent + band);
    }
}
