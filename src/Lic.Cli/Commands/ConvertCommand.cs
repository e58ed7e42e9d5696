using static Lic.Cli.Commands.CodecOptions;

namespace Lic.Cli.Commands;

/// <summary><c>lic convert</c>: the command line of <see cref="LicBatch"/>.</summary>
internal static class ConvertCommand
{
    public static Command Create()
    {
        Argument<string> input = Tool.PathArgument("IN_DIR", "The tree to read."), output = Tool.PathArgument("OUT_DIR", "Where to write: a/b.png becomes a/b.lic.");
        Option<LicBatchFormat?> format = Tool.Choice<LicBatchFormat>("--to", "The format to write. Default: lic.");
        var overwrite = new Option<bool>("--overwrite") { Description = "Replace outputs that exist, which are otherwise skipped." };
        var shard = new Option<string>("--shard") { Description = "Convert only share I of N, counted from 0.", HelpName = "I/N" };
        Option<int?> memory = Tool.Number("--memory", 1, int.MaxValue, "Megabytes for the files in progress. Default: half the memory.");
        Command command = new Command("convert", "Convert a tree of images.") { input, output, format, overwrite, shard, memory }
            .With(ForEncoding, ForDecoding, ForReading);
        command.SetAction(parsed =>
        {
            (int index, int count) = ParseShard(parsed.GetValue(shard) ?? "0/1");
            var options = new LicBatchOptions { Format = parsed.GetValue(format) ?? LicBatchFormat.Lic };
            (LicEncoder encoder, LicDecoder decoder) = Read(parsed, options.Format.ToString());
            return Run(parsed.GetRequiredValue(input), parsed.GetRequiredValue(output), options with
            {
                Encoder = encoder,
                Decoder = decoder,
                Overwrite = parsed.GetValue(overwrite),
                ShardIndex = index,
                ShardCount = count,
                MaxDegreeOfParallelism = parsed.GetValue(Threads) ?? options.MaxDegreeOfParallelism,
                MemoryBudget = (parsed.GetValue(memory) * 1_000_000L) ?? options.MemoryBudget,
            });
        });
        return command;
    }

    private static (int Index, int Count) ParseShard(string text) =>
        text.Split('/') is [string first, string second] && int.TryParse(first, out int index) && int.TryParse(second, out int count) && index >= 0 && index < count
            ? (index, count) : throw new UsageException($"--shard must be I/N with I from 0 to N-1, not '{text}'.");

    private static int Run(string input, string output, LicBatchOptions options)
    {
        IReadOnlyList<LicBatchResult> results = ProgressDisplay.Run(display => LicBatch.ConvertAsync(
            input, output, options, new DirectProgress<LicBatchProgress>(progress => Show(display, progress, input)), Tool.Cancellation).GetAwaiter().GetResult());
        int Count(LicBatchStatus status) => results.Count(result => result.Status == status);
        long before = results.Sum(result => result.SourceBytes), after = results.Sum(result => result.OutputBytes);
        Console.WriteLine($"{Count(LicBatchStatus.Converted)} converted, {Count(LicBatchStatus.Skipped)} skipped, {Count(LicBatchStatus.Failed)} failed." + (before == 0 ? ""
            : $" {before:N0} bytes became {after:N0}: {Math.Abs(before - after):N0} {(after <= before ? "saved" : "more")} ({100.0 * Math.Abs(before - after) / before:F1}%)."));
        return Count(LicBatchStatus.Failed) > 0 ? Tool.Failed : Tool.Done;
    }

    private static void Show(ProgressDisplay display, LicBatchProgress progress, string input)
    {
        LicBatchResult result = progress.Result;
        string name = Path.GetRelativePath(input, result.Source), place = $"[{progress.Done}/{progress.Total}]";
        display.Update((double)progress.Done / progress.Total, $"{progress.Done} of {progress.Total} files");
        if (result.Error is { } error)
        {
            display.Log($"{place} {name}: failed: {error.Message}");
        }
        else if (!display.HasBar)
        {
            display.Log(result.Status == LicBatchStatus.Skipped ? $"{place} {name}: skipped, as {Path.GetFileName(result.Output)} exists"
                : $"{place} {name} -> {Path.GetFileName(result.Output)}: {result.SourceBytes} -> {result.OutputBytes} bytes");
        }

        foreach (string warning in result.Warnings)
        {
            display.Log($"{place} {name}: warning: {warning}");
        }
    }
}
