namespace Lic.ImageSharp.Batch;

/// <summary>What a batch does to verify. A file with no source to compare with is its own source.</summary>
internal sealed class BatchVerification(string folder, string? sources, LicBatchOptions options, CancellationToken cancellation)
{
    /// <summary>The shard's sources with their files, and then its <c>.lic</c> files that belong to no source.</summary>
    public IEnumerable<LicBatchResult> Plan()
    {
        LicBatchOptions toLic = options with { Format = LicBatchFormat.Lic };
        BatchPlan? plan = sources is null ? null : new(sources, folder, toLic, cancellation);
        string? excluded = sources is null ? null : AtomicFile.RealPath(sources);
        IEnumerable<TreeFolder> folders = ImageTree.Folders(folder, excluded, cancellation);
        return (plan?.Pairs(LicBatchStatus.Verified) ?? []).Concat(folders.SelectMany(own => Unpaired(own, plan)));
    }

    public Task RunAsync(Action<Ended> ended) =>
        Task.Run(() => new BatchRunner(options, Verify, ended).RunAsync(Plan(), cancellation), cancellation);

    private IEnumerable<LicBatchResult> Unpaired(TreeFolder own, BatchPlan? plan)
    {
        IEnumerable<string> namesakes = own.Files.Select(file => file.Folder).Distinct();
        HashSet<string> paired = [.. namesakes.SelectMany(path => plan?.OutputsIn(path) ?? [])];
        IEnumerable<TreeEntry> files = own.Files
            .Select(file => Path.Combine(file.Folder, file.Name))
            .Where(path => FileFormats.ForExtension(Path.GetExtension(path)) == LicFileFormat.Lic && !paired.Contains(path))
            .Order(StringComparer.Ordinal)
            .Select(path => new TreeEntry(path));
        return own.Faults.Concat(files).Where(entry => BatchPlan.IsInShard(folder, entry.Path, options)).Select(entry =>
            new LicBatchResult(entry.Path, entry.Path, entry.Error is null ? LicBatchStatus.Verified : LicBatchStatus.Failed)
            {
                Error = entry.Error,
            });
    }

    private LicBatchResult Verify(LicBatchResult pair, LicFileOptions files)
    {
        if (!File.Exists(pair.Output))
        {
            throw new FileNotFoundException($"It is not covered: '{pair.Output}' is missing.", pair.Output);
        }

        var job = new FileJob(files, cancellation);
        using FileStream output = File.OpenRead(pair.Output);
        InputFile stored = InputFile.Open(output, job);
        if (stored.Coding is null)
        {
            string name = Path.GetFileName(pair.Output);
            throw new InvalidImageContentException($"'{name}' is {stored.Format.Name()}, not a .lic file.");
        }

        using FileStream source = File.OpenRead(pair.Source);
        new Coverage(stored, job).Check(pair.Source == pair.Output ? null : InputFile.Open(source, job));
        job.ReportLosses();
        return pair with { SourceBytes = source.Length, OutputBytes = output.Length };
    }
}
