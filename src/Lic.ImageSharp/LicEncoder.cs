using SixLabors.ImageSharp.Advanced;

namespace Lic.ImageSharp;

/// <summary>
/// Writes <c>.lic</c> files. One instance may serve many threads at once. Unless a quality, a target or <see cref="Lossless"/> is
/// set, an image that came from a <c>.lic</c> file keeps that file's quality, or stays lossless.
/// </summary>
public sealed class LicEncoder : IImageEncoder
{
    private readonly LicEncodeOptions options = new();

    /// <inheritdoc cref="LicEncodeOptions.Quality"/>
    public int Quality { get => options.Quality; init => ChosenQuality = value; }

    /// <inheritdoc cref="LicEncodeOptions.Lossless"/>
    public bool Lossless { get => options.Lossless; init => ChosenLossless = value; }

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

    /// <inheritdoc cref="LicEncodeOptions.TargetSsimulacra2"/>
    public double? TargetSsimulacra2
    {
        get => options.TargetSsimulacra2;
        init => options = options with { TargetSsimulacra2 = value };
    }

    /// <inheritdoc cref="LicEncodeOptions.Warning"/>
    public Action<string>? Warning { get => options.Warning; init => options = options with { Warning = value }; }

    /// <summary>Whether to leave out all metadata, with a warning where that turns the picture or changes its colours.</summary>
    public bool StripMetadata { get; init; }

    /// <summary>Null while <see cref="Quality"/> has only its default.</summary>
    internal int? ChosenQuality
    {
        get;
        init
        {
            field = value;
            options = options with { Quality = value ?? options.Quality };
        }
    }

    /// <summary>Null while <see cref="Lossless"/> has only its default.</summary>
    internal bool? ChosenLossless
    {
        get;
        init
        {
            field = value;
            options = options with { Lossless = value ?? options.Lossless };
        }
    }

    /// <summary>Null leaves <see cref="Tune"/> at its default.</summary>
    internal LicTune? ChosenTune
    {
        init => options = value is { } tune ? options with { Tune = tune } : options;
    }

    /// <inheritdoc/>
    public void Encode<TPixel>(Image<TPixel> image, Stream stream)
        where TPixel : unmanaged, IPixel<TPixel>
    {
        ArgumentNullException.ThrowIfNull(stream);
        stream.Write(ToBytes(image, CancellationToken.None));
    }

    /// <inheritdoc/>
    public async Task EncodeAsync<TPixel>(Image<TPixel> image, Stream stream, CancellationToken cancellationToken)
        where TPixel : unmanaged, IPixel<TPixel>
    {
        ArgumentNullException.ThrowIfNull(stream);
        byte[] file = await Task.Run(() => ToBytes(image, cancellationToken), cancellationToken).ConfigureAwait(false);
        await stream.WriteAsync(file, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>The encoder that the image's configuration has for <c>.lic</c>, or else the default one.</summary>
    internal static LicEncoder ConfiguredFor(Image image)
    {
        ArgumentNullException.ThrowIfNull(image);
        return image.GetConfiguration().ImageFormatsManager.FindEncoder(LicFormat.Instance) as LicEncoder ?? new();
    }

    /// <summary>The options for an image that was coded so before; null if it was not.</summary>
    internal LicEncodeOptions OptionsFor(LicInfo? before)
    {
        bool hasTarget = TargetBytes is not null || TargetPsnr is not null || TargetSsimulacra2 is not null;
        if (before is null || Lossless || ChosenQuality is not null || hasTarget)
        {
            return options;
        }

        // To name a model is to ask for lossy coding.
        bool lossless = before.IsLossless && ChosenLossless is null && Model is null;
        return options with { Lossless = lossless, Quality = before.Quality ?? Quality };
    }

    internal byte[] ToBytes(Image image, CancellationToken cancellation) =>
        LicImageFile.ToBytes(image, LicFileFormat.Lic, new LicFileOptions { Encoder = this }, cancellation);
}
