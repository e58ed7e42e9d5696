using Lic.Cli.Evaluation;
using Lic.ImageSharp.Batch;
using static Lic.Cli.Commands.CodecOptions;

namespace Lic.Cli.Commands;

/// <summary><c>lic eval</c>: is it worth it on these pictures?</summary>
internal static class EvalCommand
{
    private const string DefaultQualities = "15,35,55,75,88,96";

    private static readonly Argument<string> Input = Tool.PathArgument("DIR", "A tree of images.");

    private static readonly Option<string> Output =
        new("--out") { Description = "The folder for results.csv and report.html. Default: lic-eval.", HelpName = "DIR" };

    private static readonly Option<string> Qualities =
        new("--qualities") { Description = $"The qualities to try. Default: {DefaultQualities}.", HelpName = "Q,Q,..." };

    private static readonly Option<int?> MaxImages =
        Tool.Number("--max-images", 1, int.MaxValue, "Use at most this many images, spread over the tree. Default: all.");

    public static Command Create()
    {
        const string Purpose = "Compare models (default and fast, unless --model names others) with JPEG and WebP.";
        var command = new Command("eval", Purpose) { Input, Output, Qualities, MaxImages };
        command.SetAction(Run);
        return command.With([Effort, Tune], ForReading);
    }

    private static int Run(ParseResult parsed)
    {
        string list = parsed.GetValue(Qualities) ?? DefaultQualities;
        int[] qualities = [.. list.Split(',').Select(ParseQuality).Distinct().Order()];
        LicFileOptions options = Read(parsed, writesLic: true);
        IReadOnlyList<LicModel> named = options.Decoder.Models;
        IReadOnlyList<LicModel> models = named.Count > 0 ? named : [LicModel.Default, LicModel.Fast];
        Contender[] contenders = Contender.All(models, parsed.GetValue(Model), options.Encoder!);
        string root = parsed.GetRequiredValue(Input);
        List<TreeEntry> files = Sample(root, parsed.GetValue(MaxImages) ?? int.MaxValue);
        string folder = parsed.GetValue(Output) ?? "lic-eval";
        Directory.CreateDirectory(folder);

        var evaluator = new Evaluator(contenders, qualities, options);
        Findings findings = ProgressDisplay.Run(display => evaluator.Run(root, files, display));
        if (findings.Measurements.Count == 0)
        {
            throw new IOException($"No image in '{root}' could be read.");
        }

        string table = Path.Combine(folder, "results.csv");
        string page = Path.Combine(folder, "report.html");
        AtomicFile.Write(table, CsvReport.Write(findings));
        AtomicFile.Write(page, HtmlReport.Write(findings));
        Console.WriteLine(Tool.Printable(findings.Summary()));
        Console.WriteLine($"Wrote {table} and {page}.");
        return findings.Failures.Count > 0 ? Tool.Failed : Tool.Done;
    }

    private static int ParseQuality(string text) => int.TryParse(text, out int quality) && quality is >= 1 and <= 100
        ? quality
        : throw new UsageException($"--qualities must be numbers from 1 to 100, not '{text}'.");

    /// <summary>At most so many of a tree's images, evenly spread.</summary>
    private static List<TreeEntry> Sample(string root, int limit)
    {
        List<TreeEntry> files = ImageTree.List(root, Tool.Cancellation);
        int count = Math.Min(files.Count, limit);
        return count > 0
            ? [.. Enumerable.Range(0, count).Select(i => files[(int)((long)i * files.Count / count)])]
            : throw new IOException($"There is no image in '{root}'.");
    }
}
