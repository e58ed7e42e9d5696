using Lic.ImageSharp;
using SixLabors.ImageSharp;

namespace Lic.Tests;

internal static class Images
{
    /// <summary>As an ImageSharp image of the narrowest pixel type that holds it.</summary>
    public static Image ToImage(this Raster pixels) =>
        new LicDecoder().Decode(Configuration.Default, new MemoryStream(LicCodec.Encode(new LicImage(pixels), new() { Lossless = true })), default);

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
        return Drawn.Paint(pixels.Width, pixels.Height, LicChannels.Rgba, 16, (x, y, c) => c == 3 && !pixels.HasAlpha ? 1
            : pixels.Sample(pixels.Row(y), (x * (int)pixels.Channels) + Math.Min(c, pixels.Colours - (c == 3 ? 0 : 1))) / (double)pixels.MaxSample);
    }

    public static Raster Read(string path)
    {
        using Image image = Image.Load(path);
        return image.ToRaster();
    }
}
