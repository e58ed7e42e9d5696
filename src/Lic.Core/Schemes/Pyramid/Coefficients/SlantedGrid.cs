using System.Runtime.CompilerServices;
using Lic.Engine;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// Lays a rectangle out in memory wavefront by wavefront: the positions with one value of x + 2y lie together, from the top.
/// A batch of a network then reads each tap from a few cache lines, where rows would give every position a line of its own.
/// A neighbour is still at a fixed distance from any position.
/// </summary>
internal readonly struct SlantedGrid(Rect area)
{
    // The positions on the longest wavefront, which is how far apart one wavefront is from the next.
    private readonly int pitch = Math.Min(area.Height, (area.Width + 1) / 2);

    public int Length => Offset(area.Width - 1, area.Height - 1) + 1;

    [MethodImpl(Hot.Inline)]
    public int Offset(int across, int down) => ((across + (2 * down)) * pitch) + down;

    [MethodImpl(Hot.Inline)]
    public int IndexOf(int x, int y) => Offset(x - area.X, y - area.Y);

    /// <summary>The rows of a part, counted from its top, that have a position with x + 2y = <paramref name="front"/>.</summary>
    [MethodImpl(Hot.Inline)]
    public static (int Top, int End) Rows(Rect part, int front) =>
        (Math.Max(0, (front - part.Width + 2) >> 1), Math.Min(part.Height, (front >> 1) + 1));

    /// <summary>Sets a part of a plane to one value.</summary>
    [MethodImpl(Hot.Loop)]
    public void Fill(Span<int> plane, Rect part, int value)
    {
        for (int front = 0; front < FrontsIn(part); front++)
        {
            (int x, int y, int count) = Crossing(part, front);
            plane.Slice(IndexOf(x, y), count).Fill(value);
        }
    }

    /// <summary>Sets a part of a plane from values that lie row by row over <paramref name="window"/>.</summary>
    [MethodImpl(Hot.Loop)]
    public void Copy(Span<int> plane, Rect part, ReadOnlySpan<int> values, Rect window)
    {
        int step = window.Width - 2;
        for (int front = 0; front < FrontsIn(part); front++)
        {
            (int x, int y, int count) = Crossing(part, front);
            Span<int> run = plane.Slice(IndexOf(x, y), count);
            for (int i = 0, at = window.IndexOf(x, y); i < run.Length; i++, at += step)
            {
                run[i] = values[at];
            }
        }
    }

    [MethodImpl(Hot.Inline)]
    private static int FrontsIn(Rect part) => part.Width + (2 * (part.Height - 1));

    /// <summary>Where one of a part's wavefronts enters it, and for how many positions it stays.</summary>
    [MethodImpl(Hot.Inline)]
    private static (int X, int Y, int Count) Crossing(Rect part, int front)
    {
        (int top, int end) = Rows(part, front);
        return (part.X + front - (2 * top), part.Y + top, end - top);
    }
}
