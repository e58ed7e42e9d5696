using Lic.Cli.Evaluation;
using Lic.ImageSharp.Batch;
using static Lic.Cli.Commands.CodecOptions;

namespace Lic.Cli.Commands;

/// <summary><c>lic eval</c>: is it worth it on these pictures?</summary>
internal static class EvalCommand
{
    public static Command Create()
    {
        Argument<string> input = Tool.PathArgument("DIR", "A tree of images.");
        var output = new Option<string>("--out") { Description = "The folder for results.csv and report.html. Default: lic-eval.", HelpName = "DIR" };
        var qualities = new Option<string>("--qualities") { Description = "The qualities to try. Default: 15,35,55,75,88,96.", HelpName = "Q,Q,..." };
        Option<int?> limit = Tool.Number("--max-images", 1, int.MaxValue, "Use at most this many images, spread over the tree. Default: all.");
        Command command = new Command("eval", "Compare models (default and fast, unless --model names others) with JPEG and WebP.") { input, output, qualities, limit }
            .With([Effort, Tune], ForReading);
        command.SetAction(parsed =>
        {
            int[] levels = [.. (parsed.GetValue(qualities) ?? "15,35,55,75,88,96").Split(',').Select(text => int.TryParse(text, out int quality) && quality is >= 1 and <= 100
                ? quality : throw new UsageException($"--qualities must be numbers from 1 to 100, not '{text}'.")).Distinct().Order()];
            (LicEncoder settings, LicDecoder decoder) = Read(parsed, "lic");
            Contender[] contenders = Contender.All(decoder.Models.Count > 0 ? decoder.Models : [LicModel.Default, LicModel.Fast], parsed.GetValue(Model), settings);
            string root = parsed.GetRequiredValue(input), folder = parsed.GetValue(output) ?? "lic-eval";
            List<TreeEntry> files = ImageTree.List(root, null, Tool.Cancellation);
            int count = Math.Min(files.Count, parsed.GetValue(limit) ?? int.MaxValue);
            files = count > 0 ? [.. Enumerable.Range(0, count).Select(i => files[(int)((long)i * files.Count / count)])] : throw new IOException($"There is no image in '{root}'.");
            Directory.CreateDirectory(folder);

            var evaluation = new Evaluator(contenders, levels, decoder, parsed.GetValue(Threads) ?? 0);
            Findings findings = ProgressDisplay.Run(display => evaluation.Run(root, files, display));
            if (findings.Measurements.Count == 0)
            {
                throw new IOException($"No image in '{root}' could be read.");
            }

            AtomicFile.Write(Path.Combine(folder, "results.csv"), CsvReport.Write(findings));
            AtomicFile.Write(Path.Combine(folder, "report.html"), HtmlReport.Write(findings));
            Console.WriteLine(Tool.Printable(findings.Summary()));
            Console.WriteLine($"Wrote {Path.Combine(folder, "results.csv")} and {Path.Combine(folder, "report.html")}.");
            return findings.Failures.Count > 0 ? Tool.Failed : Tool.Done;
        });
        return command;
    }
}
