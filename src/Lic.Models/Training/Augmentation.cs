using Lic.Engine;

namespace Lic.Models.Training;

/// <summary>Makes more varied square 8-bit RGB crops out of few images.</summary>
internal static class Augmentation
{
    /// <summary>Bit 0 of <paramref name="orientation"/> flips across, bit 1 flips down, bit 2 transposes.</summary>
    public static Raster Orient(Raster crop, int orientation)
    {
        int side = crop.Width;
        byte[] all = new byte[side * side * 3];
        for (int y = 0; y < side; y++)
        {
            crop.Row(y).CopyTo(all.AsSpan(y * side * 3));
        }

        (int across, int down) = (orientation & 4) == 0 ? (3, 3 * side) : (3 * side, 3);
        for (int y = 0; y < side; y++)
        {
            Span<byte> row = crop.Row(y);
            int start = ((orientation & 2) == 0 ? y : side - 1 - y) * down;
            for (int x = 0; x < side; x++)
            {
                int at = start + (((orientation & 1) == 0 ? x : side - 1 - x) * across);
                (row[3 * x], row[(3 * x) + 1], row[(3 * x) + 2]) = (all[at], all[at + 1], all[at + 2]);
            }
        }

        return crop;
    }

    /// <summary>Downscales with a Catmull-Rom kernel. Photographs from large sensors are soft until they are made smaller.</summary>
    public static Raster Shrink(Raster crop, int side)
    {
        double scale = (double)crop.Width / side;
        int taps = (int)Math.Ceiling(4 * scale), line = 3 * crop.Width;
        int[] sources = new int[side * taps];
        float[] weights = new float[side * taps];
        for (int i = 0; i < side; i++)
        {
            double centre = ((i + 0.5) * scale) - 0.5;
            for (int tap = 0, first = (int)Math.Ceiling(centre - (2 * scale)); tap < taps; tap++)
            {
                double d = Math.Abs(first + tap - centre) / scale;
                sources[(i * taps) + tap] = Rect.Mirror(first + tap, crop.Width);
                weights[(i * taps) + tap] = (float)(d < 1 ? (((1.5 * d) - 2.5) * d * d) + 1 : d < 2 ? (((((-0.5 * d) + 2.5) * d) - 4) * d) + 2 : 0);
            }

            float sum = weights.Skip(i * taps).Take(taps).Sum();
            for (int tap = 0; tap < taps; tap++)
            {
                weights[(i * taps) + tap] /= sum;
            }
        }

        var small = new Raster(side, side);
        float[] column = new float[line];
        for (int y = 0; y < side; y++)
        {
            Array.Clear(column);
            for (int tap = y * taps; tap < (y + 1) * taps; tap++)
            {
                ReadOnlySpan<byte> source = crop.Row(sources[tap]);
                for (int i = 0; i < line; i++)
                {
                    column[i] += weights[tap] * source[i];
                }
            }

            Span<byte> row = small.Row(y);
            for (int i = 0; i < row.Length; i++)
            {
                float sum = 0.5f;
                for (int tap = i / 3 * taps, end = tap + taps, colour = i % 3; tap < end; tap++)
                {
                    sum += weights[tap] * column[(3 * sources[tap]) + colour];
                }

                row[i] = (byte)Math.Clamp(sum, 0, 255);
            }
        }

        return small;
    }

    /// <summary>Scales colourfulness about each pixel's grey, and adds grain of a given standard deviation.</summary>
    public static void Disturb(Raster crop, float saturation, float grain, Random random)
    {
        for (int y = 0; y < crop.Height; y++)
        {
            Span<byte> row = crop.Row(y);
            for (int at = 0; at < row.Length; at += 3)
            {
                float grey = (row[at] + row[at + 1] + row[at + 2]) / 3f, shared = grain * Bell(random);
                for (int i = at; i < at + 3; i++)
                {
                    row[i] = (byte)Math.Clamp(grey + (saturation * (row[i] - grey)) + shared + (0.4f * grain * Bell(random)) + 0.5f, 0, 255);
                }
            }
        }
    }

    public static Raster ToGrey(Raster crop)
    {
        var grey = new Raster(crop.Width, crop.Height, LicChannels.Grey);
        for (int y = 0; y < crop.Height; y++)
        {
            Span<byte> source = crop.Row(y), row = grey.Row(y);
            for (int x = 0; x < row.Length; x++)
            {
                row[x] = (byte)((source[3 * x] + (2 * source[(3 * x) + 1]) + source[(3 * x) + 2] + 2) / 4);
            }
        }

        return grey;
    }

    /// <summary>Nearly normal, with variance 1: the sum of three bytes of one draw.</summary>
    private static float Bell(Random random)
    {
        int bits = random.Next();
        return ((bits & 255) + ((bits >> 8) & 255) + ((bits >> 16) & 255) - 382.5f) / 128;
    }
}
