using System.Runtime.CompilerServices;
using Lic.Pictures;

namespace Lic.ImageSharp.Files;

/// <summary>Moves samples between depths and channel layouts.</summary>
internal static class Layouts
{
    public static LicChannels Of(bool grey, bool alpha) => (grey ? LicChannels.Grey : LicChannels.Rgb) + (alpha ? 1 : 0);

    /// <summary>The depth of a raster that holds samples up to this value.</summary>
    public static int DepthFor(long maximum) => maximum > byte.MaxValue ? 16 : 8;

    /// <summary>A sample on another scale, rounded. No two levels merge when the new scale is the longer one.</summary>
    [MethodImpl(Hot.Inline)]
    public static int Rescale(long value, long from, int to) =>
        from == to ? (int)value : (int)(((value * to) + (from / 2)) / from);

    /// <summary>A sample of fewer than 32 bits from a row in which they are packed highest bit first.</summary>
    [MethodImpl(Hot.Inline)]
    public static int Unpack(ReadOnlySpan<byte> row, long index, int bits)
    {
        long start = index * bits;
        long end = start + bits;
        long value = 0;
        for (long at = start / 8; at * 8 < end; at++)
        {
            value = (value << 8) | row[(int)at];
        }

        return (int)((value >> (int)(-end & 7)) & ((1L << bits) - 1));
    }

    /// <summary>Turns colours that were multiplied by their alpha into straight ones.</summary>
    [MethodImpl(Hot.Loop)]
    public static void Unpremultiply(Raster pixels)
    {
        for (int y = 0; y < pixels.Height; y++)
        {
            Span<byte> row = pixels.Row(y);
            for (int at = 0; at < pixels.Width * (int)pixels.Channels; at += (int)pixels.Channels)
            {
                int alpha = pixels.Sample(row, at + pixels.Colours);
                for (int colour = at; alpha > 0 && colour < at + pixels.Colours; colour++)
                {
                    pixels.SetSample(row, colour, Rescale(Math.Min(alpha, pixels.Sample(row, colour)), alpha, pixels.MaxSample));
                }
            }
        }
    }

    /// <summary>
    /// The raster itself if it has this form, or else a copy that does. Without alpha it is laid over white, and as grey it
    /// keeps its first colour.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public static Raster Convert(Raster source, LicChannels channels, int bitDepth)
    {
        if (source.Channels == channels && source.BitDepth == bitDepth)
        {
            return source;
        }

        var result = new Raster(source.Width, source.Height, channels, bitDepth);
        int max = source.MaxSample;
        for (int y = 0; y < source.Height; y++)
        {
            ReadOnlySpan<byte> from = source.Row(y);
            Span<byte> to = result.Row(y);
            for (int x = 0; x < source.Width; x++)
            {
                int pixel = x * (int)source.Channels;
                int alpha = source.HasAlpha ? source.Sample(from, pixel + source.Colours) : max;
                for (int channel = 0; channel < (int)channels; channel++)
                {
                    int value = channel == result.Colours ? alpha : source.Sample(from, pixel + (channel % source.Colours));
                    if (alpha < max && !result.HasAlpha)
                    {
                        value = max - Rescale(max - value, max, alpha);
                    }

                    result.SetSample(to, (x * (int)channels) + channel, Rescale(value, max, result.MaxSample));
                }
            }
        }

        return result;
    }

    public static LicImage Convert(LicImage image, LicChannels channels, int bitDepth) =>
        new(image.Frames.Select(frame => frame with { Pixels = Convert(frame.Pixels, channels, bitDepth) }))
        {
            LoopCount = image.LoopCount,
            Metadata = image.Metadata,
        };

    /// <summary>Frames in the least layout that holds them all.</summary>
    public static LicFrame[] Unify(IReadOnlyList<LicFrame> frames)
    {
        LicChannels channels = Of(frames.All(frame => frame.Pixels.Colours == 1), frames.Any(frame => frame.Pixels.HasAlpha));
        int depth = frames.Max(frame => frame.Pixels.BitDepth);
        return [.. frames.Select(frame => frame with { Pixels = Convert(frame.Pixels, channels, depth) })];
    }

    /// <summary>For a last channel that may be alpha or mere padding: if it is zero throughout, it is padding.</summary>
    public static Raster OpaqueIfInvisible(Raster pixels)
    {
        if (RasterTools.CountVisible(pixels) == 0)
        {
            RasterTools.FillLast(pixels, null);
        }

        return pixels;
    }

    /// <summary>Copies a row of 8-bit RGB or RGBA with red and blue exchanged, as BMP and TGA have them.</summary>
    [MethodImpl(Hot.Loop)]
    public static void SwapRedAndBlue(ReadOnlySpan<byte> from, Span<byte> to, int channels)
    {
        from[..to.Length].CopyTo(to);
        for (int at = 0; at < to.Length; at += channels)
        {
            (to[at], to[at + 2]) = (to[at + 2], to[at]);
        }
    }
}
