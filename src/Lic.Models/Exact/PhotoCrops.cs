using Lic.Models.Training;

namespace Lic.Models.Exact;

/// <summary>
/// Draws the crops that the exact coder for photographs trains on. What is left to code exactly is mostly a picture's history,
/// so the crops get varied ones: shrinking, a sensor's grain, and a passage through luma and subsampled chroma.
/// </summary>
internal static class PhotoCrops
{
    public static Raster Draw(ImageStore images, int side, Random random)
    {
        int image = random.Next(images.Count);
        Raster crop = random.Next(4) == 0
            ? Augmentation.Shrink(images.Crop(image, (int)(side * (1.1 + random.NextDouble())), random), side)
            : images.Crop(image, side, random);
        if (random.Next(3) == 0)
        {
            float saturation = 0.6f + (0.6f * random.NextSingle());
            float grain = 5 * random.NextSingle() * random.NextSingle();
            Augmentation.Disturb(crop, saturation, grain, random);
        }

        if (random.Next(4) == 0)
        {
            SubsampleChroma(crop, random);
        }

        return random.Next(16) == 0 ? Augmentation.ToGrey(crop) : crop;
    }

    /// <summary>Halves and doubles the colour differences, as cameras and video do, and leaves luma as it is.</summary>
    private static void SubsampleChroma(Raster crop, Random random)
    {
        int side = crop.Width;
        Raster soft = Augmentation.Shrink(Augmentation.Shrink(crop, side / 2), side);

        // The differences are held in steps of their own, which are rarely those of RGB.
        float step = 0.5f + random.NextSingle();
        for (int y = 0; y < side; y++)
        {
            Span<byte> row = crop.Row(y);
            ReadOnlySpan<byte> blurred = soft.Row(y);
            for (int at = 0; at < row.Length; at += 3)
            {
                float luma = Luma(row[at..]);
                float red = step * MathF.Round((blurred[at] - Luma(blurred[at..])) / step);
                float blue = step * MathF.Round((blurred[at + 2] - Luma(blurred[at..])) / step);
                row[at] = ToByte(luma + red);
                row[at + 1] = ToByte(luma - (((0.299f * red) + (0.114f * blue)) / 0.587f));
                row[at + 2] = ToByte(luma + blue);
            }
        }
    }

    private static float Luma(ReadOnlySpan<byte> rgb) => (0.299f * rgb[0]) + (0.587f * rgb[1]) + (0.114f * rgb[2]);

    private static byte ToByte(float value) => (byte)Math.Clamp(value + 0.5f, 0, byte.MaxValue);
}
