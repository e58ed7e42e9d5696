using Lic.ImageSharp.Files;
using Lic.Magick;

namespace Lic.Cli.Commands;

/// <summary>The options that several commands share, and the encoder and decoder that they describe.</summary>
internal static class CodecOptions
{
    public static readonly Option<string[]> Model = new("--model")
    {
        Description = "default, fast, default-1 or fast-1 (for readers of release 1.0); "
            + "a paper's easn, octave, recurrent or blockwise; or a .licm file. "
            + "Repeat it to offer several to the decoder; the last one encodes.",
        HelpName = "NAME|FILE",
    };

    public static readonly Option<int?> Quality =
        Tool.Number("--quality", 1, 100, "From 1 to 100. Default: 75, or from one .lic file to another, the source's.");

    public static readonly Option<int?> Effort =
        Tool.Number("--effort", 1, 3, "More time for a smaller file, from 1 to 3. Default: 1.");

    public static readonly Option<LicTune?> Tune =
        Tool.Choice<LicTune>("--tune", "What to spend bits on. Default: visual, or psnr with --target-psnr.");

    public static readonly Option<int?> Threads =
        Tool.Number("--threads", 1, 4096, "The most threads to use. Default: one for each processor.");

    public static readonly Option<bool> Lossless =
        new("--lossless") { Description = "Keep every sample exactly, and of a JPEG file every byte." };

    public static readonly Option<bool> Strip = new("--strip")
    {
        Description = "Leave out all metadata: profiles, EXIF (with its orientation), resolution, text and trailers.",
    };

    public static readonly Option<bool> Strict = new("--strict")
    {
        Description = "Fail a file, and write nothing, in place of a warning that something of it was lost.",
    };

    private static readonly Option<long?> TargetSize =
        Tool.Number("--target-size", 1, long.MaxValue, "The best file of at most this many bytes.");

    private static readonly Option<double?> TargetPsnr =
        Tool.Number("--target-psnr", 1.0, 200.0, "The smallest file with at least this PSNR.");

    private static readonly Option<double?> TargetSsimulacra2 =
        Tool.Number("--target-ssimulacra2", 0.0, 100.0, "The smallest file with at least this SSIMULACRA 2 score.");

    private static readonly Option<int?> Downscale =
        Tool.Number("--downscale", 1, 8, "Decode .lic at 1/2, 1/4 or 1/8 size: 2, 4 or 8.");

    private static readonly Option<int?> Iterations =
        Tool.Number("--iterations", 1, 1000, "Stop a recurrent model's file after this many iterations.");

    private static readonly Option<long?> MaxPixels =
        Tool.Number("--max-pixels", 1, long.MaxValue, "Refuse images with more pixels. Default: 536870912.");

    public static Option[] ForEncoding => [Quality, Lossless, Effort, Tune, .. Targets, Strip, Strict];

    public static Option[] ForDecoding => [Downscale, Iterations];

    public static Option[] ForReading => [Model, MaxPixels, Threads];

    private static Option[] Targets => [TargetSize, TargetPsnr, TargetSsimulacra2];

    public static Command With(this Command command, params Option[][] options)
    {
        Array.ForEach([.. options.SelectMany(group => group)], command.Options.Add);
        return command;
    }

    /// <summary>How one command reads and writes files.</summary>
    public static LicFileOptions Read(ParseResult parsed, bool writesLic)
    {
        Validate(parsed, writesLic);
        LicModel[] models = [.. (parsed.GetValue(Model) ?? []).Select(Tool.OpenModel)];
        return new LicFileOptions
        {
            Encoder = new LicEncoder
            {
                ChosenQuality = parsed.GetValue(Quality),
                ChosenLossless = parsed.GetValue(Lossless) ? true : null,
                Model = models.LastOrDefault(),
                Effort = parsed.GetValue(Effort) ?? 1,
                ChosenTune = parsed.GetValue(Tune),
                TargetBytes = parsed.GetValue(TargetSize),
                TargetPsnr = parsed.GetValue(TargetPsnr),
                TargetSsimulacra2 = parsed.GetValue(TargetSsimulacra2),
                StripMetadata = parsed.GetValue(Strip),
            },
            Decoder = new LicDecoder
            {
                Models = models,
                Downscale = parsed.GetValue(Downscale) ?? 1,
                MaxIterations = parsed.GetValue(Iterations),
                Limits = new LicLimits { MaxPixels = parsed.GetValue(MaxPixels) ?? LicLimits.Default.MaxPixels },
            },
            ExternalReader = new LicMagickReader(),
            Strict = parsed.GetValue(Strict),
            Configuration = FileJob.WithThreads(parsed.GetValue(Threads)),
        };
    }

    private static void Validate(ParseResult parsed, bool writesLic)
    {
        if (Given(parsed, [Quality, Lossless, .. Targets]) is { Length: > 1 } goals)
        {
            throw new UsageException($"{string.Join(" and ", goals)} cannot be used together.");
        }

        if (!writesLic && Given(parsed, [Effort, Tune, .. Targets]) is [string licOnly, ..])
        {
            throw new UsageException($"{licOnly} applies only when writing .lic files.");
        }

        if (parsed.GetValue(Downscale) is not (null or 1 or 2 or 4 or 8))
        {
            throw new UsageException("--downscale must be 1, 2, 4 or 8.");
        }
    }

    private static string[] Given(ParseResult parsed, Option[] options) =>
        [.. options.Where(option => parsed.GetResult(option) is { Implicit: false }).Select(option => option.Name)];
}
