using Lic.Container;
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
        return Read(configuration, stream, Convert, cancellationToken);

        Image<TPixel> Convert(LicImage image, LicInfo info) =>
            ImageConversion.FromLic<TPixel>(image, info, configuration, cancellationToken);
    }

    /// <summary>Decodes to the pixel type that the file holds, from <see cref="L8"/> to <see cref="Rgba64"/>.</summary>
    /// <param name="configuration">The configuration for the image.</param>
    /// <param name="stream">The stream to read.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public Image Decode(Configuration configuration, Stream stream, CancellationToken cancellationToken)
    {
        return Read(configuration, stream, Convert, cancellationToken);

        Image Convert(LicImage image, LicInfo info) => ImageConversion.ToImage(image, info, configuration, cancellationToken);
    }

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

    internal LicDecodeOptions OptionsFor(Configuration configuration) =>
        options with { MaxDegreeOfParallelism = configuration.MaxDegreeOfParallelism };

    internal static T Guard<T>(Func<T> read)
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

    /// <summary>
    /// The pixels of a stored JPEG file are those of loading that file, so it is restored and given to its reader.
    /// </summary>
    private T Read<T>(
        Configuration configuration, Stream stream, Func<LicImage, LicInfo, T> convert, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(configuration);
        ArgumentNullException.ThrowIfNull(stream);
        var reader = new ContainerReader(stream, Limits);
        LicInfo info = Guard(() => LicException.Guard(reader.ReadHead));
        if (info.Content == LicContent.Pixels)
        {
            return Guard(() => convert(LicCodec.Decode(reader, info, OptionsFor(configuration), cancellation), info));
        }

        byte[] jpeg = Guard(() => LicJpeg.Restore(reader, info, new Workers(configuration.MaxDegreeOfParallelism, cancellation)));
        var job = new FileJob(new() { Decoder = this, Configuration = configuration }, cancellation);
        using Source source = ImageReader.Read(new InputFile(jpeg, LicFileFormat.Jpeg, info), job);
        return convert(source.Image, info);
    }

    private sealed record Info(PixelTypeInfo PixelType, int Width, int Height, ImageMetadata Metadata) : IImageInfo;
}
