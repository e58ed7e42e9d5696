namespace Lic.ImageSharp.Batch;

/// <summary>What a batch does to convert: which files are still to do, and how each is done.</summary>
internal sealed class BatchConversion(string input, string output, LicBatchOptions options, CancellationToken cancellation)
{
    /// <summary>The shard's files. Those marked as converted are still to do.</summary>
    public IEnumerable<LicBatchResult> Plan()
    {
        IEnumerable<LicBatchResult> pairs = new BatchPlan(input, output, options, cancellation).Pairs(LicBatchStatus.Converted);
        Directory.CreateDirectory(output);
        var sources = new SourceGuard(input, output, cancellation);
        var leftovers = new Leftovers();
        foreach (LicBatchResult pair in pairs)
        {
            leftovers.Remove(pair.Output);
            yield return pair.Error is null && File.Exists(pair.Output) ? MeetOutput(pair, sources) : pair;
        }
    }

    public Task RunAsync(IEnumerable<LicBatchResult> plan, Action<Ended> ended) =>
        Task.Run(() => new BatchRunner(options, Convert, ended).RunAsync(plan, cancellation), cancellation);

    private LicBatchResult MeetOutput(LicBatchResult pair, SourceGuard sources)
    {
        if (!options.Overwrite)
        {
            return pair with { Status = LicBatchStatus.Skipped };
        }

        string message = $"Its output '{pair.Output}' is itself one of the sources, which are never replaced.";
        LicBatchResult refused = pair with { Status = LicBatchStatus.Failed, Error = new IOException(message) };
        return sources.IsSource(pair.Output) ? refused : pair;
    }

    private LicBatchResult Convert(LicBatchResult job, LicFileOptions files)
    {
        LicFileFormat format = FileFormats.ForExtension(options.Format.ToString())!.Value;
        using FileStream source = File.OpenRead(job.Source);
        var stamp = FileStamp.Of(source);

        // To grow is what is expected of a .lic file that becomes another format.
        bool restores = format != LicFileFormat.Lic && FileFormats.Detect(source) == LicFileFormat.Lic;
        byte[] bytes = LicImageFile.Convert(source, format, files, cancellation);
        if (bytes.Length > source.Length && !restores)
        {
            FormattableString sizes = $"{source.Length:N0} bytes became {bytes.Length:N0}";
            files.Warning!($"The output is larger than its source: {FormattableString.Invariant(sizes)}.");
        }

        Directory.CreateDirectory(Path.GetDirectoryName(job.Output)!);
        AtomicFile.Write(job.Output, bytes, options.Overwrite, stamp);
        return job with { SourceBytes = source.Length, OutputBytes = bytes.Length };
    }
}
