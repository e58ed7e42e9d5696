using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Lic.Engine;

/// <summary>
/// A rectangle of a network's activations, stored row by row with each position's channels together. For a value of 16-bit
/// channels, <paramref name="channels"/> counts pairs of them, and <see cref="ValueForm"/> says how those lie.
/// </summary>
internal sealed class FeatureMap(Rect area, int channels) : IDisposable
{
    private readonly Rented<float> values = new(checked(area.Width * area.Height * channels));

    public Rect Area => area;

    public int Channels => channels;

    public Span<float> Values => values.Span;

    /// <summary>The channels of <paramref name="count"/> positions along a row, in the whole picture's coordinates.</summary>
    public Span<float> Run(int x, int y, int count = 1) =>
        values.Array.AsSpan(area.IndexOf(x, y) * channels, count * channels);

    /// <summary><see cref="Run"/>, for a value in the form <see cref="ValueForm.Pairs"/>.</summary>
    public Span<short> Shorts(int x, int y, int count = 1) => MemoryMarshal.Cast<float, short>(Run(x, y, count));

    /// <summary>One lane of every position, for a value in the form <see cref="ValueForm.PairPlanes"/>.</summary>
    public Span<float> Plane(int lane) => Values.Slice(lane * area.Area, area.Area);

    /// <summary>
    /// Turns a value in the form <see cref="ValueForm.PairPlanes"/> into a new one of <see cref="ValueForm.Pairs"/>.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public FeatureMap WithLanesTogether()
    {
        // Few enough positions that they stay in the first-level cache while their lanes arrive.
        const int Stretch = 128;
        var result = new FeatureMap(area, channels);
        Span<float> target = result.Values;
        for (int start = 0; start < area.Area; start += Stretch)
        {
            int count = Math.Min(Stretch, area.Area - start);
            for (int lane = 0; lane < channels; lane++)
            {
                ReadOnlySpan<float> plane = Plane(lane).Slice(start, count);
                for (int i = 0, at = (start * channels) + lane; i < plane.Length; i++, at += channels)
                {
                    target[at] = plane[i];
                }
            }
        }

        return result;
    }

    /// <summary>Zeroes the positions that lie outside a grid of the given size.</summary>
    public void ClearOutside(int width, int height, ValueForm form)
    {
        Rect inside = area.Clip(width, height);
        int lanes = form == ValueForm.PairPlanes ? 1 : channels;
        for (int row = 0; inside != area && row < area.Height * channels / lanes; row++)
        {
            Span<float> run = Values.Slice(row * area.Width * lanes, area.Width * lanes);
            int y = area.Y + (row % area.Height);
            if (inside.IsEmpty || y < 0 || y >= height)
            {
                run.Clear();
                continue;
            }

            run[..((inside.X - area.X) * lanes)].Clear();
            run[((inside.Right - area.X) * lanes)..].Clear();
        }
    }

    /// <summary>Copies a part that both maps hold.</summary>
    public void CopyTo(FeatureMap target, Rect part)
    {
        for (int y = part.Y; y < part.Bottom; y++)
        {
            Run(part.X, y, part.Width).CopyTo(target.Run(part.X, y, part.Width));
        }
    }

    public void Dispose() => values.Dispose();
}
