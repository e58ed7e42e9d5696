using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// The planes that an entropy network can tap. Each holds a pair of activations at every position; amounts are in
/// units of the local step, and companded. The numbers are those of the model file.
/// </summary>
internal enum ContextPlane
{
    /// <summary>Nine planes, by band then colour: a coefficient, and the size of its coded correction. Zero until coded.</summary>
    Coefficient = 0,

    /// <summary>Three planes, by band: a weighted 7x7 sum of the corrections so far, luma and chroma. Set only at the position being coded.</summary>
    Activity = 9,

    /// <summary>Three planes, by band: the 3x3 mean size of the coarser level's corrections, luma and chroma.</summary>
    Parent = 12,

    /// <summary>Three planes, by colour: the low band's forward differences, across and down.</summary>
    Gradient = 15,

    /// <summary>The sizes of luma's forward differences.</summary>
    GradientSize = 18,

    /// <summary>Luma's second differences, across and down.</summary>
    Curvature = 19,
    CurvatureSize = 20,

    /// <summary>Luma's mixed difference, and its size.</summary>
    Twist = 21,

    /// <summary>The 3x3 root mean square of the gradient, luma and chroma.</summary>
    Energy = 22,

    /// <summary>The 3x3 regression of each chroma's gradient on luma's.</summary>
    Slope = 23,

    /// <summary>The logarithm of the step, and the brightness.</summary>
    Tone = 24,

    /// <summary>The level, and chroma's step relative to luma's (-1 for grey).</summary>
    Scale = 25,

    /// <summary>Whether the position is on the tile's first row, and on its first column; half as much for the last.</summary>
    Edge = 26,

    /// <summary>Whether the column and the row are odd.</summary>
    Parity = 27,
}

/// <summary>The <see cref="ContextPlane"/>s of one tile, with a margin so that no tap needs a bounds check.</summary>
internal sealed class ContextPlanes : IDisposable
{
    public const int Count = (int)ContextPlane.Parity + 1;
    public const int MaxTap = 2;

    /// <summary>Taps, and then the differences and sums behind what they read.</summary>
    public const int Margin = MaxTap + 2;

    private const int SpreadRadius = 3;

    private readonly Rented<int> planes;
    private readonly Rented<int> sums;
    private readonly Rented<float> scratch;
    private readonly int size;

    public ContextPlanes(Rect tile, Subbands bands, Subbands? parent, Steps steps)
    {
        Window = tile.Grow(Margin);
        size = Window.Area;
        planes = new Rented<int>(Count * size);
        sums = new Rented<int>(Level.Bands * size).Cleared();
        scratch = new Rented<float>(12 * size).Cleared();
        planes.Span[..((int)ContextPlane.Gradient * size)].Clear();

        int level = bands.Level.Number;
        steps.Spread(level, Window, Scratch(0), Scratch(1));
        DescribePlace(tile, bands, steps);
        DescribeLowBand(bands, steps);
        for (int band = 0; band < Level.Bands && parent is not null; band++)
        {
            DescribeParent(parent, band);
        }
    }

    public Rect Window { get; }

    public Span<int> Lanes => planes.Span;

    /// <summary>The regions' factors on the level's steps.</summary>
    public Span<float> Factors => Scratch(0);

    // Rows of 8, so that the last lane is a zero that pads to two vectors.
    private static ReadOnlySpan<int> SpreadWeights =>
    [
        1, 1, 1, 1, 1, 1, 1, 0,
        1, 2, 2, 2, 2, 2, 1, 0,
        1, 2, 3, 3, 3, 2, 1, 0,
        1, 2, 3, 3, 3, 2, 1, 0,
    ];

    /// <summary>The sum of each 3x3 neighbourhood. The outermost positions of the result are spoiled.</summary>
    public static void Box(Span<float> values, int stride, Span<float> temporary)
    {
        temporary = temporary[..values.Length];
        Elementwise.Map(default(SumOfThree), values, values[1..], values[2..], temporary[1..^1]);
        Elementwise.Map(default(SumOfThree), temporary, temporary[stride..], temporary[(2 * stride)..], values[stride..^stride]);
    }

    public Span<int> Plane(ContextPlane plane) => planes.Span.Slice((int)plane * size, size);

    /// <summary>Where a list of (plane, down, across) taps lies, relative to a position.</summary>
    public Offsets Locate(ReadOnlySpan<int> taps)
    {
        int[] offsets = new int[taps.Length / 3];
        for (int i = 0; i < offsets.Length; i++)
        {
            offsets[i] = (taps[3 * i] * size) + (taps[(3 * i) + 1] * Window.Width) + taps[(3 * i) + 2];
        }

        return new Offsets(offsets);
    }

    /// <summary>Adds a correction's size, at most 127, to the activity around it. Luma takes a sum's low half, chroma the high.</summary>
    [MethodImpl(Hot.Loop)]
    public void AddActivity(int band, int colour, int position, int amount)
    {
        var factor = Vector128.Create(colour == 0 ? amount : amount << 16);
        for (int y = -SpreadRadius; y <= SpreadRadius; y++)
        {
            ReadOnlySpan<int> weights = SpreadWeights.Slice(8 * (SpreadRadius - Math.Abs(y)), 8);
            Span<int> row = sums.Array.AsSpan((band * size) + position + (y * Window.Width) - SpreadRadius, 8);
            (Vector128.Create<int>(row) + (Vector128.Create(weights) * factor)).CopyTo(row);
            (Vector128.Create<int>(row[4..]) + (Vector128.Create(weights[4..]) * factor)).CopyTo(row[4..]);
        }
    }

    /// <summary>Sets the activity planes at the positions about to be coded.</summary>
    [MethodImpl(Hot.Loop)]
    public void PublishActivity(ReadOnlySpan<int> positions)
    {
        Span<int> gathered = MemoryMarshal.Cast<float, int>(scratch.Span[size..]);
        int count = positions.Length;
        for (int band = 0; band < Level.Bands; band++)
        {
            ReadOnlySpan<int> source = sums.Span[(band * size)..];
            for (int i = 0; i < count; i++)
            {
                gathered[(band * count) + i] = source[positions[i]];
            }
        }

        Span<float> all = scratch.Span.Slice(size, ((Level.Bands * count) + 7) & -8);
        Elementwise.Map(default(CompandHalves), all, all);
        for (int band = 0; band < Level.Bands; band++)
        {
            Span<int> target = Plane(ContextPlane.Activity + band);
            for (int i = 0; i < count; i++)
            {
                target[positions[i]] = gathered[(band * count) + i];
            }
        }
    }

    public void Dispose()
    {
        planes.Dispose();
        sums.Dispose();
        scratch.Dispose();
    }

    private static int Lane(float first, float second) =>
        Vector.AsVectorInt32(default(Pair).Of(new Vector<float>(first), new Vector<float>(second), default))[0];

    private Span<float> Scratch(int index) => scratch.Span.Slice(index * size, size);

    private void Store(ContextPlane plane, ReadOnlySpan<float> first, ReadOnlySpan<float> second) =>
        Elementwise.Map(default(Pair), first, second, MemoryMarshal.Cast<int, float>(Plane(plane)));

    [MethodImpl(Hot.Loop)]
    private void DescribePlace(Rect tile, Subbands bands, Steps steps)
    {
        int level = bands.Level.Number, stride = Window.Width;
        Span<float> step = Scratch(1), brightness = Scratch(2);
        Elementwise.Map(new Affine(1, steps.Feature(level)), step, step);
        bands.Level.Gather(bands.Low[0].Span, 0, Window, brightness);
        Elementwise.Map(new Affine(1 / (200 * bands.Level.Gain)), brightness, brightness);
        Store(ContextPlane.Tone, step, brightness);
        Plane(ContextPlane.Scale).Fill(Lane((level - 2) / 2f, bands.Colours == 1 ? -1 : steps.Ratio(level, level, 1)));

        const int One = 1 << PackedMatrix.ActivationBits;
        for (int y = Window.Y; y < Window.Bottom; y++)
        {
            Span<int> edge = Plane(ContextPlane.Edge).Slice((y - Window.Y) * stride, stride);
            edge.Fill(y == tile.Y ? One : y == tile.Bottom - 1 ? One / 2 : 0);
            edge[^(Margin + 1)] |= tile.Width > 1 ? (One / 2) << 16 : 0;
            edge[Margin] |= One << 16;

            // The window starts on an even column, and its width is even or odd: the pair is filled, then any last lane.
            Span<int> parity = Plane(ContextPlane.Parity).Slice((y - Window.Y) * stride, stride);
            int even = ((y & 1) * One) << 16;
            parity[^1] = even;
            MemoryMarshal.Cast<int, long>(parity).Fill((uint)even | ((long)(even | One) << 32));
        }
    }

    private void DescribeLowBand(Subbands bands, Steps steps)
    {
        int stride = Window.Width;
        Span<float> across = Scratch(1), down = Scratch(2), first = Scratch(3), second = Scratch(4), temporary = Scratch(5);
        Span<float> lumaEnergy = Scratch(6), chromaEnergy = Scratch(7), otherAcross = Scratch(8), otherDown = Scratch(9);

        Differentiate(0, across, down);
        Elementwise.Map(default(Difference), across[1..], across, first[1..]);
        Elementwise.Map(default(Difference), down[stride..], down, second[stride..]);
        StoreCompanded(ContextPlane.Curvature, first, second);
        StoreSizes(ContextPlane.CurvatureSize, ContextPlane.Curvature);
        Elementwise.Map(default(Difference), across[stride..], across, first[..^stride]);
        Elementwise.Map(default(Magnitude), first, second);
        StoreCompanded(ContextPlane.Twist, first, second);
        StoreSizes(ContextPlane.GradientSize, ContextPlane.Gradient);
        AddProducts(across, down, across, down, lumaEnergy);
        Box(lumaEnergy, stride, temporary);

        for (int colour = 1; colour < 3; colour++)
        {
            if (colour >= bands.Colours)
            {
                Plane(ContextPlane.Gradient + colour).Clear();
                continue;
            }

            Span<float> slope = Scratch(9 + colour);
            Differentiate(colour, otherAcross, otherDown);
            AddProducts(otherAcross, otherDown, otherAcross, otherDown, chromaEnergy);
            AddProducts(across, down, otherAcross, otherDown, slope);
            Box(slope, stride, temporary);
            Elementwise.Map(default(Regression), slope, lumaEnergy, slope);
        }

        Store(ContextPlane.Slope, Scratch(10), Scratch(11));
        Box(chromaEnergy, stride, temporary);
        Elementwise.Map(default(RootMean), lumaEnergy, lumaEnergy);
        Elementwise.Map(default(RootMean), chromaEnergy, chromaEnergy);
        StoreCompanded(ContextPlane.Energy, lumaEnergy, chromaEnergy);

        void Differentiate(int colour, Span<float> dx, Span<float> dy)
        {
            Span<float> low = Scratch(3);
            bands.Level.Gather(bands.Low[colour].Span, 0, Window, low);
            var formula = new ScaledDifference(steps.Of(bands.Level.Number, colour));
            Elementwise.Map(formula, low[1..], low, Factors, dx[..^1]);
            Elementwise.Map(formula, low[stride..], low, Factors, dy[..^stride]);
            StoreCompanded(ContextPlane.Gradient + colour, dx, dy);
        }

        static void AddProducts(Span<float> a, Span<float> b, Span<float> otherA, Span<float> otherB, Span<float> total)
        {
            Elementwise.Map(default(AddProduct), total, a, otherA, total);
            Elementwise.Map(default(AddProduct), total, b, otherB, total);
        }
    }

    private void StoreCompanded(ContextPlane plane, ReadOnlySpan<float> first, ReadOnlySpan<float> second) =>
        Elementwise.Map(default(CompandPair), first, second, MemoryMarshal.Cast<int, float>(Plane(plane)));

    private void StoreSizes(ContextPlane plane, ContextPlane signed) =>
        Elementwise.Map(default(PairSizes), MemoryMarshal.Cast<int, float>(Plane(signed)), MemoryMarshal.Cast<int, float>(Plane(plane)));

    [MethodImpl(Hot.Loop)]
    private void DescribeParent(Subbands parent, int band)
    {
        Rect area = Window.Coarser(1).Grow(1);
        using var corrections = new Rented<sbyte>(area.Area);
        Span<float> packed = Scratch(1)[..area.Area];
        Span<int> totals = MemoryMarshal.Cast<float, int>(packed), across = MemoryMarshal.Cast<float, int>(Scratch(2));
        totals.Clear();
        for (int colour = 0; colour < parent.Colours; colour++)
        {
            Span<sbyte> values = corrections.Span;
            parent.Level.Gather(parent.Corrections[(band * parent.Colours) + colour].Span, band + 1, area, values);
            for (int i = 0, weight = colour == 0 ? 4 : 4 << 16; i < values.Length; i++)
            {
                totals[i] += Math.Abs((int)values[i]) * weight;
            }
        }

        Elementwise.Map(default(IntegerSum), packed, packed[1..], packed[2..], Scratch(2)[1..(area.Area - 1)]);
        Span<float> rows = MemoryMarshal.Cast<int, float>(across);
        Elementwise.Map(default(IntegerSum), rows, rows[area.Width..], rows[(2 * area.Width)..], packed[area.Width..^area.Width]);
        Elementwise.Map(default(CompandHalves), packed, packed);
        for (int y = 0; y < Window.Height; y++)
        {
            Span<int> row = Plane(ContextPlane.Parent + band).Slice(y * Window.Width, Window.Width);
            ReadOnlySpan<int> source = totals[((((y >> 1) + 1) * area.Width) + 1)..];
            for (int x = 0; x < row.Length; x++)
            {
                row[x] = source[x >> 1];
            }
        }
    }
}
