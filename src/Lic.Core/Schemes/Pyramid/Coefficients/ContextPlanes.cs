using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// The <see cref="ContextPlane"/>s of one tile, with a margin so that no tap needs a bounds check. A <i>slot</i> is an index
/// in their <see cref="Layout"/>, and a <i>position</i> one in the rows of the <see cref="Window"/>.
/// </summary>
internal sealed class ContextPlanes : IDisposable
{
    public const int Count = (int)ContextPlane.Neighbours + 1;
    public const int MaxTap = 2;

    /// <summary>Taps, and then the differences and sums behind what they read.</summary>
    public const int Margin = MaxTap + 2;

    private const int SpreadRadius = 3;

    private readonly Subbands? parent;
    private readonly Rented<int> planes;
    private readonly Rented<int> sums;
    private readonly Rented<float> factors;
    private readonly float[] gathered;
    private readonly int size;
    private readonly int planeLength;

    public ContextPlanes(PyramidScheme scheme, Rect tile, Subbands bands, Subbands? parent, Steps steps)
    {
        Scheme = scheme;
        Tile = tile;
        Bands = bands;
        Steps = steps;
        this.parent = parent;
        Networks = scheme.NetworkSets[scheme.SetOf(bands.Level.Number)];
        Window = tile.Grow(Margin);
        size = Window.Area;
        Layout = new SlantedGrid(tile.Grow(MaxTap));
        planeLength = Layout.Length;
        planes = new Rented<int>(Count * planeLength);
        sums = new Rented<int>(Level.Bands * size);
        factors = new Rented<float>(size);
        gathered = new float[Level.Bands * Wavefront.CapacityOf(tile)];
        steps.Spread(bands.Level.Number, Window, Factors);
    }

    public PyramidScheme Scheme { get; }

    public Rect Tile { get; }

    /// <summary>The tile and its margin.</summary>
    public Rect Window { get; }

    public SlantedGrid Layout { get; }

    public Subbands Bands { get; }

    public Steps Steps { get; }

    public BandNetworks Networks { get; }

    public Span<int> Lanes => planes.Span;

    /// <summary>The regions' factors on the level's steps.</summary>
    public Span<float> Factors => factors.Span;

    public Span<int> Plane(ContextPlane plane) => planes.Span.Slice((int)plane * planeLength, planeLength);

    public Span<int> Coefficients(int band, int colour) => Plane(ContextPlane.Coefficient + (3 * band) + colour);

    /// <summary>Where a list of (plane, down, across) taps lies, relative to a slot.</summary>
    public Offsets Locate(ReadOnlySpan<int> taps)
    {
        int[] offsets = new int[taps.Length / 3];
        for (int i = 0; i < offsets.Length; i++)
        {
            offsets[i] = (taps[3 * i] * planeLength) + Layout.Offset(across: taps[(3 * i) + 2], down: taps[(3 * i) + 1]);
        }

        return new Offsets(offsets);
    }

    /// <summary>Adds a correction's size, at most 127, to the activity around it: luma's to the sums' low halves.</summary>
    [MethodImpl(Hot.Loop)]
    public void AddActivity(int band, int colour, int position, int amount)
    {
        // The 7x7 weights. The eighth column only fills the vector.
        int unit = colour == 0 ? amount : amount << 16;
        Vector256<int> outer = Vector256.Create(1, 1, 1, 1, 1, 1, 1, 0) * unit;
        Vector256<int> middle = Vector256.Create(1, 2, 2, 2, 2, 2, 1, 0) * unit;
        Vector256<int> inner = Vector256.Create(1, 2, 3, 3, 3, 2, 1, 0) * unit;
        int stride = Window.Width;
        Span<int> rows = sums.Array.AsSpan((band * size) + position - (SpreadRadius * stride) - SpreadRadius);
        Add(rows, outer);
        Add(rows[stride..], middle);
        Add(rows[(2 * stride)..], inner);
        Add(rows[(3 * stride)..], inner);
        Add(rows[(4 * stride)..], inner);
        Add(rows[(5 * stride)..], middle);
        Add(rows[(6 * stride)..], outer);

        [MethodImpl(Hot.Inline)]
        static void Add(Span<int> row, Vector256<int> weights) => (Vector256.Create<int>(row) + weights).CopyTo(row);
    }

    /// <summary>Sets the activity planes at the positions about to be coded.</summary>
    [MethodImpl(Hot.Loop)]
    public void PublishActivity(ReadOnlySpan<int> positions, ReadOnlySpan<int> slots)
    {
        int count = positions.Length;
        Span<float> all = gathered.AsSpan(0, ((Level.Bands * count) + 7) & -8);
        Span<int> lanes = MemoryMarshal.Cast<float, int>(all);
        for (int band = 0; band < Level.Bands; band++)
        {
            ReadOnlySpan<int> source = sums.Span[(band * size)..];
            Span<int> target = lanes.Slice(band * count, count);
            for (int i = 0; i < positions.Length; i++)
            {
                target[i] = source[positions[i]];
            }
        }

        Elementwise.Map(default(CompandHalves), all, all);
        for (int band = 0; band < Level.Bands; band++)
        {
            ReadOnlySpan<int> source = lanes.Slice(band * count, count);
            Span<int> target = Plane(ContextPlane.Activity + band);
            for (int i = 0; i < positions.Length; i++)
            {
                target[slots[i]] = source[i];
            }
        }
    }

    /// <summary>Prepares all that a coded block can tap, in strips that stay in cache. The rest is left undefined.</summary>
    public void Describe(SkipMap skips)
    {
        Rect tapped = Tile.Grow(MaxTap);
        for (int top = tapped.Y, bottom; top < tapped.Bottom; top = bottom)
        {
            bottom = tapped.Bottom - top < 3 * LiftingBlock.StripRows / 2 ? tapped.Bottom : top + LiftingBlock.StripRows;
            Rect coded = skips.CodedIn(top - MaxTap, bottom + MaxTap);
            if (coded.IsEmpty)
            {
                continue;
            }

            var strip = Rect.Between(coded.X - MaxTap, top, coded.Right + MaxTap, bottom);
            for (ContextPlane plane = ContextPlane.Coefficient; plane < ContextPlane.Parent; plane++)
            {
                if (Networks.Taps(plane))
                {
                    Layout.Fill(Plane(plane), strip, 0);
                }
            }

            for (int band = 0; band < Level.Bands; band++)
            {
                for (int y = strip.Y; y < strip.Bottom; y++)
                {
                    sums.Span.Slice((band * size) + Window.IndexOf(strip.X, y), strip.Width).Clear();
                }
            }

            using var coarser = new CoarserContext(this, strip);
            coarser.Describe(parent);
        }
    }

    public void Dispose()
    {
        planes.Dispose();
        sums.Dispose();
        factors.Dispose();
    }
}
