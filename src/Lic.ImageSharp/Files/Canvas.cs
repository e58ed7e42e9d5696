using System.Runtime.CompilerServices;

namespace Lic.ImageSharp.Files;

/// <summary>What becomes of a frame's area before the next is drawn.</summary>
internal enum Disposal
{
    Keep,
    Clear,
    Restore,
}

/// <summary>Turns the patches of an animation into whole frames. It starts transparent, as in a browser.</summary>
internal sealed class Canvas(int width, int height, int bitDepth)
{
    private const int Channels = (int)LicChannels.Rgba;
    private const int Alpha = Channels - 1;

    // What the next patch is drawn on; null while that is wholly transparent. It is never changed once it is a frame.
    private Raster? backdrop;

    public List<LicFrame> Frames { get; } = [];

    private int PixelBytes => Channels * bitDepth / 8;

    /// <summary>Adds a frame. With <paramref name="blend"/> the patch is laid over what is there, and else replaces it.</summary>
    public void Draw(Raster patch, Point place, bool blend, Disposal disposal, uint milliseconds)
    {
        patch = Layouts.Convert(patch, LicChannels.Rgba, bitDepth);
        Rectangle area = Rectangle.Intersect(new(place.X, place.Y, patch.Width, patch.Height), new(0, 0, width, height));
        Raster frame = Copy(backdrop);
        for (int y = area.Top; y < area.Bottom; y++)
        {
            Span<byte> below = RowOf(frame, area, y);
            ReadOnlySpan<byte> above = patch.Row(y - place.Y)[..below.Length];
            if (blend)
            {
                Blend(frame, above, below);
            }
            else
            {
                above.CopyTo(below);
            }
        }

        Frames.Add(new LicFrame(frame, milliseconds));
        if (disposal == Disposal.Keep)
        {
            backdrop = frame;
        }
        else if (disposal == Disposal.Clear)
        {
            backdrop = Copy(frame);
            for (int y = area.Top; y < area.Bottom; y++)
            {
                RowOf(backdrop, area, y).Clear();
            }
        }
    }

    /// <summary>Porter and Duff's "over", on straight alpha.</summary>
    [MethodImpl(Hot.Loop)]
    private void Blend(Raster form, ReadOnlySpan<byte> above, Span<byte> below)
    {
        long max = form.MaxSample;
        for (int at = 0; at < below.Length / PixelBytes * Channels; at += Channels)
        {
            long upper = form.Sample(above, at + Alpha) * max;
            if (upper == 0)
            {
                continue;
            }

            long lower = form.Sample(below, at + Alpha) * (max - form.Sample(above, at + Alpha));
            long total = upper + lower;
            for (int colour = at; colour < at + Alpha; colour++)
            {
                long sum = (form.Sample(above, colour) * upper) + (form.Sample(below, colour) * lower);
                form.SetSample(below, colour, lower == 0 ? form.Sample(above, colour) : (int)((sum + (total / 2)) / total));
            }

            form.SetSample(below, at + Alpha, (int)((total + (max / 2)) / max));
        }
    }

    private Span<byte> RowOf(Raster frame, Rectangle area, int y) =>
        frame.Row(y).Slice(area.X * PixelBytes, area.Width * PixelBytes);

    private Raster Copy(Raster? frame)
    {
        var copy = new Raster(width, height, LicChannels.Rgba, bitDepth);
        for (int y = 0; frame is not null && y < height; y++)
        {
            frame.Row(y).CopyTo(copy.Row(y));
        }

        return copy;
    }
}
