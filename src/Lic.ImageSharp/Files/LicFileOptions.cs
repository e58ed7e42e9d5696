namespace Lic.ImageSharp;

/// <summary>How <see cref="LicImageFile"/> reads and writes.</summary>
public sealed record LicFileOptions
{
    /// <summary>
    /// How to write. JPEG and WebP take its quality, WebP its lossless setting, and all formats its stripping of metadata.
    /// Null for the encoder in the image's configuration.
    /// </summary>
    public LicEncoder? Encoder { get; init; }

    /// <summary>How to read <c>.lic</c> files. Its limits apply to files of every format.</summary>
    public LicDecoder Decoder { get; init; } = new();

    /// <summary>Reads what managed code cannot. The Lic.Magick package has one; with none, such files are refused.</summary>
    public ILicExternalReader? ExternalReader { get; init; }

    /// <summary>Told of each thing that could not be kept.</summary>
    public Action<string>? Warning { get; init; }

    /// <summary>Whether to throw a <see cref="LicLossException"/>, and write nothing, in place of any warning.</summary>
    public bool Strict { get; init; }

    /// <summary>The configuration of a loaded image, which bounds the threads. Null for the default one.</summary>
    public Configuration? Configuration { get; init; }
}

/// <summary>A decoder of the files that Lic.ImageSharp cannot decode by itself. One instance serves many threads.</summary>
public interface ILicExternalReader
{
    /// <summary>Decodes a file to grey or RGB. Of a JPEG, TIFF or WebP, Lic reads the metadata itself.</summary>
    /// <param name="file">The whole file.</param>
    /// <param name="format">The format that its first bytes show.</param>
    /// <param name="limits">What to refuse.</param>
    /// <param name="warn">To be told of each thing in the file that the result lacks.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="InvalidDataException">The file is damaged; the message is the cause.</exception>
    LicImage Read(
        ReadOnlyMemory<byte> file,
        LicFileFormat format,
        LicLimits limits,
        Action<string> warn,
        CancellationToken cancellationToken);
}

/// <summary>Something of a file would have been lost, and the options were strict.</summary>
/// <param name="losses">The warnings that would have been given.</param>
public sealed class LicLossException(IReadOnlyList<string> losses)
    : IOException("Strict mode allows no loss. " + string.Join(' ', losses))
{
    /// <summary>The warnings that would have been given.</summary>
    public IReadOnlyList<string> Losses { get; } = losses;
}
