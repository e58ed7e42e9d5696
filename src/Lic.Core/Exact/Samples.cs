using System.Runtime.CompilerServices;

namespace Lic.Exact;

/// <summary>A run of a raster's channels, as the exact coders see it.</summary>
internal sealed record Samples(Raster Raster, int First, int Count)
{
    public int Width => Raster.Width;

    public int Height => Raster.Height;

    /// <summary>257 when 16-bit samples are all 8-bit ones in disguise, and are coded as those; else 1.</summary>
    public int Scale { get; init; } = 1;

    public int Max => Raster.MaxSample / Scale;

    public static Samples AllOf(Raster raster) => new(raster, 0, (int)raster.Channels);

    /// <summary>The last channel.</summary>
    public static Samples AlphaOf(Raster raster) => new(raster, (int)raster.Channels - 1, 1);

    /// <summary>A row's pixels, each with 16 bits for a channel and the first channel lowest.</summary>
    [MethodImpl(Hot.Loop)]
    public void Read(int y, Span<ulong> pixels)
    {
        ReadOnlySpan<byte> row = Raster.Row(y);
        for (int x = 0, step = (int)Raster.Channels, count = Count; x < Width; x++)
        {
            ulong pixel = 0;
            for (int channel = 0; channel < count; channel++)
            {
                pixel |= (ulong)(Raster.Sample(row, (x * step) + First + channel) >> (Scale == 1 ? 0 : 8)) << (16 * channel);
            }

            pixels[x] = pixel;
        }
    }

    [MethodImpl(Hot.Loop)]
    public void Write(int y, ReadOnlySpan<ulong> pixels)
    {
        Span<byte> row = Raster.Row(y);
        for (int x = 0, step = (int)Raster.Channels, count = Count; x < Width; x++)
        {
            for (int channel = 0; channel < count; channel++)
            {
                Raster.SetSample(row, (x * step) + First + channel, Channel(pixels[x], channel) * Scale);
            }
        }
    }

    [MethodImpl(Hot.Inline)]
    public static int Channel(ulong pixel, int channel) => (ushort)(pixel >> (16 * channel));
}
