using SixLabors.ImageSharp.Advanced;

namespace Lic.ImageSharp;

/// <summary>Writes <c>.lic</c> files. One instance may serve many threads at once.</summary>
public sealed class LicEncoder : IImageEncoder
{
    private readonly LicEncodeOptions options = new();

    /// <inheritdoc cref="LicEncodeOptions.Quality"/>
    public int Quality { get => options.Quality; init => options = options with { Quality = value }; }

    /// <inheritdoc cref="LicEncodeOptions.Lossless"/>
    public bool Lossless { get => options.Lossless; init => options = options with { Lossless = value }; }

    /// <inheritdoc cref="LicEncodeOptions.Model"/>
    public LicModel? Model { get => options.Model; init => options = options with { Model = value }; }

    /// <inheritdoc cref="LicEncodeOptions.Effort"/>
    public int Effort { get => options.Effort; init => options = options with { Effort = value }; }

    /// <inheritdoc cref="LicEncodeOptions.Tune"/>
    public LicTune Tune { get => options.Tune; init => options = options with { Tune = value }; }

    /// <inheritdoc cref="LicEncodeOptions.TargetBytes"/>
    public long? TargetBytes { get => options.TargetBytes; init => options = options with { TargetBytes = value }; }

    /// <inheritdoc cref="LicEncodeOptions.TargetPsnr"/>
    public double? TargetPsnr { get => options.TargetPsnr; init => options = options with { TargetPsnr = value }; }

    /// <inheritdoc cref="LicEncodeOptions.Warning"/>
    public Action<string>? Warning { get => options.Warning; init => options = options with { Warning = value }; }

    /// <summary>Whether to leave out profiles, resolution, gamma and text. EXIF's orientation goes too: apply it first.</summary>
    public bool StripMetadata { get; init; }

    /// <inheritdoc/>
    public void Encode<TPixel>(Image<TPixel> image, Stream stream)
        where TPixel : unmanaged, IPixel<TPixel>
    {
        ArgumentNullException.ThrowIfNull(stream);
        stream.Write(ToBytes(image, null, CancellationToken.None));
    }

    /// <inheritdoc/>
    public async Task EncodeAsync<TPixel>(Image<TPixel> image, Stream stream, CancellationToken cancellationToken)
        where TPixel : unmanaged, IPixel<TPixel>
    {
        ArgumentNullException.ThrowIfNull(stream);
        byte[] file = await Task.Run(() => ToBytes(image, null, cancellationToken), cancellationToken).ConfigureAwait(false);
        await stream.WriteAsync(file, cancellationToken).ConfigureAwait(false);
    }

    internal byte[] ToBytes(Image image, Action<string>? warn, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(image);
        LicImage converted = ImageConversion.ToLic(image, StripMetadata, cancellation);
        return LicCodec.Encode(converted, options with { MaxDegreeOfParallelism = image.GetConfiguration().MaxDegreeOfParallelism, Warning = Warning + warn }, cancellation);
    }
}
