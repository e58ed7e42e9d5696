using ImageMagick;

namespace Lic.Magick;

/// <summary>
/// Reads HEIC, AVIF, JPEG XL, animated WebP, CMYK and arithmetic JPEG, and rare kinds of TIFF through ImageMagick, at 8 bits a
/// sample. ImageMagick is given bytes and the name of one decoder, never a path, and is loaded only when a file needs it.
/// </summary>
public sealed class LicMagickReader : ILicExternalReader
{
    /// <inheritdoc/>
    public LicImage Read(
        ReadOnlyMemory<byte> file,
        LicFileFormat format,
        LicLimits limits,
        Action<string> warn,
        CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(limits);
        ArgumentNullException.ThrowIfNull(warn);
        cancellationToken.ThrowIfCancellationRequested();
        var job = new FileJob(new() { Decoder = new LicDecoder { Limits = limits }, Warning = warn }, cancellationToken);
        FoundMetadata found = job.NewMetadata();
        HeifFile? heif = format is LicFileFormat.Heic or LicFileFormat.Avif ? new HeifFile(file) : null;
        ReadOnlyMemory<byte> coded = format == LicFileFormat.JpegXl ? JpegXlFile.Open(file, found) : file;
        try
        {
            using MagickImageCollection images = MagickDecoder.Decode(coded.ToArray(), format, limits, job.Lose);
            cancellationToken.ThrowIfCancellationRequested();
            heif?.NameLosses(images.Count, found);
            LicImage image = MagickPixels.ToLic(images, heif?.BitDepth ?? 0, job.Lose);
            image = format.IsExternal() ? image with { Metadata = MagickMetadata.Of(images[0], heif, found) } : image;
            job.ReportLosses();
            return image;
        }
        catch (MagickException error)
        {
            string cause = MagickDecoder.CauseOf(error);
            throw new InvalidDataException($"it is damaged, truncated or of an unsupported kind ({cause})", error);
        }
        catch (Exception error) when (error is DllNotFoundException || error.InnerException is DllNotFoundException)
        {
            throw new NotSupportedException("ImageMagick's native library, which this file needs, cannot be loaded here.", error);
        }
    }
}
