using System.CommandLine;

namespace Lic.Benchmarks;

/// <summary>The commands that measure time and memory.</summary>
internal static class SpeedCommands
{
    private static readonly int[] VectorWidths = [512, 256, 128];
    private static readonly Argument<string> Picture = new("IMAGE");
    private static readonly Argument<string> Executable = new("LIC") { Description = "A lic executable." };
    private static readonly Argument<string> LicFile = new("FILE.lic");
    private static readonly Argument<string[]> Passed = new("OPTION") { Description = "BenchmarkDotNet's options, after --." };

    public static Command[] All() =>
        [Speed(), Exact(), Warm(), Kernel(), Models(), First(), FirstChild(), Large(), Tool(), Tree()];

    private static Command Speed()
    {
        var pictures = new Argument<string>("IMAGES") { Description = "An image, or a folder of PNG files, to tile." };
        var megapixels = new Option<double>("--megapixels") { DefaultValueFactory = _ => 12 };
        var quality = new Option<int>("--quality") { DefaultValueFactory = _ => 75 };
        var runs = new Option<int>("--runs") { Description = "The least time counts.", DefaultValueFactory = _ => 3 };
        var decodeOnly = new Option<bool>("--decode-only") { Description = "Do not time encoding." };
        var against = new Option<string?>("--against") { Description = "Another build: a folder that has its Lic.Core.dll." };
        var models = new Option<string[]>("--model")
        {
            Description = "A name or a .licm file; OURS=THEIRS gives the other build another. It may be repeated.",
            DefaultValueFactory = _ => ["default", "fast"],
        };
        var widths = new Option<int[]>("--bits")
        {
            Description = "A vector width. It may be repeated.",
            DefaultValueFactory = _ => [.. VectorWidths.Where(bits => bits <= Probe.VectorBits)],
        };
        var command = new Command("speed", "CPU time on one thread for a large picture, against libavif and another build.")
        {
            pictures, megapixels, models, widths, quality, runs, decodeOnly, against,
        };
        command.SetAction(given =>
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(given.GetValue(runs), 1, runs.Name);
            using var times = new CpuTimes(new SpeedPlan
            {
                Pictures = given.GetRequiredValue(pictures),
                Megapixels = given.GetValue(megapixels),
                Models = given.GetRequiredValue(models),
                VectorWidths = given.GetRequiredValue(widths),
                Quality = given.GetValue(quality),
                Runs = given.GetValue(runs),
                DecodeOnly = given.GetValue(decodeOnly),
                OtherBuild = given.GetValue(against),
            });
            times.Print();
        });
        return command;
    }

    private static Command Exact()
    {
        var pictures = new Argument<string>("IMAGES") { Description = "A photograph, or a folder of PNG files, to tile." };
        var screenshots = new Option<string?>("--screenshots") { Description = "The same, for screenshots." };
        var megapixels = new Option<double>("--megapixels") { DefaultValueFactory = _ => 9 };
        var command = new Command("exact", "CPU time on one thread to decode large exact files, against djxl.")
        {
            pictures, screenshots, megapixels,
        };
        command.SetAction(given =>
            ExactTimes.Print(given.GetRequiredValue(pictures), given.GetValue(screenshots), given.GetValue(megapixels)));
        return command;
    }

    private static Command Tool()
    {
        var pictures = new Argument<string>("DIR") { Description = "A folder of PNG files." };
        var other = new Argument<string>("OTHER") { Description = "Another lic executable, such as an earlier release's." };
        var command = new Command("tool", "Whole runs of one lic executable against another.") { pictures, Executable, other };
        command.SetAction(given => ToolRuns.Compare(
            given.GetRequiredValue(pictures), given.GetRequiredValue(Executable), given.GetRequiredValue(other)));
        return command;
    }

    private static Command Tree()
    {
        var sizes = new Option<int[]>("--files") { DefaultValueFactory = _ => [10_000, 100_000] };
        var command = new Command("tree", "Time to the first file, and memory, as a tree grows.") { Executable, sizes };
        command.SetAction(given => ToolRuns.Trees(given.GetRequiredValue(Executable), given.GetRequiredValue(sizes)));
        return command;
    }

    private static Command Warm()
    {
        var command = new Command("warm", "Warm times, against whole runs of libavif's tools.") { Picture, Passed };
        command.SetAction(given => WarmBenchmarks.Run(given.GetRequiredValue(Picture), given.GetValue(Passed) ?? []));
        return command;
    }

    private static Command Kernel()
    {
        var command = new Command("kernel", "The 16-bit matrix kernel against the processor's peak.") { Passed };
        command.SetAction(given => Timing.Benchmark<KernelBenchmarks>(given.GetValue(Passed) ?? []));
        return command;
    }

    private static Command Models()
    {
        var models = new Argument<string[]>("MODEL") { Arity = ArgumentArity.OneOrMore };
        var command = new Command("models", "One decode with each model, against avifdec.") { Picture, models };
        command.SetAction(given => SingleRuns.Models(given.GetRequiredValue(Picture), given.GetRequiredValue(models)));
        return command;
    }

    private static Command First()
    {
        var command = new Command("first", "A new process's first decode against its warm one.") { Picture };
        command.SetAction(given => SingleRuns.First(given.GetRequiredValue(Picture)));
        return command;
    }

    private static Command FirstChild()
    {
        var command = new Command(SingleRuns.FirstChildVerb) { LicFile };
        command.Hidden = true;
        command.SetAction(given => SingleRuns.FirstChild(given.GetRequiredValue(LicFile)));
        return command;
    }

    private static Command Large()
    {
        var megapixels = new Argument<double>("MEGAPIXELS");
        var encode = new Command("encode") { LicFile, Picture, megapixels };
        encode.SetAction(given =>
            SingleRuns.EncodeLarge(given.GetRequiredValue(LicFile), given.GetRequiredValue(Picture), given.GetValue(megapixels)));
        var decode = new Command("decode") { LicFile };
        decode.SetAction(given => SingleRuns.DecodeLarge(given.GetRequiredValue(LicFile)));
        return new Command("large", "Time, peak memory and cancellation on a tiled picture.") { encode, decode };
    }
}
