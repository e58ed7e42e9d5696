using Lic.Container;
using Lic.Jpeg;

namespace Lic;

/// <summary>How to store a JPEG file.</summary>
public sealed record LicJpegOptions
{
    /// <summary>What to refuse.</summary>
    public LicLimits Limits { get; init; } = LicLimits.Default;

    /// <inheritdoc cref="LicEncodeOptions.MaxDegreeOfParallelism"/>
    public int MaxDegreeOfParallelism { get; init; } = -1;

    /// <summary>Told if the file is damaged, or has to be stored whole. It comes back unchanged all the same.</summary>
    public Action<string>? Warning { get; init; }
}

/// <summary>
/// Stores a JPEG file in a smaller <c>.lic</c> file, and gives it back byte for byte. <see cref="LicCodec"/> reads such a file's
/// pixels and metadata as it reads any other's.
/// </summary>
public static class LicJpeg
{
    /// <summary>
    /// Codes the file's coefficients with a learned model, and checks that they give back the same file. One that they cannot,
    /// such as a truncated, arithmetic-coded or 12-bit file, is stored whole behind a general compressor.
    /// </summary>
    /// <param name="jpeg">A whole JPEG file, with whatever trails it.</param>
    /// <param name="options">How to store it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <returns>A whole <c>.lic</c> file.</returns>
    /// <exception cref="ArgumentException">The bytes do not start as a JPEG file does.</exception>
    /// <exception cref="LicException">The picture is past the limits.</exception>
    public static byte[] Encode(
        ReadOnlyMemory<byte> jpeg, LicJpegOptions? options = null, CancellationToken cancellationToken = default)
    {
        if (jpeg.Span is not [0xFF, (byte)JpegMarker.StartOfImage, ..])
        {
            throw new ArgumentException("This is not a JPEG file.", nameof(jpeg));
        }

        options ??= new();
        var workers = new Workers(options.MaxDegreeOfParallelism, cancellationToken);
        return new JpegPacker(jpeg, options.Limits, workers).Pack(options.Warning ?? (_ => { }));
    }

    /// <summary>Gives back the JPEG file that a <c>.lic</c> file holds, reading no further than that file's end.</summary>
    /// <param name="stream">Any readable stream.</param>
    /// <param name="options">The limits and the threads.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="LicException">The file is refused, or holds no JPEG file; see <see cref="LicInfo.Content"/>.</exception>
    public static byte[] Decode(Stream stream, LicDecodeOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(stream);
        options ??= new();
        var reader = new ContainerReader(stream, options.Limits);
        LicInfo info = LicException.Guard(reader.ReadHead);
        return info.Content == LicContent.Pixels
            ? throw new LicException(LicError.NoJpeg, "This .lic file holds pixels, and was not made from a JPEG file's bytes.")
            : Restore(reader, info, new Workers(options.MaxDegreeOfParallelism, cancellationToken));
    }

    /// <summary>Gives back the JPEG file that a <c>.lic</c> file holds.</summary>
    /// <param name="file">A whole <c>.lic</c> file.</param>
    /// <param name="options">The limits and the threads.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="LicException">The file is refused, or holds no JPEG file; see <see cref="LicInfo.Content"/>.</exception>
    public static byte[] Decode(byte[] file, LicDecodeOptions? options = null, CancellationToken cancellationToken = default) =>
        Decode(new MemoryStream(file, writable: false), options, cancellationToken);

    /// <summary>Goes on from a head that says that the file holds a JPEG.</summary>
    internal static byte[] Restore(ContainerReader reader, LicInfo info, Workers workers) =>
        LicException.Guard(() => new StoredJpeg(info, reader.ReadFrames(info)[0].Pixels).ToBytes(workers));
}
