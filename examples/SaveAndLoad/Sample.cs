using System.Numerics;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.PixelFormats;

/// <summary>Hills under an evening sky.</summary>
internal static class Sample
{
    public static Image<Rgb24> Draw()
    {
        var image = new Image<Rgb24>(768, 512);
        for (int y = 0; y < image.Height; y++)
        {
            for (int x = 0; x < image.Width; x++)
            {
                Vector3 colour = ColourAt(x, y);
                image[x, y] = new Rgb24((byte)colour.X, (byte)colour.Y, (byte)colour.Z);
            }
        }

        return image;
    }

    private static Vector3 ColourAt(int x, int y)
    {
        Vector3 sky = Vector3.Lerp(new(60, 100, 180), new(250, 190, 130), Math.Min(1, y / 300f));
        float inSun = Math.Clamp(41 - Vector2.Distance(new(x, y), new(540, 170)), 0, 1);
        Vector3 colour = Vector3.Lerp(sky, new(255, 245, 210), inSun);
        for (int hill = 1; hill <= 4; hill++)
        {
            float ridge = 170 + (65 * hill) + (30 * MathF.Sin((x / 110f) + (2 * hill))) + (7 * MathF.Sin(x * hill / 43f));
            float blades = MathF.Sin((x / 3f) + (4 * MathF.Sin(y / 7f)));
            float grass = 1 + (0.04f * hill * blades * MathF.Sin((y / 2f) + (x / 31f)));
            Vector3 ground = grass * Vector3.Lerp(new(140, 130, 160), new(30, 80, 40), hill / 4f);
            colour = Vector3.Lerp(colour, ground, Math.Clamp(y - ridge, 0, 1));
        }

        return colour;
    }
}
