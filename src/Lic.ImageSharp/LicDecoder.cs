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
        where TPixel : unmanaged, IPixel<TPixel>
    {
        (LicImage image, LicInfo info) = Read(configuration, stream, cancellationToken);
        return ImageConversion.FromLic<TPixel>(image, info, configuration, cancellationToken);
    }

    /// <summary>Decodes to the pixel type that the file holds, from <see cref="L8"/> to <see cref="Rgba64"/>.</summary>
    /// <param name="configuration">The configuration for the image.</param>
    /// <param name="stream">The stream to read.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public Image Decode(Configuration configuration, Stream stream, CancellationToken cancellationToken)
    {
        (LicImage image, LicInfo info) = Read(configuration, stream, cancellationToken);
        return (info.Channels, info.BitDepth) switch
        {
            (LicChannels.Grey, 8) => As<L8>(),
            (LicChannels.Grey, _) => As<L16>(),
            (LicChannels.GreyAlpha, 8) => As<La16>(),
            (LicChannels.GreyAlpha, _) => As<La32>(),
            (LicChannels.Rgb, 8) => As<Rgb24>(),
            (LicChannels.Rgb, _) => As<Rgb48>(),
            (_, 8) => As<Rgba32>(),
            _ => As<Rgba64>(),
        };

        Image As<TPixel>()
            where TPixel : unmanaged, IPixel<TPixel> => ImageConversion.FromLic<TPixel>(image, info, configuration, cancellationToken);
    }

    /// <inheritdoc/>
    public IImageInfo Identify(Configuration configuration, Stream stream, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        LicInfo info = Guard(() => LicCodec.Identify(stream, Limits));

        // ImageSharp makes metadata only for an image.
        using var carrier = new Image<L8>(1, 1);
        MetadataConversion.Apply(info, carrier.Metadata);
        return new Info(new PixelTypeInfo((int)info.Channels * info.BitDepth), info.Width, info.Height, carrier.Metadata);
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

    private (LicImage Image, LicInfo Info) Read(Configuration configuration, Stream stream, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(configuration);
        return Guard(() => (LicCodec.Decode(stream, options with { MaxDegreeOfParallelism = configuration.MaxDegreeOfParallelism }, out LicInfo info, cancellation), info));
    }

    private sealed record Info(PixelTypeInfo PixelType, int Width, int Height, ImageMetadata Metadata) : IImageInfo;
}
