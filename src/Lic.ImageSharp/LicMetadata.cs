namespace Lic.ImageSharp;

/// <summary>
/// How a loaded image was coded, and the parts of its file for which ImageSharp has no place. Saved again by an encoder with no
/// quality of its own, a lossless image stays lossless and a lossy one keeps its quality.
/// </summary>
public sealed class LicMetadata : IDeepCloneable
{
    /// <inheritdoc cref="LicInfo.Channels"/>
    public LicChannels Channels => Coding?.Channels ?? LicChannels.Rgb;

    /// <inheritdoc cref="LicInfo.BitDepth"/>
    public int BitDepth => Coding?.BitDepth ?? 8;

    /// <inheritdoc cref="LicInfo.Quality"/>
    public int? Quality => Coding?.Quality;

    /// <inheritdoc cref="LicInfo.IsLossless"/>
    public bool IsLossless => Coding?.IsLossless ?? false;

    /// <inheritdoc cref="LicInfo.ModelHash"/>
    public string? ModelHash => Coding?.ModelHash;

    /// <inheritdoc cref="LicInfo.FrameCount"/>
    public int FrameCount => Coding?.FrameCount ?? 1;

    /// <summary>The <see cref="LicImageMetadata.Blocks"/> that saving writes. Remove one, and it is gone from the file.</summary>
    public IList<LicMetadataBlock> Blocks { get; private set; } = [];

    /// <summary>Null unless Lic loaded the image.</summary>
    internal LoadedState? Loaded { get; private set; }

    private LicInfo? Coding => Loaded?.Coding;

    /// <inheritdoc/>
    public IDeepCloneable DeepClone() => new LicMetadata { Loaded = Loaded, Blocks = [.. Blocks] };

    internal void Load(LoadedState loaded)
    {
        Loaded = loaded;
        Blocks = [.. loaded.Metadata.Blocks];
    }
}
