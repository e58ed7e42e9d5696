using Lic.Metadata;
using Lic.Pictures;

namespace Lic.SkiaSharp;

/// <summary>
/// Copies between SkiaSharp's pictures and <see cref="LicImage"/>, for metadata of one's own and for animations.
/// </summary>
public static class LicSkiaConversions
{
    /// <summary>A copy of the pixels, with their colour space as an ICC profile unless it is sRGB.</summary>
    /// <param name="pixmap">
    /// Of any colour type. Those with more than 8 bits a channel give 16, and floats are clipped to 0 and 1.
    /// </param>
    /// <exception cref="ArgumentException">It has no pixels.</exception>
    public static LicImage ToLicImage(this SKPixmap pixmap)
    {
        ArgumentNullException.ThrowIfNull(pixmap);
        if (pixmap.GetPixels() == IntPtr.Zero || pixmap.Info.IsEmpty || pixmap.ColorType == SKColorType.Unknown)
        {
            throw new ArgumentException("The picture has no pixels.", nameof(pixmap));
        }

        return new LicImage(SkiaPixels.Read(pixmap)) { Metadata = SkiaColours.MetadataOf(pixmap.ColorSpace) };
    }

    /// <summary>As <see cref="ToLicImage(SKPixmap)"/>.</summary>
    /// <param name="bitmap">The picture.</param>
    public static LicImage ToLicImage(this SKBitmap bitmap)
    {
        ArgumentNullException.ThrowIfNull(bitmap);
        using SKPixmap pixmap = bitmap.PeekPixels() ?? throw new ArgumentException("The picture has no pixels.", nameof(bitmap));
        LicImage image = pixmap.ToLicImage();
        GC.KeepAlive(bitmap);
        return image;
    }

    /// <summary>
    /// As <see cref="ToLicImage(SKPixmap)"/>. An image that is encoded, or on a graphics card, is fetched first.
    /// </summary>
    /// <param name="image">The picture.</param>
    public static LicImage ToLicImage(this SKImage image)
    {
        const string Unreadable = "The image's pixels cannot be read: it may be damaged.";
        ArgumentNullException.ThrowIfNull(image);
        SKImage raster = image.ToRasterImage(ensurePixelData: true) ?? throw new ArgumentException(Unreadable, nameof(image));

        // An image that is in memory already comes back as itself.
        using SKImage? owned = ReferenceEquals(raster, image) ? null : raster;
        using SKPixmap pixmap = raster.PeekPixels() ?? throw new ArgumentException(Unreadable, nameof(image));
        LicImage copy = pixmap.ToLicImage();
        GC.KeepAlive(raster);
        return copy;
    }

    /// <summary>A copy of one frame, in the image's colour space. Where Skia cannot name that, the pixels become sRGB.</summary>
    /// <param name="image">The image.</param>
    /// <param name="options">The form to give it. Its options for decoding play no part.</param>
    /// <exception cref="ArgumentException">There is no such frame, or Skia cannot convert to the colour type.</exception>
    public static SKBitmap ToBitmap(this LicImage image, LicSkiaOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(image);
        options ??= new();
        Raster pixels = image.Frames[Check.Range(options.Frame, 0, image.Frames.Count - 1, nameof(options.Frame))].Pixels;
        if (options.Upright && ExifBlock.Parse(image.Metadata.Exif) is { Orientation: > 1 } exif)
        {
            pixels = RasterTools.Upright(pixels, exif.Orientation);
        }

        SKColorType type = options.ColorType ?? (pixels.BitDepth == 8 ? SKImageInfo.PlatformColorType : SKColorType.Rgba16161616);
        SKAlphaType translucent = options.Premultiplied ? SKAlphaType.Premul : SKAlphaType.Unpremul;
        var wanted = new SKImageInfo(pixels.Width, pixels.Height, type, pixels.HasAlpha ? translucent : SKAlphaType.Opaque);
        return SkiaColours.SpaceOf(image.Metadata) is { } space
            ? SkiaPixels.Write(pixels, space, wanted.WithColorSpace(options.ColorSpace ?? space))
            : SkiaColours.Convert(pixels, image.Metadata, wanted.WithColorSpace(options.ColorSpace ?? SKColorSpace.CreateSrgb()));
    }
}
