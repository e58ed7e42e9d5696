namespace Lic.SkiaSharp;

/// <summary>Saves SkiaSharp's pictures as <c>.lic</c> files, and loads them.</summary>
public static class LicSkia
{
    /// <summary>Encodes the pixels and their colour space, and writes the file whole or not at all.</summary>
    /// <param name="bitmap">The picture.</param>
    /// <param name="path">The file to create or replace.</param>
    /// <param name="options">How to encode it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static void SaveAsLic(
        this SKBitmap bitmap, string path, LicEncodeOptions? options = null, CancellationToken cancellationToken = default) =>
        AtomicFile.Write(path, LicCodec.Encode(bitmap.ToLicImage(), options, cancellationToken));

    /// <summary>Encodes the pixels and their colour space. Nothing is written unless the whole file could be made.</summary>
    /// <param name="bitmap">The picture.</param>
    /// <param name="stream">Any writable stream.</param>
    /// <param name="options">How to encode it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static void SaveAsLic(
        this SKBitmap bitmap, Stream stream, LicEncodeOptions? options = null, CancellationToken cancellationToken = default) =>
        Write(stream, bitmap.ToLicImage(), options, cancellationToken);

    /// <summary>Encodes the pixels and their colour space, and writes the file whole or not at all.</summary>
    /// <param name="image">The picture.</param>
    /// <param name="path">The file to create or replace.</param>
    /// <param name="options">How to encode it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static void SaveAsLic(
        this SKImage image, string path, LicEncodeOptions? options = null, CancellationToken cancellationToken = default) =>
        AtomicFile.Write(path, LicCodec.Encode(image.ToLicImage(), options, cancellationToken));

    /// <summary>Encodes the pixels and their colour space. Nothing is written unless the whole file could be made.</summary>
    /// <param name="image">The picture.</param>
    /// <param name="stream">Any writable stream.</param>
    /// <param name="options">How to encode it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static void SaveAsLic(
        this SKImage image, Stream stream, LicEncodeOptions? options = null, CancellationToken cancellationToken = default) =>
        Write(stream, image.ToLicImage(), options, cancellationToken);

    /// <summary>Encodes the pixels and their colour space, and writes the file whole or not at all.</summary>
    /// <param name="pixmap">The picture.</param>
    /// <param name="path">The file to create or replace.</param>
    /// <param name="options">How to encode it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static void SaveAsLic(
        this SKPixmap pixmap, string path, LicEncodeOptions? options = null, CancellationToken cancellationToken = default) =>
        AtomicFile.Write(path, LicCodec.Encode(pixmap.ToLicImage(), options, cancellationToken));

    /// <summary>Encodes the pixels and their colour space. Nothing is written unless the whole file could be made.</summary>
    /// <param name="pixmap">The picture.</param>
    /// <param name="stream">Any writable stream.</param>
    /// <param name="options">How to encode it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static void SaveAsLic(
        this SKPixmap pixmap, Stream stream, LicEncodeOptions? options = null, CancellationToken cancellationToken = default) =>
        Write(stream, pixmap.ToLicImage(), options, cancellationToken);

    /// <summary>Decodes a file.</summary>
    /// <param name="path">A <c>.lic</c> file.</param>
    /// <param name="options">The form to give it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="LicException">The file is refused.</exception>
    public static SKBitmap LoadBitmap(string path, LicSkiaOptions? options = null, CancellationToken cancellationToken = default)
    {
        using FileStream stream = File.OpenRead(path);
        return LoadBitmap(stream, options, cancellationToken);
    }

    /// <summary>Decodes a file from the stream's position, and reads no further than the file's end.</summary>
    /// <param name="stream">Any readable stream.</param>
    /// <param name="options">The form to give it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="LicException">The file is refused.</exception>
    public static SKBitmap LoadBitmap(
        Stream stream, LicSkiaOptions? options = null, CancellationToken cancellationToken = default) =>
        LicCodec.Decode(stream, options?.Decoding, cancellationToken).ToBitmap(options);

    /// <summary>Decodes a file.</summary>
    /// <param name="path">A <c>.lic</c> file.</param>
    /// <param name="options">The form to give it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="LicException">The file is refused.</exception>
    public static SKImage LoadImage(string path, LicSkiaOptions? options = null, CancellationToken cancellationToken = default)
    {
        using FileStream stream = File.OpenRead(path);
        return LoadImage(stream, options, cancellationToken);
    }

    /// <summary>Decodes a file from the stream's position, and reads no further than the file's end.</summary>
    /// <param name="stream">Any readable stream.</param>
    /// <param name="options">The form to give it.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="LicException">The file is refused.</exception>
    public static SKImage LoadImage(Stream stream, LicSkiaOptions? options = null, CancellationToken cancellationToken = default)
    {
        // An image shares the pixels of a bitmap that can no longer change.
        using SKBitmap bitmap = LoadBitmap(stream, options, cancellationToken);
        bitmap.SetImmutable();
        return SKImage.FromBitmap(bitmap);
    }

    private static void Write(Stream stream, LicImage image, LicEncodeOptions? options, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(stream);
        stream.Write(LicCodec.Encode(image, options, cancellation));
    }
}
