namespace Lic;

/// <summary>What the encoder spends its bits on.</summary>
public enum LicTune
{
    /// <summary>The least squared error.</summary>
    Psnr,

    /// <summary>What the eye notices. At one quality, every picture then looks about equally good.</summary>
    Visual,
}

/// <summary>How to encode.</summary>
public sealed record LicEncodeOptions
{
    private readonly LicTune? chosenTune;

    /// <summary>
    /// From 1 to 100; the default is 75. Like JPEG's, it climbs steeply near the top. A model of one fixed rate ignores it.
    /// </summary>
    public int Quality { get; init => field = Check.Range(value, 1, 100, nameof(Quality)); } = 75;

    /// <summary>Whether to store every sample exactly. No model is used.</summary>
    public bool Lossless { get; init; }

    /// <summary>
    /// The model; null for <see cref="LicModel.Default"/>. With one that release 1.0 reads, such as <c>default-1</c>, the whole
    /// file is written for that release.
    /// </summary>
    public LicModel? Model { get; init; }

    /// <summary>
    /// From 1, the default, to 3: more time for a smaller file. A lossy file takes no longer to decode. From 2 on, a lossless
    /// photograph is coded with a network, which is slower both ways.
    /// </summary>
    public int Effort { get; init => field = Check.Range(value, 1, 3, nameof(Effort)); } = 1;

    /// <summary>
    /// What to spend bits on. The default is <see cref="LicTune.Visual"/>, or <see cref="LicTune.Psnr"/> with a
    /// <see cref="TargetPsnr"/>. Only Pyramid models, such as the built-in ones, have a choice.
    /// </summary>
    public LicTune Tune
    {
        get => chosenTune ?? (TargetPsnr is null ? LicTune.Visual : LicTune.Psnr);
        init => chosenTune = Check.Defined(value, nameof(Tune));
    }

    /// <summary>In place of <see cref="Quality"/>: the best file of at most this many bytes, found by several encodes.</summary>
    public long? TargetBytes { get; init => field = Check.Range(value, 1, long.MaxValue, nameof(TargetBytes)); }

    /// <summary>
    /// In place of <see cref="Quality"/>: the smallest file whose visible pixels have at least this PSNR, lossless if need be.
    /// </summary>
    public double? TargetPsnr { get; init => field = Check.Range(value, 1, 200, nameof(TargetPsnr)); }

    /// <summary>
    /// In place of <see cref="Quality"/>: the smallest file with at least this SSIMULACRA 2 score, lossless if need be. From
    /// 0 to 100: 50 is medium quality, 70 high, and at 90 the loss is all but invisible.
    /// </summary>
    public double? TargetSsimulacra2 { get; init => field = Check.Range(value, 0, 100, nameof(TargetSsimulacra2)); }

    /// <summary>The most threads to use; -1, the default, for one on each processor. The file does not depend on it.</summary>
    public int MaxDegreeOfParallelism { get; init; } = -1;

    /// <summary>Told of anything that could not be kept, such as a colour profile that does not fit the pixels.</summary>
    public Action<string>? Warning { get; init; }

    internal bool IsForRelease1 => Model?.File.Version == ModelFiles.ModelFormat.FirstVersion;
}

/// <summary>How to decode.</summary>
public sealed record LicDecodeOptions
{
    /// <summary>Models to look among, before the built-in ones and the <see cref="LicModelRegistry"/>.</summary>
    public IReadOnlyList<LicModel> Models { get; init; } = [];

    /// <summary>What to refuse.</summary>
    public LicLimits Limits { get; init; } = LicLimits.Default;

    /// <summary>1, 2, 4 or 8: each side is divided by this, rounded up. Pyramid files then skip their finer levels.</summary>
    public int Downscale
    {
        get;
        init => field = value is 1 or 2 or 4 or 8
            ? value
            : throw new ArgumentOutOfRangeException(nameof(Downscale), value, "Downscale must be 1, 2, 4 or 8.");
    } = 1;

    /// <summary>For a recurrent model's file: the iteration to stop after. Null for all that it holds.</summary>
    public int? MaxIterations { get; init => field = Check.Range(value, 1, int.MaxValue, nameof(MaxIterations)); }

    /// <summary>The most threads to use; -1, the default, for one on each processor. The pixels do not depend on it.</summary>
    public int MaxDegreeOfParallelism { get; init; } = -1;
}
