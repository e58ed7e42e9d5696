using Lic.Container;
using Lic.Pictures;

namespace Lic;

/// <summary>
/// Encodes and decodes <c>.lic</c> files. Bytes and pixels are the same on every machine and at every thread count.
/// </summary>
public static class LicCodec
{
    /// <summary>
    /// Encodes an image. One whose pixels are all opaque is stored without alpha, and one that is all grey as grey.
    /// </summary>
    /// <param name="image">The image.</param>
    /// <param name="options">How to encode it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <returns>A whole <c>.lic</c> file.</returns>
    /// <exception cref="ArgumentException">The options contradict each other, or the target size cannot be reached.</exception>
    public static byte[] Encode(LicImage image, LicEncodeOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(image);
        return new ImageEncoder(image, options ?? new(), cancellationToken).Encode().File;
    }

    /// <summary>Decodes a file from the stream's position, and reads no further than the file's end.</summary>
    /// <param name="stream">Any readable stream.</param>
    /// <param name="options">How to decode it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="LicException">The file is refused; <see cref="LicException.Error"/> says why.</exception>
    public static LicImage Decode(Stream stream, LicDecodeOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(stream);
        options ??= new();
        var reader = new ContainerReader(stream, options.Limits);
        return Decode(reader, LicException.Guard(reader.ReadHead), options, cancellationToken);
    }

    /// <summary>Decodes a file's bytes.</summary>
    /// <param name="file">A whole <c>.lic</c> file.</param>
    /// <param name="options">How to decode it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="LicException">The file is refused; <see cref="LicException.Error"/> says why.</exception>
    public static LicImage Decode(
        byte[] file, LicDecodeOptions? options = null, CancellationToken cancellationToken = default) =>
        Decode(new MemoryStream(file, writable: false), options, cancellationToken);

    /// <summary>Reads a file's size, layout and metadata, and none of its pixels. It needs no model.</summary>
    /// <param name="stream">Any readable stream.</param>
    /// <param name="limits">Bounds the metadata and the frames; the number of pixels is not limited here.</param>
    /// <exception cref="LicException">The file is refused; <see cref="LicException.Error"/> says why.</exception>
    public static LicInfo Identify(Stream stream, LicLimits? limits = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return LicException.Guard(() => new ContainerReader(stream, limits ?? LicLimits.Default).ReadHead());
    }

    /// <summary>Goes on from a file's head.</summary>
    internal static LicImage Decode(
        ContainerReader reader, LicInfo head, LicDecodeOptions options, CancellationToken cancellation) =>
        LicException.Guard(() => new ImageDecoder(head, options, cancellation).Decode(reader.ReadFrames(head)));
}
