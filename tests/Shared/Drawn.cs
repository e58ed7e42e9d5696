namespace Lic.Tests;

/// <summary>
/// Pictures that are the same on every machine. A larger one of the same seed extends a smaller one. Golden files were made
/// from them, so their pixels must not change.
/// </summary>
internal static class Drawn
{
    /// <summary>The channel that a painter is asked for alpha by, whatever the layout.</summary>
    public const int Alpha = 3;

    /// <summary>Clouds of colour with hard-edged patches and a little grain. Alpha, if any, is a soft cut-out.</summary>
    public static Raster Photo(int width, int height, int seed = 1, LicChannels channels = LicChannels.Rgb, int bitDepth = 8)
    {
        return Paint(width, height, channels, bitDepth, Value);

        double Value(int x, int y, int channel)
        {
            if (channel == Alpha)
            {
                return (6 * Cloud(x, y, 24, seed + 50)) - 2.2;
            }

            double colour = 0.45 * Cloud(x, y, 61, seed + channel);
            double shade = 0.2 * Cloud(x, y, 13, seed);
            double texture = 0.1 * Cloud(x, y, 4, seed);
            double patch = Cloud(x, y, 29, seed + 9) > 0.55 ? 0.2 : 0;
            return colour + shade + texture + patch + (0.02 * Grain(x, y, seed));
        }
    }

    public static Raster Noise(int width, int height, int seed = 1, LicChannels channels = LicChannels.Rgb, int bitDepth = 8) =>
        Paint(width, height, channels, bitDepth, (x, y, channel) => Grain(x, y, (4 * seed) + channel));

    /// <summary>Rows of repeated marks on panels, in a few flat colours.</summary>
    public static Raster Screenshot(int width, int height, int seed = 1, LicChannels channels = LicChannels.Rgb, int bitDepth = 8)
    {
        return Paint(width, height, channels, bitDepth, Value);

        double Value(int x, int y, int channel)
        {
            if (channel == Alpha)
            {
                return x < 5 ? 0 : 1;
            }

            // Each cell of 7 by 12 holds one of 20 marks of 5 by 8.
            (int column, int across) = Math.DivRem(x, 7);
            (int line, int down) = Math.DivRem(y, 12);
            int mark = (int)(20 * Grain(column, line, seed));
            bool isInk = across < 5 && down < 8 && Grain(across, down, mark) < 0.4;
            double panel = 0.6 + (0.4 * Grain(x / 90, y / 60, channel));
            return isInk ? 0.1 : panel;
        }
    }

    /// <summary>Paints values from 0 to 1, which are asked for by x, y and channel.</summary>
    public static Raster Paint(int width, int height, LicChannels channels, int bitDepth, Func<int, int, int, double> value)
    {
        var raster = new Raster(width, height, channels, bitDepth);
        Parallel.For(0, height, y =>
        {
            Span<byte> row = raster.Row(y);
            for (int i = 0; i < width * (int)channels; i++)
            {
                (int x, int channel) = Math.DivRem(i, (int)channels);
                double level = Math.Clamp(value(x, y, channel < raster.Colours ? channel : Alpha), 0, 1);
                raster.SetSample(row, i, (int)Math.Round(raster.MaxSample * level));
            }
        });
        return raster;
    }

    /// <summary>White noise from 0 to 1: a hash of the place.</summary>
    private static double Grain(int x, int y, int seed)
    {
        uint mixed = ((uint)x * 0x9E3779B1) ^ ((uint)y * 0x85EBCA77) ^ ((uint)seed * 0xC2B2AE3D);
        mixed = (mixed ^ (mixed >> 15)) * 0x2C1B3C6D;
        mixed = (mixed ^ (mixed >> 12)) * 0x297A2D39;
        return (mixed ^ (mixed >> 15)) / (double)uint.MaxValue;
    }

    /// <summary>Noise on a grid of cells, blended smoothly in between.</summary>
    private static double Cloud(int x, int y, int cell, int seed)
    {
        int column = x / cell;
        int row = y / cell;
        double across = Ease(x % cell);
        double down = Ease(y % cell);
        return Blend(Along(row), Along(row + 1), down);

        double Along(int at) => Blend(Grain(column, at, seed + cell), Grain(column + 1, at, seed + cell), across);

        double Ease(double t) => t * t * ((3 * cell) - (2 * t)) / ((double)cell * cell * cell);

        static double Blend(double first, double second, double share) => (first * (1 - share)) + (second * share);
    }
}
