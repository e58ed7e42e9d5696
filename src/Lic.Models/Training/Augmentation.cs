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

    /// <summary>
    /// Rescales to a square with a Catmull-Rom kernel. Photographs from large sensors are soft until they are made smaller.
    /// </summary>
    public static Raster Shrink(Raster crop, int side)
    {
        var across = new Resampling(crop.Width, side);
        var down = new Resampling(crop.Height, side);
        var small = new Raster(side, side);
        float[] line = new float[3 * crop.Width];
        for (int y = 0; y < side; y++)
        {
            Array.Clear(line);
            for (int tap = y * down.Taps; tap < (y + 1) * down.Taps; tap++)
            {
                ReadOnlySpan<byte> source = crop.Row(down.Sources[tap]);
                float weight = down.Weights[tap];
                for (int i = 0; i < line.Length; i++)
                {
                    line[i] += weight * source[i];
                }
            }

            Span<byte> row = small.Row(y);
            for (int i = 0; i < row.Length; i++)
            {
                (int x, int colour) = Math.DivRem(i, 3);
                float sum = 0.5f;
                for (int tap = x * across.Taps; tap < (x + 1) * across.Taps; tap++)
                {
                    sum += across.Weights[tap] * line[(3 * across.Sources[tap]) + colour];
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
                float grey = (row[at] + row[at + 1] + row[at + 2]) / 3f;
                float sharedGrain = grain * Bell(random);
                for (int i = at; i < at + 3; i++)
                {
                    float coloured = grey + (saturation * (row[i] - grey));
                    float ownGrain = 0.4f * grain * Bell(random);
                    row[i] = (byte)Math.Clamp(coloured + sharedGrain + ownGrain + 0.5f, 0, 255);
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

    /// <summary>For each sample along a new length, a run of <see cref="Taps"/> old samples and their weights.</summary>
    private sealed class Resampling
    {
        public Resampling(int from, int to)
        {
            double scale = (double)from / to;
            double stretch = Math.Max(1, scale);
            Taps = (int)Math.Ceiling(4 * stretch);
            Sources = new int[to * Taps];
            Weights = new float[to * Taps];
            for (int i = 0; i < to; i++)
            {
                double centre = ((i + 0.5) * scale) - 0.5;
                int first = (int)Math.Ceiling(centre - (2 * stretch));
                float[] kernel = [.. Enumerable.Range(first, Taps).Select(at => CatmullRom(Math.Abs(at - centre) / stretch))];
                float sum = kernel.Sum();
                for (int tap = 0; tap < Taps; tap++)
                {
                    Sources[(i * Taps) + tap] = Rect.Mirror(first + tap, from);
                    Weights[(i * Taps) + tap] = kernel[tap] / sum;
                }
            }
        }

        public int Taps { get; }

        public int[] Sources { get; }

        public float[] Weights { get; }

        private static float CatmullRom(double distance) => distance switch
        {
            < 1 => (float)((((1.5 * distance) - 2.5) * distance * distance) + 1),
            < 2 => (float)((((((-0.5 * distance) + 2.5) * distance) - 4) * distance) + 2),
            _ => 0,
        };
    }
}
