using static Lic.Cli.Commands.CodecOptions;

namespace Lic.Cli.Commands;

/// <summary><c>lic convert</c>: the command line of <see cref="LicBatch"/>.</summary>
internal static class ConvertCommand
{
    private const long Megabyte = 1_000_000;

    private static readonly Argument<string> Input = Tool.PathArgument("IN_DIR", "The tree to read.");
    private static readonly Argument<string> Output = Tool.PathArgument("OUT_DIR", "Where to write: a/b.png becomes a/b.lic.");

    private static readonly Option<LicBatchFormat?> Format =
        Tool.Choice<LicBatchFormat>("--to", "The format to write. Default: lic.");

    private static readonly Option<bool> Overwrite =
        new("--overwrite") { Description = "Replace outputs that exist, which are otherwise skipped." };

    private static readonly Option<string> Shard =
        new("--shard") { Description = "Convert only share I of N, counted from 0.", HelpName = "I/N" };

    private static readonly Option<int?> Memory =
        Tool.Number("--memory", 1, int.MaxValue, "Megabytes for the files in progress. Default: half the memory.");

    public static Command Create()
    {
        var command = new Command("convert", "Convert a tree of images.") { Input, Output, Format, Overwrite, Shard, Memory };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(Input), parsed.GetRequiredValue(Output), OptionsOf(parsed)));
        return command.With(ForEncoding, ForDecoding, ForReading);
    }

    private static LicBatchOptions OptionsOf(ParseResult parsed)
    {
        (int index, int count) = ParseShard(parsed.GetValue(Shard) ?? "0/1");
        var options = new LicBatchOptions { Format = parsed.GetValue(Format) ?? LicBatchFormat.Lic };
        LicFileOptions files = Read(parsed, writesLic: options.Format == LicBatchFormat.Lic);
        return options with
        {
            Encoder = files.Encoder!,
            Decoder = files.Decoder,
            ExternalReader = files.ExternalReader,
            Strict = files.Strict,
            Overwrite = parsed.GetValue(Overwrite),
            ShardIndex = index,
            ShardCount = count,
            MaxDegreeOfParallelism = parsed.GetValue(Threads) ?? options.MaxDegreeOfParallelism,
            MemoryBudget = (parsed.GetValue(Memory) * Megabyte) ?? options.MemoryBudget,
        };
    }

    private static (int Index, int Count) ParseShard(string text)
    {
        int[] numbers = [.. text.Split('/').Select(part => int.TryParse(part, out int number) ? number : -1)];
        return numbers is [int index and >= 0, int count] && index < count
            ? (index, count)
            : throw new UsageException($"--shard must be I/N with I from 0 to N-1, not '{text}'.");
    }

    private static int Run(string input, string output, LicBatchOptions options)
    {
        Dictionary<string, int> passedOver = [];
        options = options with
        {
            PassedOver = path =>
            {
                string extension = Path.GetExtension(path).ToLowerInvariant();
                passedOver[extension] = passedOver.GetValueOrDefault(extension) + 1;
            },
        };
        IReadOnlyList<LicBatchResult> results = ProgressDisplay.Run(display =>
        {
            var progress = new DirectProgress<LicBatchProgress>(report => Show(display, report, input));
            return LicBatch.ConvertAsync(input, output, options, progress, Tool.Cancellation).GetAwaiter().GetResult();
        });

        int Count(LicBatchStatus status) => results.Count(result => result.Status == status);
        int failed = Count(LicBatchStatus.Failed);
        string counts = $"{Count(LicBatchStatus.Converted)} converted, {Count(LicBatchStatus.Skipped)} skipped, {failed} failed.";
        Console.WriteLine(counts + Sizes(results));
        if (passedOver.Count > 0)
        {
            Console.WriteLine(Tool.Printable(PassedOver(passedOver)));
        }

        return failed > 0 ? Tool.Failed : Tool.Done;
    }

    private static string Sizes(IReadOnlyList<LicBatchResult> results)
    {
        long before = results.Sum(result => result.SourceBytes);
        long after = results.Sum(result => result.OutputBytes);
        long change = Math.Abs(before - after);
        string direction = after <= before ? "saved" : "more";
        double percent = 100.0 * change / before;
        return before == 0 ? "" : $" {before:N0} bytes became {after:N0}: {change:N0} {direction} ({percent:F1}%).";
    }

    private static string PassedOver(Dictionary<string, int> counts)
    {
        const int MaxKinds = 8;
        IEnumerable<string> kinds = counts.OrderByDescending(kind => kind.Value).Take(MaxKinds)
            .Select(kind => $"{kind.Value} {(kind.Key.Length == 0 ? "with no extension" : kind.Key)}");
        string others = counts.Count > MaxKinds ? ", and others" : "";
        return $"{counts.Values.Sum()} passed over, not being images: {string.Join(", ", kinds)}{others}.";
    }

    private static void Show(ProgressDisplay display, LicBatchProgress progress, string input)
    {
        LicBatchResult result = progress.Result;
        string subject = $"[{progress.Done}/{progress.Total}] {Path.GetRelativePath(input, result.Source)}";
        string output = Path.GetFileName(result.Output);
        display.Update((double)progress.Done / progress.Total, $"{progress.Done} of {progress.Total} files");
        if (result.Error is { } error)
        {
            display.Log($"{subject}: failed: {error.Message}");
        }
        else if (!display.HasBar)
        {
            display.Log(result.Status == LicBatchStatus.Skipped
                ? $"{subject}: skipped, as {output} exists"
                : $"{subject} -> {output}: {result.SourceBytes} -> {result.OutputBytes} bytes");
        }

        foreach (string warning in result.Warnings)
        {
            display.Log($"{subject}: warning: {warning}");
        }
    }
}
