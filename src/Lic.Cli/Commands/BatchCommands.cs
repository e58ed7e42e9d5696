using Lic.ImageSharp.Batch;
using static Lic.Cli.Commands.CodecOptions;

namespace Lic.Cli.Commands;

/// <summary><c>lic convert</c> and <c>lic verify</c>: the command lines of <see cref="LicBatch"/>.</summary>
internal static class BatchCommands
{
    private const long Megabyte = 1_000_000;

    private static readonly Option<LicBatchFormat?> Format =
        Tool.Choice<LicBatchFormat>("--to", "The format to write. Default: lic.");

    private static readonly Option<bool> Overwrite =
        new("--overwrite") { Description = "Replace outputs that exist, which are otherwise skipped." };

    private static readonly Option<string> Shard =
        new("--shard") { Description = "Take only share I of N, counted from 0.", HelpName = "I/N" };

    private static readonly Option<int?> Memory =
        Tool.Number("--memory", 1, int.MaxValue, "Megabytes for the files in progress. Default: half the memory.");

    private static readonly Option<string> Report =
        new("--report") { Description = "Write a line of JSON for each file. A rerun adds what is new.", HelpName = "FILE" };

    private static readonly Option<string> Against = new("--against")
    {
        Description = "The tree that was converted. Each of its images must be covered by a file in DIR.",
        HelpName = "SOURCES",
    };

    public static Command Convert()
    {
        Argument<string> input = Tool.PathArgument("IN_DIR", "The tree to read.");
        Argument<string> output = Tool.PathArgument("OUT_DIR", "Where to write: a/b.png becomes a/b.lic.");
        const string Purpose = "Convert a tree of images.";
        var command = new Command("convert", Purpose) { input, output, Format, Overwrite, Shard, Memory, Report };
        command.SetAction(parsed =>
        {
            (string from, string to) = (parsed.GetRequiredValue(input), parsed.GetRequiredValue(output));
            LicBatchOptions options = OptionsOf(parsed);
            ImageTree.RequireFolder(from);
            using var tally = new BatchTally(from, to, parsed.GetValue(Report));
            var conversion = new BatchConversion(from, to, options with { PassedOver = tally.PassOver }, Tool.Cancellation);
            tally.Follow(ended => conversion.RunAsync(conversion.Plan(), ended), Counter(from, to, options));
            return tally.Conclude(withSizes: true, LicBatchStatus.Converted, LicBatchStatus.Skipped);
        });
        return command.With(ForEncoding, ForDecoding, ForReading);
    }

    public static Command Verify()
    {
        Argument<string> folder = Tool.PathArgument("DIR", "A tree of .lic files.");
        const string Purpose = "Decode every .lic file of a tree, and compare them with their sources. Give --lossless, --strip "
            + "and --strict as they were given to convert.";
        var command = new Command("verify", Purpose) { folder, Against, Shard, Memory, Report };
        command.SetAction(parsed =>
        {
            string stored = parsed.GetRequiredValue(folder);
            string? sources = parsed.GetValue(Against);
            LicBatchOptions options = OptionsOf(parsed);
            Array.ForEach([stored, sources ?? stored], ImageTree.RequireFolder);
            using var tally = new BatchTally(sources ?? stored, stored, parsed.GetValue(Report));
            LicBatchOptions tallied = options with { PassedOver = tally.PassOver };
            var verification = new BatchVerification(stored, sources, tallied, Tool.Cancellation);
            tally.Follow(verification.RunAsync, stop => new BatchVerification(stored, sources, options, stop).Plan().Count());
            return tally.Conclude(withSizes: sources is not null, LicBatchStatus.Verified);
        });
        return command.With([Lossless, Strip, Strict], ForReading);
    }

    private static Func<CancellationToken, int> Counter(string input, string output, LicBatchOptions options) =>
        stop => new BatchPlan(input, output, options, stop).Pairs(default).Count();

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
}
