using System.Runtime.CompilerServices;
using Lic.Engine;

namespace Lic.Pictures;

/// <summary>Whole-raster scans and copies.</summary>
internal static class RasterTools
{
    [MethodImpl(Hot.Loop)]
    public static bool IsOpaque(Raster raster, CancellationToken cancellation)
    {
        for (int y = 0, step = (int)raster.Channels; raster.HasAlpha && y < raster.Height; y++)
        {
            cancellation.ThrowIfCancellationRequested();
            ReadOnlySpan<byte> row = raster.Row(y);
            for (int at = step - 1; at < raster.Width * step; at += step)
            {
                if (raster.Sample(row, at) != raster.MaxSample)
                {
                    return false;
                }
            }
        }

        return true;
    }

    [MethodImpl(Hot.Loop)]
    public static bool IsGrey(Raster raster, CancellationToken cancellation)
    {
        for (int y = 0, step = (int)raster.Channels; raster.Colours == 3 && y < raster.Height; y++)
        {
            cancellation.ThrowIfCancellationRequested();
            ReadOnlySpan<byte> row = raster.Row(y);
            for (int at = 0; at < raster.Width * step; at += step)
            {
                int red = raster.Sample(row, at);
                if (red != raster.Sample(row, at + 1) || red != raster.Sample(row, at + 2))
                {
                    return false;
                }
            }
        }

        return true;
    }

    /// <summary>The pixels that are not fully transparent.</summary>
    [MethodImpl(Hot.Loop)]
    public static long CountVisible(Raster raster)
    {
        long visible = (long)raster.Width * raster.Height;
        for (int y = 0, step = (int)raster.Channels; raster.HasAlpha && y < raster.Height; y++)
        {
            ReadOnlySpan<byte> row = raster.Row(y);
            for (int at = step - 1; at < raster.Width * step; at += step)
            {
                visible -= raster.Sample(row, at) == 0 ? 1 : 0;
            }
        }

        return visible;
    }

    /// <summary>Keeps one colour, and any alpha, of a raster whose colours are equal.</summary>
    [MethodImpl(Hot.Loop)]
    public static Raster ToGrey(Raster raster, CancellationToken cancellation)
    {
        if (raster.Colours == 1)
        {
            return raster;
        }

        var grey = new Raster(raster.Width, raster.Height, raster.Channels - 2, raster.BitDepth);
        for (int y = 0, from = (int)raster.Channels, to = (int)grey.Channels; y < raster.Height; y++)
        {
            cancellation.ThrowIfCancellationRequested();
            Span<byte> source = raster.Row(y);
            Span<byte> target = grey.Row(y);
            for (int x = 0; x < raster.Width; x++)
            {
                for (int channel = 0; channel < to; channel++)
                {
                    grey.SetSample(target, (x * to) + channel, raster.Sample(source, (x * from) + 2 + channel));
                }
            }
        }

        return grey;
    }

    /// <summary>Sets a raster's last channel from a grey one of its size, or to the maximum.</summary>
    [MethodImpl(Hot.Loop)]
    public static void FillLast(Raster raster, Raster? plane)
    {
        for (int y = 0, step = (int)raster.Channels; y < raster.Height; y++)
        {
            Span<byte> row = raster.Row(y);
            Span<byte> source = plane is null ? default : plane.Row(y);
            for (int x = 0; x < raster.Width; x++)
            {
                raster.SetSample(row, (x * step) + step - 1, plane is null ? raster.MaxSample : plane.Sample(source, x));
            }
        }
    }

    /// <summary>A channel of a pixel in a row, as if the raster were RGBA.</summary>
    [MethodImpl(Hot.Inline)]
    public static int AsRgba(Raster raster, ReadOnlySpan<byte> row, int x, int channel)
    {
        int first = x * (int)raster.Channels;
        if (channel < 3)
        {
            return raster.Sample(row, first + Math.Min(channel, raster.Colours - 1));
        }

        return raster.HasAlpha ? raster.Sample(row, first + raster.Colours) : raster.MaxSample;
    }

    /// <summary>The picture as EXIF's orientation, from 1 to 8, says that it is to be shown.</summary>
    [MethodImpl(Hot.Loop)]
    public static Raster Upright(Raster stored, int orientation)
    {
        bool transposes = orientation >= 5;
        bool fromRight = orientation is 2 or 3 or 7 or 8;
        bool fromBottom = orientation is 3 or 4 or 6 or 7;
        (int width, int height) = transposes ? (stored.Height, stored.Width) : (stored.Width, stored.Height);
        var shown = new Raster(width, height, stored.Channels, stored.BitDepth);
        int bytes = (int)stored.Channels * stored.BitDepth / 8;
        for (int y = 0; y < height; y++)
        {
            Span<byte> row = shown.Row(y);
            for (int x = 0; x < width; x++)
            {
                (int across, int down) = transposes ? (y, x) : (x, y);
                across = fromRight ? stored.Width - 1 - across : across;
                down = fromBottom ? stored.Height - 1 - down : down;
                stored.Row(down).Slice(across * bytes, bytes).CopyTo(row[(x * bytes)..]);
            }
        }

        return shown;
    }

    /// <summary>Block means, with colours weighted by alpha so that hidden ones do not show.</summary>
    public static Raster Shrink(Raster raster, int levels, Workers workers)
    {
        if (levels == 0)
        {
            return raster;
        }

        int width = Rect.Shrink(raster.Width, levels);
        int height = Rect.Shrink(raster.Height, levels);
        var small = new Raster(width, height, raster.Channels, raster.BitDepth);
        workers.For(small.Height, y => ShrinkRow(raster, levels, small, y));
        return small;
    }

    [MethodImpl(Hot.Loop)]
    private static void ShrinkRow(Raster raster, int levels, Raster small, int row)
    {
        int step = (int)raster.Channels;
        int colours = raster.Colours;
        Span<long> sums = stackalloc long[3];
        for (int column = 0; column < small.Width; column++)
        {
            Rect block = new Rect(column, row, 1, 1).Finer(levels).Clip(raster.Width, raster.Height);
            long total = 0;
            sums.Clear();
            for (int y = block.Y; y < block.Bottom; y++)
            {
                ReadOnlySpan<byte> source = raster.Row(y);
                for (int at = block.X * step; at < block.Right * step; at += step)
                {
                    long weight = raster.HasAlpha ? raster.Sample(source, at + colours) : 1;
                    total += weight;
                    for (int colour = 0; colour < colours; colour++)
                    {
                        sums[colour] += weight * raster.Sample(source, at + colour);
                    }
                }
            }

            for (int channel = 0; channel < step; channel++)
            {
                bool isAlpha = channel == colours;
                long sum = isAlpha ? total : sums[channel];
                long weight = isAlpha ? block.Area : total;
                long mean = (sum + (weight / 2)) / Math.Max(1, weight);
                small.SetSample(small.Row(row), (column * step) + channel, (int)mean);
            }
        }
    }
}
