using SixLabors.ImageSharp.Metadata;

namespace Lic.ImageSharp;

/// <summary>
/// Reads <c>.lic</c> files. One instance may serve many threads at once. A refused file gives an
/// <see cref="InvalidImageContentException"/> whose inner <see cref="LicException"/> has the kind of fault.
/// </summary>
public sealed class LicDecoder : IImageDecoder, IImageInfoDetector
{
    private readonly LicDecodeOptions options = new();

    /// <inheritdoc cref="LicDecodeOptions.Models"/>
    public IReadOnlyList<LicModel> Models { get => options.Models; init => options = options with { Models = value }; }

    /// <inheritdoc cref="LicDecodeOptions.Limits"/>
    public LicLimits Limits { get => options.Limits; init => options = options with { Limits = value }; }

    /// <inheritdoc cref="LicDecodeOptions.Downscale"/>
    public int Downscale { get => options.Downscale; init => options = options with { Downscale = value }; }

    /// <inheritdoc cref="LicDecodeOptions.MaxIterations"/>
    public int? MaxIterations { get => options.MaxIterations; init => options = options with { MaxIterations = value }; }

    /// <inheritdoc/>
    public Image<TPixel> Decode<TPixel>(Configuration configuration, Stream stream, CancellationToken cancellationToken)
        where TPixel : unmanaged, IPixel<TPixel> => Guard(() =>
    {
        LicImage image = Read(configuration, stream, out LicInfo info, cancellationToken);
        return ImageConversion.FromLic<TPixel>(image, info, configuration, cancellationToken);
    });

    /// <summary>Decodes to the pixel type that the file holds, from <see cref="L8"/> to <see cref="Rgba64"/>.</summary>
    /// <param name="configuration">The configuration for the image.</param>
    /// <param name="stream">The stream to read.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public Image Decode(Configuration configuration, Stream stream, CancellationToken cancellationToken) => Guard(() =>
    {
        LicImage image = Read(configuration, stream, out LicInfo info, cancellationToken);
        return ImageConversion.ToImage(image, info, configuration, cancellationToken);
    });

    /// <inheritdoc/>
    public IImageInfo Identify(Configuration configuration, Stream stream, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        LicInfo info = Guard(() => LicCodec.Identify(stream, Limits));

        // ImageSharp makes metadata only for an image.
        using var carrier = new Image<L8>(1, 1);
        var size = new Size(info.Width, info.Height);
        MetadataConversion.Apply(new LoadedState(info.Metadata, size, info.LoopCount, info), carrier.Metadata);
        return new Info(new PixelTypeInfo((int)info.Channels * info.BitDepth), info.Width, info.Height, carrier.Metadata);
    }

    internal LicImage Read(Configuration configuration, Stream stream, out LicInfo info, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(configuration);
        LicDecodeOptions bounded = options with { MaxDegreeOfParallelism = configuration.MaxDegreeOfParallelism };
        return LicCodec.Decode(stream, bounded, out info, cancellation);
    }

    private static T Guard<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (LicException error)
        {
            throw new InvalidImageContentException(error.Message, error);
        }
    }

    private sealed record Info(PixelTypeInfo PixelType, int Width, int Height, ImageMetadata Metadata) : IImageInfo;
}
