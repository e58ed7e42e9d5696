using ImageMagick;

namespace Lic.Magick;

/// <summary>Runs one of a short list of ImageMagick's decoders, within limits.</summary>
internal static class MagickDecoder
{
    private static readonly Lazy<bool> Limited = new(LowerLimits);

    public static MagickImageCollection Decode(byte[] file, LicFileFormat format, LicLimits limits, Action<string> warn)
    {
        _ = Limited.Value;
        var settings = new MagickReadSettings { Format = DecoderOf(format) };
        using (var heads = new MagickImageCollection())
        {
            heads.Ping(file, settings);
            foreach (IMagickImage<byte> head in heads)
            {
                limits.EnforcePixels(head.Width, head.Height, heads.Count);
            }
        }

        var images = new MagickImageCollection();
        try
        {
            images.Warning += (_, warning) => Pass(warning.Exception, warn);
            images.Read(file, settings);
            if (images.Count == 0)
            {
                throw new InvalidDataException("it is damaged or truncated, and has no picture");
            }

            return images;
        }
        catch
        {
            images.Dispose();
            throw;
        }
    }

    /// <summary>A message without the file name and the place in ImageMagick's source that end it.</summary>
    public static string CauseOf(MagickException error) =>
        error.Message.Split([" `", " @ "], StringSplitOptions.None)[0].TrimEnd('.');

    private static MagickFormat DecoderOf(LicFileFormat format) => format switch
    {
        LicFileFormat.Heic => MagickFormat.Heic,
        LicFileFormat.Avif => MagickFormat.Avif,
        LicFileFormat.JpegXl => MagickFormat.Jxl,
        LicFileFormat.Webp => MagickFormat.WebP,
        LicFileFormat.Jpeg => MagickFormat.Jpeg,
        LicFileFormat.Tiff => MagickFormat.Tiff,
        _ => throw new NotSupportedException($"{format.Name()} is not read through ImageMagick."),
    };

    /// <summary>Lic reads the tags of a TIFF itself, so that libtiff does not know one is no loss.</summary>
    private static void Pass(MagickException warning, Action<string> warn)
    {
        foreach (string cause in warning.RelatedExceptions.Prepend(warning).Select(CauseOf))
        {
            if (!cause.Contains("tag", StringComparison.OrdinalIgnoreCase))
            {
                warn($"The file may be damaged or incomplete: {cause}.");
            }
        }
    }

    /// <summary>These hold for the whole process, so any that the program has set lower stay so.</summary>
    private static bool LowerLimits()
    {
        ulong memory = (ulong)GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 4 * 3;
        ResourceLimits.Memory = Math.Min(ResourceLimits.Memory, memory);
        ResourceLimits.MaxMemoryRequest = Math.Min(ResourceLimits.MaxMemoryRequest, memory);
        ResourceLimits.Width = Math.Min(ResourceLimits.Width, (ulong)Raster.MaxSide);
        ResourceLimits.Height = Math.Min(ResourceLimits.Height, (ulong)Raster.MaxSide);
        ResourceLimits.ListLength = Math.Min(ResourceLimits.ListLength, (ulong)LicLimits.Default.MaxFrames);
        ResourceLimits.Disk = 0;
        return true;
    }
}
