using Lic.ImageSharp;
using SixLabors.ImageSharp;

namespace Lic.Tests;

internal static class Images
{
    /// <summary>As an ImageSharp image of the narrowest pixel type that holds it.</summary>
    public static Image ToImage(this Raster pixels)
    {
        byte[] file = LicCodec.Encode(new LicImage(pixels), new() { Lossless = true });
        Image image = new LicDecoder().Decode(Configuration.Default, new MemoryStream(file), default);

        // Saving must not take it for an image that is to stay lossless.
        LicMetadata origin = image.Metadata.GetLicMetadata();
        origin.Load(origin.Loaded! with { Coding = null });
        return image;
    }

    /// <summary>Saves in the format of the path's extension, and gives the path.</summary>
    public static string SaveTo(this Raster pixels, string path)
    {
        using Image image = pixels.ToImage();
        image.Save(path);
        return path;
    }

    /// <summary>As 16-bit RGBA, so that any two layouts compare.</summary>
    public static Raster Wide(Image image)
    {
        Raster pixels = image.ToRaster();
        return Drawn.Paint(pixels.Width, pixels.Height, LicChannels.Rgba, 16, Value);

        double Value(int x, int y, int channel)
        {
            // Grey stands for all three colours.
            int sample = channel == Drawn.Alpha ? pixels.AlphaAt(x, y) : pixels.At(x, y, Math.Min(channel, pixels.Colours - 1));
            return sample / (double)pixels.MaxSample;
        }
    }

    public static Raster Read(string path)
    {
        using Image image = Image.Load(path);
        return image.ToRaster();
    }
}
