using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Lic.Tests;

/// <summary>Pictures that are the same on every machine. A larger one of the same seed extends a smaller one.</summary>
internal static class Drawn
{
    /// <summary>Clouds of colour with hard-edged patches and a little grain. Alpha, if any, is a soft cut-out.</summary>
    public static Raster Photo(int width, int height, int seed = 1, LicChannels channels = LicChannels.Rgb, int bitDepth = 8) =>
        Paint(width, height, channels, bitDepth, (x, y, channel) => channel == 3 ? (6 * Cloud(x, y, 24, seed + 50)) - 2.2
            : (0.45 * Cloud(x, y, 61, seed + channel)) + (0.2 * Cloud(x, y, 13, seed)) + (0.1 * Cloud(x, y, 4, seed))
                + (Cloud(x, y, 29, seed + 9) > 0.55 ? 0.2 : 0) + (0.02 * Grain(x, y, seed)));

    public static Raster Noise(int width, int height, int seed = 1, LicChannels channels = LicChannels.Rgb, int bitDepth = 8) =>
        Paint(width, height, channels, bitDepth, (x, y, channel) => Grain(x, y, (4 * seed) + channel));

    /// <summary>Rows of repeated marks on panels, in a few flat colours.</summary>
    public static Raster Screenshot(int width, int height, int seed = 1, LicChannels channels = LicChannels.Rgb, int bitDepth = 8) =>
        Paint(width, height, channels, bitDepth, (x, y, channel) => channel == 3 ? x < 5 ? 0 : 1
            : y % 12 < 8 && x % 7 < 5 && Grain(x % 7, y % 12, (int)(20 * Grain(x / 7, y / 12, seed))) < 0.4 ? 0.1 : 0.6 + (0.4 * Grain(x / 90, y / 60, channel)));

    /// <summary>Paints values from 0 to 1. Alpha is always channel 3.</summary>
    public static Raster Paint(int width, int height, LicChannels channels, int bitDepth, Func<int, int, int, double> value)
    {
        var raster = new Raster(width, height, channels, bitDepth);
        Parallel.For(0, height, y =>
        {
            Span<byte> row = raster.Row(y);
            for (int i = 0, count = (int)channels; i < width * count; i++)
            {
                raster.SetSample(row, i, (int)Math.Round(raster.MaxSample * Math.Clamp(value(i / count, y, i % count < raster.Colours ? i % count : 3), 0, 1)));
            }
        });
        return raster;
    }

    /// <summary>A digest of every frame's size, layout and samples.</summary>
    public static string Hash(this LicImage image)
    {
        var hash = new XxHash64();
        foreach ((Raster pixels, uint delay) in image.Frames)
        {
            hash.Append(MemoryMarshal.AsBytes<int>([pixels.Width, pixels.Height, (int)pixels.Channels, pixels.BitDepth, (int)delay]));
            for (int y = 0; y < pixels.Height; y++)
            {
                hash.Append(pixels.Row(y));
            }
        }

        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }

    public static string Hash(this Raster pixels) => new LicImage(pixels).Hash();

    /// <summary>One channel, row by row. Channel -1 is alpha, which is full where there is none.</summary>
    public static int[] Plane(this Raster pixels, int channel) => [.. Enumerable.Range(0, pixels.Width * pixels.Height).Select(i =>
        channel < 0 && !pixels.HasAlpha ? pixels.MaxSample
            : pixels.Sample(pixels.Row(i / pixels.Width), (i % pixels.Width * (int)pixels.Channels) + (channel < 0 ? (int)pixels.Channels - 1 : channel)))];

    private static double Grain(int x, int y, int seed)
    {
        uint mixed = ((uint)x * 0x9E3779B1) ^ ((uint)y * 0x85EBCA77) ^ ((uint)seed * 0xC2B2AE3D);
        mixed = (mixed ^ (mixed >> 15)) * 0x2C1B3C6D;
        mixed = (mixed ^ (mixed >> 12)) * 0x297A2D39;
        return (mixed ^ (mixed >> 15)) / (double)uint.MaxValue;
    }

    private static double Cloud(int x, int y, int cell, int seed)
    {
        (int column, int row, double across, double down) = (x / cell, y / cell, Ease(x % cell), Ease(y % cell));
        double Row(int at) => (Grain(column, at, seed + cell) * (1 - across)) + (Grain(column + 1, at, seed + cell) * across);
        double Ease(double t) => t * t * ((3 * cell) - (2 * t)) / ((double)cell * cell * cell);
        return (Row(row) * (1 - down)) + (Row(row + 1) * down);
    }
}
