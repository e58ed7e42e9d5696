using System.IO.Hashing;
using System.Text;
using Lic.ImageSharp.Batch;

namespace Lic.ImageSharp;

/// <summary>Converts a tree of images.</summary>
public static class LicBatch
{
    // Peak memory for each pixel, the loaded image included.
    private const int BytesPerPixel = 24;

    /// <summary>
    /// Converts every image under a folder into the same place under another: <c>a/b.png</c> becomes <c>a/b.lic</c>.
    /// Files that would share an output keep their extensions, as in <c>b.png.lic</c> and <c>b.jpg.lic</c>. Each output is
    /// written whole or not at all, no source is ever changed, and a file that fails does not stop the rest.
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
        options ??= new LicBatchOptions();
        Check.Range(options.ShardIndex, 0, options.ShardCount - 1, nameof(options.ShardIndex));
        LicBatchResult[] results = await Task.Run(() => Plan(inputFolder, outputFolder, options, cancellationToken), cancellationToken).ConfigureAwait(false);

        // Each slot is a thread and its share of the memory. A big file takes several, and uses their threads.
        int slots = options.MaxDegreeOfParallelism, done = 0, pending = results.Count(result => result.Status == LicBatchStatus.Converted);
        using var free = new SemaphoreSlim(slots);
        List<Task> running = [];
        try
        {
            for (int i = 0; i < results.Length; i++)
            {
                int index = i;
                if (results[i].Status != LicBatchStatus.Converted)
                {
                    Report(index);
                    continue;
                }

                double share = Math.Ceiling(BytesPerPixel * ImageFiles.EstimatePixels(results[i].Source) * slots / options.MemoryBudget);
                int threads = (int)Math.Clamp(Math.Max(share, slots / pending), 1, slots);
                for (int taken = 0; taken < threads; taken++)
                {
                    await free.WaitAsync(cancellationToken).ConfigureAwait(false);
                }

                running.RemoveAll(task => task.IsCompletedSuccessfully);
                running.Add(Task.Run(() => Run(index, threads), CancellationToken.None));
            }
        }
        finally
        {
            await Task.WhenAll(running).ConfigureAwait(false);
        }

        return results;

        void Run(int index, int threads)
        {
            try
            {
                results[index] = Convert(results[index], options, threads, cancellationToken);
                Report(index);
            }
            finally
            {
                free.Release(threads);
            }
        }

        void Report(int index)
        {
            lock (results)
            {
                progress?.Report(new LicBatchProgress(++done, results.Length, results[index]));
            }
        }
    }

    /// <summary>The shard's files. Those marked as converted are still to do.</summary>
    private static LicBatchResult[] Plan(string input, string output, LicBatchOptions options, CancellationToken cancellation)
    {
        string extension = "." + options.Format.ToString().ToLowerInvariant(), realOutput = ImageTree.RealPath(output);
        List<TreeEntry> entries = ImageTree.List(input, realOutput, cancellation);
        HashSet<string> sources = new(entries.Where(entry => entry.Error is null).Select(entry => Resolve(entry.Path)), StringComparer.OrdinalIgnoreCase);
        if (ImageTree.RealPath(input) == realOutput)
        {
            // In place, files of the target format are earlier outputs, or at least have nowhere to go.
            entries.RemoveAll(entry => entry.Path.EndsWith(extension, StringComparison.OrdinalIgnoreCase));
        }

        Directory.CreateDirectory(output);

        // Names are settled over the whole tree, so that every shard agrees on them.
        string[] relative = [.. entries.Select(entry => Path.GetRelativePath(input, entry.Path))];
        string[] names = [.. relative.Select(path => Path.ChangeExtension(path, extension))];
        for (bool changed = true; changed;)
        {
            int[] clashing = [.. Enumerable.Range(0, names.Length).Where(i => entries[i].Error is null).GroupBy(i => names[i], StringComparer.OrdinalIgnoreCase)
                .Where(group => group.Count() > 1).SelectMany(group => group).Where(i => names[i] != relative[i] + extension)];
            Array.ForEach(clashing, i => names[i] = relative[i] + extension);
            changed = clashing.Length > 0;
        }

        return [.. Enumerable.Range(0, names.Length).Where(i => ShardOf(relative[i], options.ShardCount) == options.ShardIndex).Select(i =>
        {
            string target = Path.GetFullPath(Path.Combine(output, names[i]));
            bool exists = File.Exists(target);
            Exception? error = entries[i].Error ?? (exists && options.Overwrite && sources.Contains(Resolve(target))
                ? new IOException($"Its output '{target}' is itself one of the sources, which are never replaced.") : null);
            LicBatchStatus status = error is not null ? LicBatchStatus.Failed : exists && !options.Overwrite ? LicBatchStatus.Skipped : LicBatchStatus.Converted;
            return new LicBatchResult(entries[i].Path, target, status) { Error = error };
        })];

        static string Resolve(string path) => File.Exists(path) && ImageFiles.Try(() => ImageTree.RealPath(path)) is { } real ? real : path;
    }

    private static int ShardOf(string relativePath, int shards) =>
        (int)(XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(relativePath.Replace(Path.DirectorySeparatorChar, '/'))) % (ulong)shards);

    private static LicBatchResult Convert(LicBatchResult job, LicBatchOptions options, int threads, CancellationToken cancellation)
    {
        List<string> warnings = [];
        try
        {
            using Image image = ImageFiles.Load(job.Source, options.Decoder, threads, warnings.Add, cancellation);
            byte[] bytes = ImageFiles.Encode(image, options.Format.ToString(), options.Encoder, warnings.Add, cancellation);
            Directory.CreateDirectory(Path.GetDirectoryName(job.Output)!);
            AtomicFile.Write(job.Output, bytes, options.Overwrite);
            return job with { SourceBytes = new FileInfo(ImageTree.RealPath(job.Source)).Length, OutputBytes = bytes.Length, Warnings = warnings };
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return job with { Status = LicBatchStatus.Failed, Error = error };
        }
    }
}
