using System.Runtime.CompilerServices;
using Lic.Engine;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// The geometry of one wavelet level. It splits <paramref name="Width"/> by <paramref name="Height"/> samples into a low
/// band and the details HL, LH and HH, all on one <see cref="Grid"/>; an odd side leaves some details a line short.
/// </summary>
/// <param name="Number">0 for the finest.</param>
/// <param name="Width">Samples across, before the split.</param>
/// <param name="Height">Samples down, before the split.</param>
/// <param name="Gain">What the low band holds for a flat picture of value 1.</param>
internal sealed record Level(int Number, int Width, int Height, float Gain)
{
    public const int Bands = 3;

    /// <summary>The bands, by the direction in which each holds change.</summary>
    public const int Horizontal = 0, Vertical = 1, Diagonal = 2;

    /// <summary>Samples are held in four quadrants, by the parity of their column (bit 0) and row (bit 1).</summary>
    public const int Quadrants = 4, LowQuadrant = 0;

    public const int MinLevels = 3;
    public const int MaxLevels = 7;

    /// <summary>The side of the blocks that may be skipped, and the unit that tiles are cut in.</summary>
    public const int Block = 16;

    // A tile's side is at most 2 to this power.
    private const int TileBits = 8;

    public Rect Grid => new(0, 0, Rect.Shrink(Width, 1), Rect.Shrink(Height, 1));

    /// <summary>The value of one unit of a stored detail coefficient: 16 bits then cover whatever pixels can give.</summary>
    public float DetailUnit => (1 << Number) / 32f;

    /// <summary>The levels of a picture, finest first.</summary>
    public static Level[] Of(int width, int height)
    {
        List<Level> levels = [];
        float gain = 1;
        while (levels.Count < MinLevels || (levels.Count < MaxLevels && Math.Max(width, height) > 2))
        {
            // Each side that can be split gains the square root of 2.
            int splitSides = (width > 1 ? 1 : 0) + (height > 1 ? 1 : 0);
            gain *= MathF.Sqrt(1 << splitSides);
            levels.Add(new Level(levels.Count, width, height, gain));
            width = Rect.Shrink(width, 1);
            height = Rect.Shrink(height, 1);
        }

        return [.. levels];
    }

    public static int QuadrantOf(int band) => band + 1;

    /// <summary>The positions at which a band has coefficients.</summary>
    public Rect Extent(int band) =>
        new(0, 0, band == Vertical ? Grid.Width : Width / 2, band == Horizontal ? Grid.Height : Height / 2);

    /// <summary>The parts that are coded apart, and so side by side. This rule belongs to the file format.</summary>
    public Rect[] Tiles()
    {
        Rect grid = Grid;
        int columns = Rect.Shrink(grid.Width, TileBits);
        int rows = Rect.Shrink(grid.Height, TileBits);
        int fewest = grid.Area switch
        {
            >= 1 << 16 => 4,
            >= 1 << 12 => 2,
            _ => 1,
        };
        while (columns * rows < fewest)
        {
            (columns, rows) = grid.Width / columns > grid.Height / rows ? (columns + 1, rows) : (columns, rows + 1);
        }

        return grid.Split(columns, rows, Block);
    }

    /// <summary>Copies an area of one quadrant's plane, which may overhang it, under the wavelet's symmetric extension.</summary>
    /// <param name="plane">On the level's grid.</param>
    /// <param name="quadrant">Which one it is.</param>
    /// <param name="area">What to copy.</param>
    /// <param name="target">Where to.</param>
    /// <param name="written">If given, the rows of blocks that are not all zero. The others are not read.</param>
    [MethodImpl(Hot.Loop)]
    public void Gather<T>(ReadOnlySpan<T> plane, int quadrant, Rect area, Span<T> target, ReadOnlySpan<bool> written = default)
    {
        int oddX = quadrant & 1;
        int oddY = quadrant >> 1;
        int stride = Grid.Width;
        int inside = (Width + 1 - oddX) / 2;
        if (oddX >= Width || oddY >= Height)
        {
            target[..area.Area].Clear();
            return;
        }

        for (int y = area.Y, at = 0; y < area.Bottom; y++)
        {
            int mirrored = Rect.Mirror((2 * y) + oddY, Height) >> 1;
            if (!written.IsEmpty && !written[mirrored / Block])
            {
                target.Slice(at, area.Width).Clear();
                at += area.Width;
                continue;
            }

            ReadOnlySpan<T> row = plane.Slice(mirrored * stride, stride);
            for (int x = area.X; x < area.Right;)
            {
                if ((uint)x >= (uint)inside)
                {
                    target[at++] = row[Rect.Mirror((2 * x++) + oddX, Width) >> 1];
                    continue;
                }

                int count = Math.Min(inside, area.Right) - x;
                row.Slice(x, count).CopyTo(target[at..]);
                x += count;
                at += count;
            }
        }
    }
}
