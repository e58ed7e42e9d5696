namespace Lic.Engine;

/// <summary>A rectangle of samples. <see cref="Right"/> and <see cref="Bottom"/> lie just outside it.</summary>
internal readonly record struct Rect(int X, int Y, int Width, int Height)
{
    public int Right => X + Width;

    public int Bottom => Y + Height;

    public int Area => Width * Height;

    public bool IsEmpty => Width <= 0 || Height <= 0;

    public static Rect Between(int left, int top, int right, int bottom) => new(left, top, right - left, bottom - top);

    /// <summary>A length divided by 2 to the given power, rounded up.</summary>
    public static int Shrink(int length, int levels) => ((length - 1) >> levels) + 1;

    /// <summary>Folds any index into a length by reflection about the first and last samples.</summary>
    public static int Mirror(int index, int length)
    {
        if ((uint)index < (uint)length)
        {
            return index;
        }

        int period = Math.Max(1, (2 * length) - 2);
        index = Math.Abs(index) % period;
        return index < length ? index : period - index;
    }

    /// <summary>Where a position lies among the rectangle's samples, row by row.</summary>
    public int IndexOf(int x, int y) => ((y - Y) * Width) + x - X;

    public Rect Grow(int margin) => new(X - margin, Y - margin, Width + (2 * margin), Height + (2 * margin));

    public Rect Clip(int width, int height) =>
        Between(Math.Max(X, 0), Math.Max(Y, 0), Math.Min(Right, width), Math.Min(Bottom, height));

    /// <summary>The smallest cover of this rectangle whose edges lie at multiples of a power of two.</summary>
    public Rect Aligned(int unit) => Coarser(int.Log2(unit)).Finer(int.Log2(unit));

    public Rect Union(Rect other)
    {
        if (IsEmpty || other.IsEmpty)
        {
            return IsEmpty ? other : this;
        }

        return Between(Math.Min(X, other.X), Math.Min(Y, other.Y), Math.Max(Right, other.Right), Math.Max(Bottom, other.Bottom));
    }

    /// <summary>The smallest cover of this rectangle on a grid that is coarser by 2 to the given power.</summary>
    public Rect Coarser(int levels) => Between(X >> levels, Y >> levels, Shrink(Right, levels), Shrink(Bottom, levels));

    public Rect Finer(int levels) => new(X << levels, Y << levels, Width << levels, Height << levels);

    /// <summary>Cuts the rectangle into near-equal tiles, row by row, at multiples of <paramref name="unit"/>.</summary>
    public Rect[] Split(int columns, int rows, int unit)
    {
        int across = ((Width - 1) / unit) + 1, down = ((Height - 1) / unit) + 1;
        (columns, rows) = (Math.Min(columns, across), Math.Min(rows, down));
        var tiles = new Rect[checked(columns * rows)];
        for (int i = 0; i < tiles.Length; i++)
        {
            (long row, long column) = Math.DivRem(i, columns);
            tiles[i] = Between(
                X + ((int)(column * across / columns) * unit),
                Y + ((int)(row * down / rows) * unit),
                X + Math.Min(Width, (int)((column + 1) * across / columns) * unit),
                Y + Math.Min(Height, (int)((row + 1) * down / rows) * unit));
        }

        return tiles;
    }

    /// <summary>Cuts the rectangle into near-equal tiles of about <paramref name="side"/> at most.</summary>
    public Rect[] Split(int side, int unit = 1) => Split(((Width - 1) / side) + 1, ((Height - 1) / side) + 1, unit);
}
