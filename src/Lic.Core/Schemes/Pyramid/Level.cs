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
    public const int MinLevels = 3;
    public const int MaxLevels = 7;

    /// <summary>The side of the blocks that may be skipped, and the unit that tiles are cut in.</summary>
    public const int Block = 16;

    public Rect Grid => new(0, 0, Rect.Shrink(Width, 1), Rect.Shrink(Height, 1));

    /// <summary>The value of one unit of a stored detail coefficient: 16 bits then cover whatever pixels can give.</summary>
    public float DetailUnit => (1 << Number) / 32f;

    /// <summary>The levels of a picture, finest first.</summary>
    public static Level[] Of(int width, int height)
    {
        List<Level> levels = [];
        for (float gain = 1; levels.Count < MinLevels || (levels.Count < MaxLevels && Math.Max(width, height) > 2);)
        {
            gain *= width > 1 && height > 1 ? 2 : width > 1 || height > 1 ? MathF.Sqrt(2) : 1;
            levels.Add(new Level(levels.Count, width, height, gain));
            (width, height) = (Rect.Shrink(width, 1), Rect.Shrink(height, 1));
        }

        return [.. levels];
    }

    /// <summary>The positions at which a band has coefficients.</summary>
    public Rect Extent(int band) => new(0, 0, band == 1 ? Grid.Width : Width / 2, band == 0 ? Grid.Height : Height / 2);

    /// <summary>The parts that are coded apart, and so side by side. This rule belongs to the file format.</summary>
    public Rect[] Tiles()
    {
        Rect grid = Grid;
        int columns = Rect.Shrink(grid.Width, 8), rows = Rect.Shrink(grid.Height, 8);
        while (columns * rows < (grid.Area >= 1 << 16 ? 4 : grid.Area >= 1 << 12 ? 2 : 1))
        {
            (columns, rows) = grid.Width / columns > grid.Height / rows ? (columns + 1, rows) : (columns, rows + 1);
        }

        return grid.Split(columns, rows, Block);
    }

    /// <summary>
    /// Copies an area of one band's plane, which may overhang it, under the wavelet's symmetric extension.
    /// <paramref name="quadrant"/> is 0 for the low band, else 1 plus the band's number.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public void Gather<T>(ReadOnlySpan<T> plane, int quadrant, Rect area, Span<T> target)
    {
        int oddX = quadrant & 1, oddY = quadrant >> 1, stride = Grid.Width, inside = (Width + 1 - oddX) / 2;
        if (oddX >= Width || oddY >= Height)
        {
            target[..area.Area].Clear();
            return;
        }

        for (int y = area.Y, at = 0; y < area.Bottom; y++)
        {
            ReadOnlySpan<T> row = plane.Slice((Rect.Mirror((2 * y) + oddY, Height) >> 1) * stride, stride);
            for (int x = area.X, count; x < area.Right; x += count, at += count)
            {
                count = (uint)x < (uint)inside ? Math.Min(inside, area.Right) - x : 1;
                row.Slice(Rect.Mirror((2 * x) + oddX, Width) >> 1, count).CopyTo(target[at..]);
            }
        }
    }
}
