using System.Runtime.CompilerServices;
using Lic.Engine.Kernels;

namespace Lic.Engine;

/// <summary>Fills an area of a graph's input from planes of floats, one channel after another.</summary>
/// <param name="target">The input.</param>
/// <param name="area">The part of it to fill.</param>
/// <param name="window">What each plane covers: the area, or more.</param>
/// <param name="packed">Whether the input has the form <see cref="ValueForm.PairPlanes"/>, or else holds floats.</param>
internal sealed class ChannelWriter(FeatureMap target, Rect area, Rect window, bool packed) : IDisposable
{
    private readonly Rented<float> pair = new(2 * window.Area);
    private int channel;

    public Rect Window => window;

    public bool IsPacked => packed;

    /// <summary>Where the next channel's plane goes.</summary>
    public Span<float> Next => pair.Span.Slice(channel % 2 * window.Area, window.Area);

    public void Write<T>(T formula, ReadOnlySpan<float> a)
        where T : struct, IFormula => Write(formula, a, a, a);

    public void Write<T>(T formula, ReadOnlySpan<float> a, ReadOnlySpan<float> b, ReadOnlySpan<float> c)
        where T : struct, IFormula
    {
        Elementwise.Map(formula, a, b, c, Next);
        Advance();
    }

    public void WriteConstant(float value)
    {
        Next.Fill(value);
        Advance();
    }

    public void WriteZeros(int channels)
    {
        for (int i = 0; i < channels; i++)
        {
            WriteConstant(0);
        }
    }

    public void Dispose() => pair.Dispose();

    /// <summary>Takes what <see cref="Next"/> holds as a channel. They reach the input in pairs.</summary>
    [MethodImpl(Hot.Loop)]
    public void Advance()
    {
        if (++channel % 2 == 1)
        {
            return;
        }

        for (int y = area.Y; y < area.Bottom; y++)
        {
            ReadOnlySpan<float> first = pair.Span.Slice(window.IndexOf(area.X, y), area.Width);
            ReadOnlySpan<float> second = pair.Span.Slice(window.Area + window.IndexOf(area.X, y), area.Width);
            if (packed)
            {
                Span<float> lanes = target.Plane((channel / 2) - 1).Slice(target.Area.IndexOf(area.X, y), area.Width);
                Elementwise.MapApart(default(PackedPair), first, second, second, lanes);
                continue;
            }

            Span<float> row = target.Run(area.X, y, area.Width);
            for (int x = 0, at = channel - 2, step = target.Channels; x < first.Length; x++, at += step)
            {
                row[at] = first[x];
                row[at + 1] = second[x];
            }
        }
    }
}
