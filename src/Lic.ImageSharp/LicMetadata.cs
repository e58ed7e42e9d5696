namespace Lic.ImageSharp;

/// <summary>How a loaded image was coded. Saving again does not inherit it: the encoder's options decide.</summary>
public sealed class LicMetadata : IDeepCloneable
{
    /// <inheritdoc cref="LicInfo.Channels"/>
    public LicChannels Channels { get; internal set; } = LicChannels.Rgb;

    /// <inheritdoc cref="LicInfo.BitDepth"/>
    public int BitDepth { get; internal set; } = 8;

    /// <inheritdoc cref="LicInfo.Quality"/>
    public int? Quality { get; internal set; }

    /// <inheritdoc cref="LicInfo.IsLossless"/>
    public bool IsLossless { get; internal set; }

    /// <inheritdoc cref="LicInfo.ModelHash"/>
    public string? ModelHash { get; internal set; }

    /// <inheritdoc cref="LicInfo.FrameCount"/>
    public int FrameCount { get; internal set; } = 1;

    /// <inheritdoc/>
    public IDeepCloneable DeepClone() => (LicMetadata)MemberwiseClone();
}
