using Lic.Models.Training;

namespace Lic.Models.Pyramid;

/// <summary>Draws the square pictures and the qualities that a Pyramid model trains on.</summary>
/// <param name="images">The training images.</param>
/// <param name="faithful">Whether to leave them as they are, as when a finished model is tuned to someone's pictures.</param>
internal sealed class CropSource(ImageStore images, bool faithful)
{
    private const int LargeSide = 1024;
    private const double MaxShrink = 3;

    /// <summary>
    /// Qualities are drawn evenly, which is dense where people work. A few more go to the steep top of the scale.
    /// </summary>
    public static double DrawQuality(Random random) =>
        random.Next(8) == 0 ? 88 + (12 * random.NextDouble()) : 1 + (96 * random.NextDouble());

    /// <summary>A picture whose side is a multiple of 8: <paramref name="side"/>, or less if the image is smaller.</summary>
    public Raster Draw(int side, int leastSide, Random random)
    {
        // Of two images the larger is taken now and then, since it holds more.
        int image = random.Next(images.Count);
        int other = random.Next(images.Count);
        image = Room(other) > Room(image) && random.Next(2) == 0 ? other : image;
        side = Math.Max(leastSide, Math.Min(Room(image) & -8, side));
        if (faithful)
        {
            return images.Crop(image, side, random, turn: false);
        }

        Raster picture = random.Next(24) == 0 ? SyntheticGraphics.Draw(side, random) : DrawPhotograph(image, side, random);
        if (random.Next(4) == 0)
        {
            float saturation = 0.4f + (0.8f * random.NextSingle());
            float grain = 4 * random.NextSingle() * random.NextSingle();
            Augmentation.Disturb(picture, saturation, grain, random);
        }

        return random.Next(25) == 0 ? Augmentation.ToGrey(picture) : picture;
    }

    private int Room(int image) => Math.Min(images.Bounds(image).Width, images.Bounds(image).Height);

    /// <summary>Photographs from large sensors are soft at their own size, so most of those are shrunk.</summary>
    private Raster DrawPhotograph(int image, int side, Random random)
    {
        double furthest = Math.Min(MaxShrink, (double)Room(image) / side);
        bool keepsSize = random.Next(Room(image) >= LargeSide ? 3 : 2) == 0;
        double scale = keepsSize ? 1 : 1 + (random.NextDouble() * (furthest - 1));
        if (scale < 1.15)
        {
            return images.Crop(image, side, random);
        }

        // Grain that is added before shrinking clumps, as that of film and of sensors does.
        Raster large = images.Crop(image, (int)(side * scale), random);
        if (random.Next(6) == 0)
        {
            Augmentation.Disturb(large, 1, (float)(scale * (1 + (5 * random.NextDouble() * random.NextDouble()))), random);
        }

        return Augmentation.Shrink(large, side);
    }
}
