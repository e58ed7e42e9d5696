namespace Lic.ImageSharp;

/// <summary>The formats that a batch can write.</summary>
public enum LicBatchFormat
{
    /// <summary><c>.lic</c>.</summary>
    Lic,

    /// <summary><c>.png</c>.</summary>
    Png,

    /// <summary><c>.jpg</c>.</summary>
    Jpg,

    /// <summary><c>.webp</c>.</summary>
    Webp,
}

/// <summary>How to convert a folder.</summary>
public sealed record LicBatchOptions
{
    /// <summary>The format to write. The default is <see cref="LicBatchFormat.Lic"/>.</summary>
    public LicBatchFormat Format { get; init => field = Check.Defined(value, nameof(Format)); }

    /// <summary>
    /// How to write. JPEG and WebP take its quality, WebP its lossless setting, and all formats its stripping of metadata.
    /// </summary>
    public LicEncoder Encoder { get; init; } = new();

    /// <inheritdoc cref="LicFileOptions.Decoder"/>
    public LicDecoder Decoder { get; init; } = new();

    /// <inheritdoc cref="LicFileOptions.ExternalReader"/>
    public ILicExternalReader? ExternalReader { get; init; }

    /// <summary>Whether a file fails, with a <see cref="LicLossException"/> and no output, if any of it would be lost.</summary>
    public bool Strict { get; init; }

    /// <summary>Told the path of each file that is no image, and so has no result, by one thread at a time.</summary>
    public Action<string>? PassedOver { get; init; }

    /// <summary>Whether to replace outputs that exist. If not they are skipped, so a rerun resumes the last.</summary>
    public bool Overwrite { get; init; }

    /// <summary>The most threads to use. The default is one for each processor.</summary>
    public int MaxDegreeOfParallelism
    {
        get;
        init => field = Check.Range(value, 1, 4096, nameof(MaxDegreeOfParallelism));
    } = Environment.ProcessorCount;

    /// <summary>
    /// The bytes that the files in progress may need together; one that needs more runs alone. The default is half the memory.
    /// </summary>
    public long MemoryBudget { get; init => field = Check.Range(value, 1, long.MaxValue, nameof(MemoryBudget)); } =
        GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2;

    /// <summary>Which share of the tree to convert, from 0 to <see cref="ShardCount"/> less one.</summary>
    public int ShardIndex { get; init; }

    /// <summary>How many shares the tree is split into. A file's share depends only on its path within the tree.</summary>
    public int ShardCount { get; init => field = Check.Range(value, 1, int.MaxValue, nameof(ShardCount)); } = 1;
}

/// <summary>What became of a file.</summary>
public enum LicBatchStatus
{
    /// <summary>Its output was written.</summary>
    Converted,

    /// <summary>Its output was there already.</summary>
    Skipped,

    /// <summary>It could not be read, or its output could not be written or does not cover it.</summary>
    Failed,

    /// <summary>Its <c>.lic</c> file decodes, and covers it.</summary>
    Verified,
}

/// <summary>The result for one file.</summary>
/// <param name="Source">The file's full path.</param>
/// <param name="Output">Its output's full path.</param>
/// <param name="Status">What became of it.</param>
public sealed record LicBatchResult(string Source, string Output, LicBatchStatus Status)
{
    /// <summary>The source's size, if it was converted or verified.</summary>
    public long SourceBytes { get; init; }

    /// <summary>The output's size, if it was converted or verified.</summary>
    public long OutputBytes { get; init; }

    /// <summary>Why it failed.</summary>
    public Exception? Error { get; init; }

    /// <summary>What the output could not keep, and whether it is larger than its source.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}

/// <summary>A batch's progress, reported as each file ends.</summary>
/// <param name="Done">Files ended so far.</param>
/// <param name="Total">Files in the batch.</param>
/// <param name="Result">The file that has just ended.</param>
public sealed record LicBatchProgress(int Done, int Total, LicBatchResult Result);
