using Lic.ImageSharp.Batch;

namespace Lic.ImageSharp;

/// <summary>Converts a tree of images, and verifies the result.</summary>
public static class LicBatch
{
    /// <summary>
    /// Converts every image under a folder into the same place under another: <c>a/b.png</c> becomes <c>a/b.lic</c>.
    /// Files that would share an output keep their extensions, as in <c>b.png.lic</c> and <c>b.jpg.lic</c>. Each output is
    /// written whole or not at all, with its source's time and permissions. No source is ever changed, and a file that fails does
    /// not stop the rest.
    /// </summary>
    /// <param name="inputFolder">The tree to read.</param>
    /// <param name="outputFolder">Where to write. It may be the input folder, or lie inside it.</param>
    /// <param name="options">The format and the other options.</param>
    /// <param name="progress">Told as each file ends, by one thread at a time.</param>
    /// <param name="cancellationToken">Stops the batch. Finished outputs stay.</param>
    /// <returns>A result for each file, in a stable order.</returns>
    public static async Task<IReadOnlyList<LicBatchResult>> ConvertAsync(
        string inputFolder,
        string outputFolder,
        LicBatchOptions? options = null,
        IProgress<LicBatchProgress>? progress = null,
        CancellationToken cancellationToken = default)
    {
        var conversion = new BatchConversion(inputFolder, outputFolder, Checked(options), cancellationToken);
        Task<LicBatchResult[]> planning = Task.Run(() => InOrderOfNames(conversion.Plan()), cancellationToken);
        LicBatchResult[] results = await planning.ConfigureAwait(false);
        int done = 0;
        await conversion.RunAsync([.. results], Take).ConfigureAwait(false);
        return results;

        void Take(Ended ended)
        {
            results[ended.Index] = ended.Result;
            progress?.Report(new LicBatchProgress(++done, results.Length, ended.Result));
        }
    }

    /// <summary>
    /// Converts as <see cref="ConvertAsync"/> does, for a tree of any size: it lists each folder when its turn comes, and keeps
    /// no results.
    /// </summary>
    /// <param name="inputFolder">The tree to read.</param>
    /// <param name="outputFolder">Where to write. It may be the input folder, or lie inside it.</param>
    /// <param name="ended">Told as each file ends, by one thread at a time.</param>
    /// <param name="options">The format and the other options.</param>
    /// <param name="cancellationToken">Stops the batch. Finished outputs stay.</param>
    public static Task ConvertEachAsync(
        string inputFolder,
        string outputFolder,
        Action<LicBatchResult> ended,
        LicBatchOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(ended);
        var conversion = new BatchConversion(inputFolder, outputFolder, Checked(options), cancellationToken);
        return conversion.RunAsync(conversion.Plan(), file => ended(file.Result));
    }

    /// <summary>
    /// Decodes every <c>.lic</c> file under a folder, and tells whether each source is covered by its file: exactly by a lossless
    /// one, and by a lossy one with the same frames and alpha and a like picture. Metadata that a file lacks is a warning.
    /// </summary>
    /// <param name="folder">The tree of <c>.lic</c> files.</param>
    /// <param name="sourceFolder">The tree that was converted into it; null to only decode.</param>
    /// <param name="ended">Told as each file ends, by one thread at a time. One that has no source is its own.</param>
    /// <param name="options">
    /// Those of the conversion. With a lossless encoder a lossy file fails, and with one that strips, no metadata is missed.
    /// </param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static Task VerifyAsync(
        string folder,
        string? sourceFolder,
        Action<LicBatchResult> ended,
        LicBatchOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(ended);
        var verification = new BatchVerification(folder, sourceFolder, Checked(options), cancellationToken);
        return verification.RunAsync(file => ended(file.Result));
    }

    private static LicBatchOptions Checked(LicBatchOptions? options)
    {
        options ??= new LicBatchOptions();
        Check.Range(options.ShardIndex, 0, options.ShardCount - 1, nameof(options.ShardIndex));
        return options;
    }

    private static LicBatchResult[] InOrderOfNames(IEnumerable<LicBatchResult> plan) =>
    [
        .. plan.GroupBy(file => Path.GetDirectoryName(file.Source))
            .SelectMany(folder => folder.OrderBy(file => file.Source, StringComparer.Ordinal)),
    ];
}
