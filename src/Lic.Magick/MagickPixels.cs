using ImageMagick;

namespace Lic.Magick;

/// <summary>Copies ImageMagick's frames, as grey or RGB.</summary>
internal static class MagickPixels
{
    /// <param name="images">The frames. Those in other colours are converted.</param>
    /// <param name="statedDepth">The bits a sample that the file's container states, or 0.</param>
    /// <param name="warn">Told of what is lost.</param>
    public static LicImage ToLic(MagickImageCollection images, int statedDepth, Action<string> warn)
    {
        IMagickImage<byte> first = images[0];
        long depth = Math.Max(statedDepth, first.Depth);
        if (depth > 8)
        {
            warn($"The depth was cut: {depth}-bit samples became 8-bit ones, which is all that ImageMagick gives here.");
        }

        if (first.MetaChannelCount > 0)
        {
            warn($"Left out: {first.MetaChannelCount} extra channel(s), such as depth or spot colours.");
        }

        List<IMagickImage<byte>> kept = [.. images.Where(image => image.Width == first.Width && image.Height == first.Height)];
        if (kept.Count < images.Count)
        {
            warn($"Left out: {images.Count - kept.Count} page(s) of another size than the first.");
        }

        bool animated = kept.Count > 1;
        LicFrame[] frames = [.. kept.Select(image => new LicFrame(Copy(image, warn), animated ? Milliseconds(image) : 0))];
        int plays = animated ? (int)Math.Min(first.AnimationIterations, int.MaxValue) : 1;
        return new LicImage(Layouts.Unify(frames)) { LoopCount = plays };
    }

    private static uint Milliseconds(IMagickImage<byte> image) =>
        (uint)Math.Min(uint.MaxValue, Math.Round(1000.0 * image.AnimationDelay / Math.Max(1, image.AnimationTicksPerSecond)));

    private static Raster Copy(IMagickImage<byte> image, Action<string> warn)
    {
        ToRgb(image, warn);
        bool grey = image.ColorSpace is ColorSpace.Gray or ColorSpace.LinearGray;
        string mapping = (grey ? "R" : "RGB") + (image.HasAlpha ? "A" : "");
        var pixels = new Raster((int)image.Width, (int)image.Height, Layouts.Of(grey, image.HasAlpha));
        using IPixelCollection<byte> source = image.GetPixels();
        for (int y = 0; y < pixels.Height; y++)
        {
            source.ToByteArray(0, y, image.Width, 1, mapping).CopyTo(pixels.Row(y));
        }

        return pixels;
    }

    private static void ToRgb(IMagickImage<byte> image, Action<string> warn)
    {
        ColorSpace space = image.ColorSpace;
        if (space is ColorSpace.sRGB or ColorSpace.RGB or ColorSpace.Gray or ColorSpace.LinearGray)
        {
            return;
        }

        bool profiled = image.GetColorProfile()?.ColorSpace == space && image.TransformColorSpace(ColorProfiles.SRGB);
        if (!profiled)
        {
            image.ColorSpace = ColorSpace.sRGB;
        }

        // YCbCr is only how RGB was coded.
        if (space != ColorSpace.YCbCr)
        {
            warn($"The {space} colours were converted to sRGB, {(profiled ? "by the file's profile" : "with no profile")}.");
        }
    }
}
