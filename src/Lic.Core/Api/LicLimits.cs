namespace Lic;

/// <summary>What a reader refuses, before it allocates for it. Lower these where files come from strangers.</summary>
public sealed record LicLimits
{
    /// <summary>The limits that apply unless others are given.</summary>
    public static LicLimits Default { get; } = new();

    /// <summary>Pixels in all frames together. The default is 2^29, twice 16384 by 16384.</summary>
    public long MaxPixels { get; init => field = Check.Range(value, 1, long.MaxValue, nameof(MaxPixels)); } = 1 << 29;

    /// <summary>Frames in an animation. The default is 65,536.</summary>
    public int MaxFrames { get; init => field = Check.Range(value, 1, int.MaxValue, nameof(MaxFrames)); } = 1 << 16;

    /// <summary>Bytes of profiles, text and other metadata together, uncompressed. The default is 64 MiB.</summary>
    public int MaxMetadataBytes
    {
        get;
        init => field = Check.Range(value, 0, int.MaxValue, nameof(MaxMetadataBytes));
    } = 64 << 20;

    /// <summary>Bytes in a model file. The default is 512 MiB.</summary>
    public int MaxModelBytes { get; init => field = Check.Range(value, 1, int.MaxValue, nameof(MaxModelBytes)); } = 512 << 20;

    /// <summary>
    /// A model's multiply-adds for each pixel. The default is 16 million; the built-in models take under 0.1 million.
    /// </summary>
    public long MaxModelCost { get; init => field = Check.Range(value, 1, long.MaxValue, nameof(MaxModelCost)); } = 16_000_000;

    internal void EnforcePixels(long width, long height, long frames = 1)
    {
        Enforce(frames, MaxFrames, "frames", nameof(MaxFrames));
        Enforce((double)width * height * frames, MaxPixels, "pixels", nameof(MaxPixels));
    }

    internal void EnforceMetadata(long bytes) => Enforce(bytes, MaxMetadataBytes, "bytes of metadata", nameof(MaxMetadataBytes));

    internal static void Enforce(double amount, long limit, string what, string name)
    {
        if (amount > limit)
        {
            FormattableString message = $"{amount:N0} {what} are more than the limit of {limit:N0} (LicLimits.{name}).";
            throw new LicException(LicError.LimitExceeded, FormattableString.Invariant(message));
        }
    }
}
