using SixLabors.ImageSharp.Advanced;

namespace Lic.ImageSharp;

/// <summary>
/// Loads and saves images of every <see cref="LicFileFormat"/> as the <c>lic</c> tool does. Unlike ImageSharp's own methods
/// these check a file before they decode it, hold it to limits, keep its metadata's own bytes, and name whatever is lost.
/// </summary>
public static class LicImageFile
{
    /// <summary>Loads a file, whose format is told by its content, into a pixel type that loses nothing.</summary>
    /// <param name="path">The file.</param>
    /// <param name="options">The options; null for the defaults.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ImageFormatException">The file is damaged, truncated, past a limit or of no known format.</exception>
    /// <exception cref="NotSupportedException">It needs the Lic.Magick package, or holds what an image cannot.</exception>
    public static Image Load(string path, LicFileOptions? options = null, CancellationToken cancellationToken = default)
    {
        using FileStream stream = File.OpenRead(path);
        return Load(stream, options, cancellationToken);
    }

    /// <summary>Loads the rest of a stream, as <see cref="Load(string, LicFileOptions, CancellationToken)"/> does.</summary>
    /// <param name="stream">Any readable stream.</param>
    /// <param name="options">The options; null for the defaults.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static Image Load(Stream stream, LicFileOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(stream);
        var job = new FileJob(options ?? new(), cancellationToken);
        using Source source = ImageReader.Read(stream, job);
        job.ReportLosses();
        return ImageConversion.ToImage(source.Image, source.Coding, job.Configuration, cancellationToken);
    }

    /// <summary>Saves in the format of the path's extension, whole or not at all.</summary>
    /// <param name="image">The image, which is not changed.</param>
    /// <param name="path">The file to create or replace.</param>
    /// <param name="options">The options; null for the defaults.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="NotSupportedException">The format cannot be written, or cannot hold a picture of this size.</exception>
    public static void Save(
        Image image, string path, LicFileOptions? options = null, CancellationToken cancellationToken = default)
    {
        LicFileFormat format = FileFormats.WritableFor(Path.GetExtension(path))
            ?? throw new NotSupportedException($"The extension of '{path}' names no format that can be written.");
        AtomicFile.Write(path, ToBytes(image, format, options, cancellationToken));
    }

    /// <summary>Writes to a stream. Nothing is written unless the whole file could be made.</summary>
    /// <param name="image">The image, which is not changed.</param>
    /// <param name="stream">The stream.</param>
    /// <param name="format">The format.</param>
    /// <param name="options">The options; null for the defaults.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="NotSupportedException">The format cannot be written, or cannot hold a picture of this size.</exception>
    public static void Save(
        Image image,
        Stream stream,
        LicFileFormat format,
        LicFileOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(stream);
        stream.Write(ToBytes(image, Check.Defined(format), options, cancellationToken));
    }

    internal static byte[] ToBytes(Image image, LicFileFormat format, LicFileOptions? options, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(image);
        options ??= new();
        var job = new FileJob(
            options with
            {
                Encoder = options.Encoder ?? LicEncoder.ConfiguredFor(image),
                Configuration = image.GetConfiguration(),
            },
            cancellation);
        LicImage converted = ImageConversion.ToLic(image, job.LoseMetadata, cancellation);
        byte[] file = ImageWriter.Write(converted, ImageConversion.CodingOf(image), format, job);
        job.ReportLosses();
        return file;
    }

    /// <summary>From one format to another, with no ImageSharp image between them.</summary>
    internal static byte[] Convert(Stream stream, LicFileFormat format, LicFileOptions options, CancellationToken cancellation)
    {
        var job = new FileJob(options, cancellation);
        byte[] file = FileConversion.Convert(InputFile.Open(stream, job), format, job);
        job.ReportLosses();
        return file;
    }
}
