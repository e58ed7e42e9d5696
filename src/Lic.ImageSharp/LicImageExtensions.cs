using SixLabors.ImageSharp.Metadata;

namespace Lic.ImageSharp;

/// <summary>Saves images as <c>.lic</c>, and passes them to Lic's other parts.</summary>
public static class LicImageExtensions
{
    /// <summary>Saves an image, whole or not at all: a failure leaves any file at the path as it was.</summary>
    /// <param name="image">The image.</param>
    /// <param name="path">The file to create or replace.</param>
    /// <param name="encoder">The options; null for the encoder in the image's configuration.</param>
    public static void SaveAsLic(this Image image, string path, LicEncoder? encoder = null) =>
        Save(image, path, encoder, CancellationToken.None);

    /// <summary>Writes an image to a stream.</summary>
    /// <param name="image">The image.</param>
    /// <param name="stream">The stream.</param>
    /// <param name="encoder">The options; null for the encoder in the image's configuration.</param>
    public static void SaveAsLic(this Image image, Stream stream, LicEncoder? encoder = null)
    {
        ArgumentNullException.ThrowIfNull(image);
        image.Save(stream, encoder ?? LicEncoder.ConfiguredFor(image));
    }

    /// <summary>Saves an image, whole or not at all: a failure or cancellation leaves any file at the path as it was.</summary>
    /// <param name="image">The image.</param>
    /// <param name="path">The file to create or replace.</param>
    /// <param name="encoder">The options; null for the encoder in the image's configuration.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static Task SaveAsLicAsync(
        this Image image, string path, LicEncoder? encoder = null, CancellationToken cancellationToken = default) =>
        Task.Run(() => Save(image, path, encoder, cancellationToken), cancellationToken);

    /// <summary>Writes an image to a stream.</summary>
    /// <param name="image">The image.</param>
    /// <param name="stream">The stream.</param>
    /// <param name="encoder">The options; null for the encoder in the image's configuration.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static Task SaveAsLicAsync(
        this Image image, Stream stream, LicEncoder? encoder = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(image);
        return image.SaveAsync(stream, encoder ?? LicEncoder.ConfiguredFor(image), cancellationToken);
    }

    /// <summary>How the image was coded, if it came from a <c>.lic</c> file.</summary>
    /// <param name="metadata">The image's metadata.</param>
    public static LicMetadata GetLicMetadata(this ImageMetadata metadata)
    {
        ArgumentNullException.ThrowIfNull(metadata);
        return metadata.GetFormatMetadata(LicFormat.Instance);
    }

    /// <summary>Copies the first frame, for <see cref="ImageMetrics"/> or for training.</summary>
    /// <param name="image">The image.</param>
    public static Raster ToRaster(this Image image)
    {
        ArgumentNullException.ThrowIfNull(image);
        return ImageConversion.FirstFrame(image, share: false);
    }

    private static void Save(Image image, string path, LicEncoder? encoder, CancellationToken cancellation) =>
        AtomicFile.Write(path, (encoder ?? LicEncoder.ConfiguredFor(image)).ToBytes(image, cancellation));
}
