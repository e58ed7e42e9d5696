namespace Lic.Models.Training;

/// <summary>The ways in which the papers' families draw one square training picture.</summary>
internal static class Crops
{
    private const int GraphicsOneIn = 12;
    private const int RecolouredOneIn = 4;
    private const int LargeSide = 1024;
    private const double MostShrinking = 2.5;

    /// <summary>Any part of any image, at any of the eight orientations.</summary>
    public static Raster Plain(ImageStore images, int side, Random random) =>
        images.Crop(random.Next(images.Count), side, random);

    /// <summary>A whole image, squeezed into the square.</summary>
    public static Raster Rescaled(ImageStore images, int side, Random random)
    {
        int image = random.Next(images.Count);
        return Augmentation.Shrink(images.Read(image, images.Bounds(image)), side);
    }

    /// <summary>Also what a few hundred photographs lack: graphics, strong and faint colour, and sharp detail.</summary>
    public static Raster Varied(ImageStore images, int side, Random random)
    {
        if (random.Next(GraphicsOneIn) == 0)
        {
            return SyntheticGraphics.Draw(side, random);
        }

        int image = random.Next(images.Count);
        int room = Math.Min(images.Bounds(image).Width, images.Bounds(image).Height);
        double scale = room >= LargeSide ? 1 + (random.NextDouble() * (MostShrinking - 1)) : 1;
        Raster crop = images.Crop(image, (int)(side * scale), random);
        if (crop.Width > side)
        {
            crop = Augmentation.Shrink(crop, side);
        }

        if (random.Next(RecolouredOneIn) == 0)
        {
            float saturation = 0.3f + (1.5f * random.NextSingle());
            float grain = 3 * random.NextSingle() * random.NextSingle();
            Augmentation.Disturb(crop, saturation, grain, random);
        }

        return crop;
    }
}
