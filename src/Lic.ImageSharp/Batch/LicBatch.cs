using Lic.ImageSharp.Batch;

namespace Lic.ImageSharp;

/// <summary>Converts a tree of images.</summary>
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
        options ??= new LicBatchOptions();
        Check.Range(options.ShardIndex, 0, options.ShardCount - 1, nameof(options.ShardIndex));
        LicBatchResult[] results = await Task.Run(Plan, cancellationToken).ConfigureAwait(false);

        // Each slot is a thread and its share of the memory. A big file takes several, and uses their threads.
        int slots = options.MaxDegreeOfParallelism;
        int done = 0;
        int pending = results.Count(result => result.Status == LicBatchStatus.Converted);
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

                double share = Math.Ceiling(MemoryEstimate.For(results[i].Source) * slots / options.MemoryBudget);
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

        LicBatchResult[] Plan() => BatchPlan.Make(inputFolder, outputFolder, options, cancellationToken);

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

    private static LicBatchResult Convert(
        LicBatchResult job, LicBatchOptions options, int threads, CancellationToken cancellation)
    {
        List<string> warnings = [];
        var fileOptions = new LicFileOptions
        {
            Encoder = options.Encoder,
            Decoder = options.Decoder,
            ExternalReader = options.ExternalReader,
            Strict = options.Strict,
            Warning = warnings.Add,
            Configuration = FileJob.WithThreads(threads),
        };
        try
        {
            LicFileFormat format = FileFormats.ForExtension(options.Format.ToString())!.Value;
            using FileStream source = File.OpenRead(job.Source);
            var stamp = FileStamp.Of(source);

            // To grow is what is expected of a .lic file that becomes another format.
            bool restores = format != LicFileFormat.Lic && FileFormats.Detect(source) == LicFileFormat.Lic;
            byte[] bytes = LicImageFile.Convert(source, format, fileOptions, cancellation);
            if (bytes.Length > source.Length && !restores)
            {
                FormattableString sizes = $"{source.Length:N0} bytes became {bytes.Length:N0}";
                warnings.Add($"The output is larger than its source: {FormattableString.Invariant(sizes)}.");
            }

            Directory.CreateDirectory(Path.GetDirectoryName(job.Output)!);
            AtomicFile.Write(job.Output, bytes, options.Overwrite, stamp);
            return job with { SourceBytes = source.Length, OutputBytes = bytes.Length, Warnings = warnings };
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return job with { Status = LicBatchStatus.Failed, Error = error };
        }
    }
}
