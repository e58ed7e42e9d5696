using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Lic.Exact;

/// <summary>
/// A run of a raster's channels, as the exact coders see it: a pixel is one number, with 16 bits for each channel and the
/// first channel lowest.
/// </summary>
internal sealed record Samples(Raster Raster, int First, int Count)
{
    private const int ChannelBits = 16;

    // An 8-bit sample becomes a 16-bit one by repeating its byte.
    private const int Widening = 0x101;

    public int Width => Raster.Width;

    public int Height => Raster.Height;

    /// <summary>Whether these are 16-bit samples that are all 8-bit ones in disguise, and are coded as those.</summary>
    public bool IsNarrowed { get; init; }

    /// <summary>The largest value that is coded.</summary>
    public int Max => IsNarrowed ? byte.MaxValue : Raster.MaxSample;

    public static Samples AllOf(Raster raster) => new(raster, 0, (int)raster.Channels);

    /// <summary>The last channel.</summary>
    public static Samples AlphaOf(Raster raster) => new(raster, (int)raster.Channels - 1, 1);

    [MethodImpl(Hot.Inline)]
    public static int Channel(ulong pixel, int channel) => (ushort)(pixel >> (ChannelBits * channel));

    /// <summary>A pixel with this sample in one channel, and zero in the others.</summary>
    [MethodImpl(Hot.Inline)]
    public static ulong InChannel(int sample, int channel) => (ulong)(uint)sample << (ChannelBits * channel);

    /// <summary>The same samples, narrowed if that loses nothing.</summary>
    [MethodImpl(Hot.Loop)]
    public Samples Narrowest(CancellationToken cancellation)
    {
        if (Raster.BitDepth != 16)
        {
            return this;
        }

        for (int y = 0; y < Height; y++)
        {
            cancellation.ThrowIfCancellationRequested();
            ReadOnlySpan<ushort> row = MemoryMarshal.Cast<byte, ushort>(Raster.Row(y));
            for (int at = First; at < row.Length; at += (int)Raster.Channels)
            {
                foreach (ushort sample in row.Slice(at, Count))
                {
                    if (sample % Widening != 0)
                    {
                        return this;
                    }
                }
            }
        }

        return this with { IsNarrowed = true };
    }

    [MethodImpl(Hot.Loop)]
    public void Read(int y, Span<ulong> pixels)
    {
        ReadOnlySpan<byte> row = Raster.Row(y);
        int step = (int)Raster.Channels;
        int droppedBits = IsNarrowed ? 8 : 0;
        for (int x = 0; x < Width; x++)
        {
            int start = (x * step) + First;
            ulong pixel = 0;
            for (int channel = 0; channel < Count; channel++)
            {
                pixel |= InChannel(Raster.Sample(row, start + channel) >> droppedBits, channel);
            }

            pixels[x] = pixel;
        }
    }

    [MethodImpl(Hot.Loop)]
    public void Write(int y, ReadOnlySpan<ulong> pixels)
    {
        Span<byte> row = Raster.Row(y);
        int step = (int)Raster.Channels;
        int scale = IsNarrowed ? Widening : 1;
        for (int x = 0; x < Width; x++)
        {
            int start = (x * step) + First;
            for (int channel = 0; channel < Count; channel++)
            {
                Raster.SetSample(row, start + channel, Channel(pixels[x], channel) * scale);
            }
        }
    }
}
