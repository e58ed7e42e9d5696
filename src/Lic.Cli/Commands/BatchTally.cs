using Lic.ImageSharp.Batch;

namespace Lic.Cli.Commands;

/// <summary>Shows a batch's files as they end, reports them, and sums them up. It keeps none of them.</summary>
internal sealed class BatchTally(string input, string output, string? reportPath) : IDisposable
{
    private readonly BatchReport? report = reportPath is null ? null : Tool.About(reportPath, () => new BatchReport(reportPath));
    private readonly Dictionary<LicBatchStatus, int> counts = [];
    private readonly Dictionary<string, int> passedOver = [];
    private int done;
    private long before;
    private long after;

    public void PassOver(string path)
    {
        string extension = Path.GetExtension(path).ToLowerInvariant();
        passedOver[extension] = passedOver.GetValueOrDefault(extension) + 1;
    }

    /// <summary>Runs a batch. Only a progress bar needs to know how long it is, and has that counted on the side.</summary>
    public void Follow(Func<Action<Ended>, Task> run, Func<CancellationToken, int> count) => ProgressDisplay.Run(display =>
    {
        using var stop = new CancellationTokenSource();
        CancellationToken stopping = stop.Token;
        Task<int>? counting = display.HasBar ? Task.Run(() => count(stopping)) : null;
        try
        {
            int? Counted() => counting is { IsCompletedSuccessfully: true } ? counting.Result : null;
            run(ended => Take(display, ended.Result, ended.Total ?? Counted())).GetAwaiter().GetResult();
            return done;
        }
        finally
        {
            stop.Cancel();
        }
    });

    /// <summary>Prints the counts of these statuses and of the failures, and gives the exit status.</summary>
    public int Conclude(bool withSizes, params LicBatchStatus[] statuses)
    {
        IEnumerable<string> parts = statuses.Append(LicBatchStatus.Failed)
            .Select(status => $"{counts.GetValueOrDefault(status)} {BatchReport.NameOf(status)}");
        Console.WriteLine($"{string.Join(", ", parts)}.{(withSizes ? Sizes() : "")}");
        if (passedOver.Count > 0)
        {
            Console.WriteLine(Tool.Printable(PassedOver()));
        }

        return counts.ContainsKey(LicBatchStatus.Failed) ? Tool.Failed : Tool.Done;
    }

    public void Dispose() => report?.Dispose();

    private void Take(ProgressDisplay display, LicBatchResult result, int? total)
    {
        bool isOwnSource = result.Source == result.Output;
        string name = Path.GetRelativePath(isOwnSource ? output : input, result.Source);
        report?.Add(name, Path.GetRelativePath(output, result.Output), result);
        counts[result.Status] = counts.GetValueOrDefault(result.Status) + 1;
        done++;
        before += isOwnSource ? 0 : result.SourceBytes;
        after += isOwnSource ? 0 : result.OutputBytes;

        double fraction = (double)done / total ?? 0;
        display.Update(fraction, total is null ? $"{done} files" : $"{done} of {total} files");
        string subject = total is null ? $"[{done}] {name}" : $"[{done}/{total}] {name}";
        string target = Path.GetFileName(result.Output);
        if (result.Error is { } error)
        {
            display.Log($"{subject}: failed: {error.Message}");
        }
        else if (!display.HasBar)
        {
            display.Log(result.Status switch
            {
                LicBatchStatus.Skipped => $"{subject}: skipped, as {target} exists",
                LicBatchStatus.Verified => isOwnSource ? $"{subject}: decodes" : $"{subject}: covered by {target}",
                _ => $"{subject} -> {target}: {result.SourceBytes} -> {result.OutputBytes} bytes",
            });
        }

        foreach (string warning in result.Warnings)
        {
            display.Log($"{subject}: warning: {warning}");
        }
    }

    private string Sizes()
    {
        long change = Math.Abs(before - after);
        string direction = after <= before ? "saved" : "more";
        double percent = 100.0 * change / before;
        return before == 0 ? "" : $" {before:N0} bytes became {after:N0}: {change:N0} {direction} ({percent:F1}%).";
    }

    private string PassedOver()
    {
        const int MaxKinds = 8;
        IEnumerable<string> kinds = passedOver.OrderByDescending(kind => kind.Value).Take(MaxKinds)
            .Select(kind => $"{kind.Value} {(kind.Key.Length == 0 ? "with no extension" : kind.Key)}");
        string others = passedOver.Count > MaxKinds ? ", and others" : "";
        return $"{passedOver.Values.Sum()} passed over, not being images: {string.Join(", ", kinds)}{others}.";
    }
}
