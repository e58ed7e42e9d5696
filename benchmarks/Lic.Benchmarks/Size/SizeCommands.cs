using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;

namespace Lic.Benchmarks;

/// <summary>The commands that measure files.</summary>
internal static class SizeCommands
{
    private static readonly Argument<string> Folder = new("DIR") { Description = "A folder of PNG files." };

    private static readonly Option<string[]> Models = new("--model")
    {
        Description = "A model's name or a .licm file. It may be repeated.",
        DefaultValueFactory = _ => ["default", "fast"],
    };

    private static readonly Option<string?> Peers = new("--peers")
    {
        Description = "The peers' points on these pictures, as `peer` prints them. Kodak's are built in.",
    };

    private static readonly Option<int> Effort = new("--effort") { Description = "From 1 to 3.", DefaultValueFactory = _ => 1 };

    private static readonly Option<bool> Alone = new("--alone") { Description = "Leave out what needs other programs." };

    public static Command[] All() =>
        [Perceptual(), Size(), Papers(), Peer(), Lossless(), Jpeg(), Efforts(), Points(), Gain(), Pages()];

    private static Command Perceptual()
    {
        Option<int[]> qualities = QualitiesOption(PerceptualReport.Qualities);
        var tune = new Option<LicTune>("--tune") { DefaultValueFactory = _ => new LicEncodeOptions().Tune };
        var command = new Command("perceptual", "BD-rates against today's AVIF in SSIMULACRA 2, Butteraugli and PSNR.")
        {
            Folder, Models, tune, Effort, qualities, Peers, Alone,
        };
        command.SetAction(given =>
        {
            string folder = given.GetRequiredValue(Folder);
            PeerCurves peers = PeerCurves.For(folder, given.GetValue(Peers));
            LicEncodeOptions[] contenders = Contenders(given, given.GetValue(tune));
            Measures wanted = given.GetValue(Alone) ? Measures.Ssimulacra2 : Measures.Perceptual;
            PerceptualReport.Print(folder, peers, contenders, given.GetRequiredValue(qualities), wanted);
        });
        return command;
    }

    private static Command Size()
    {
        Option<int[]> qualities = QualitiesOption(PsnrReport.Qualities);
        var plot = new Option<string?>("--plot") { Description = "An SVG file to draw the curves in." };
        var command = new Command("size", "Points in the psnr tune, and their BD-rates against other codecs.")
        {
            Folder, Models, Effort, qualities, Peers, plot,
        };
        command.SetAction(given =>
        {
            string folder = given.GetRequiredValue(Folder);
            PeerCurves peers = PeerCurves.For(folder, given.GetValue(Peers));
            LicEncodeOptions[] contenders = Contenders(given, LicTune.Psnr);
            PsnrReport.AgainstPeers(folder, peers, contenders, given.GetRequiredValue(qualities), given.GetValue(plot));
        });
        return command;
    }

    private static Command Peer()
    {
        var codec = new Argument<string>("CODEC").AcceptOnlyFromAmong(PeerCurves.TodaysAvif, PeerCurves.OlderAvif);
        var command = new Command("peer", "Measures an AVIF encoder, and prints its points for --peers.") { Folder, codec };
        command.SetAction(given => PeerCurves.Print(given.GetRequiredValue(Folder), given.GetRequiredValue(codec)));
        return command;
    }

    private static Command Lossless()
    {
        var command = new Command("lossless", "Bits a pixel of exact files, beside PNG, WebP and JPEG XL.") { Folder, Alone };
        command.SetAction(given => LosslessReport.Print(given.GetRequiredValue(Folder), given.GetValue(Alone)));
        return command;
    }

    private static Command Jpeg()
    {
        var quality = new Option<int>("--quality") { Description = "cjpeg's, for PNG files.", DefaultValueFactory = _ => 75 };
        var command = new Command("jpeg", "The size of stored JPEG files, beside JPEG XL's.") { Folder, quality };
        command.SetAction(given => LosslessReport.PrintJpegs(given.GetRequiredValue(Folder), given.GetValue(quality)));
        return command;
    }

    private static Command Efforts()
    {
        Option<int[]> qualities = QualitiesOption(PsnrReport.Qualities);
        var model = new Option<string>("--model") { DefaultValueFactory = _ => "default" };
        var command = new Command("effort", "What efforts 2 and 3 save in the psnr tune, and cost.") { Folder, model, qualities };
        command.SetAction(given =>
        {
            var options = new LicEncodeOptions { Model = LicModel.Open(given.GetRequiredValue(model)), Tune = LicTune.Psnr };
            PsnrReport.Efforts(given.GetRequiredValue(Folder), options, given.GetRequiredValue(qualities));
        });
        return command;
    }

    private static Command Papers()
    {
        var models = new Option<string[]>("--model")
        {
            Description = Models.Description,
            DefaultValueFactory = _ => [.. ModelPackage.Pretrained.Names],
        };
        var command = new Command("papers", "The papers' pretrained models against JPEG, WebP and a published hyperprior.")
        {
            Folder, models, Peers,
        };
        command.SetAction(given =>
        {
            string folder = given.GetRequiredValue(Folder);
            PeerCurves peers = PeerCurves.For(folder, given.GetValue(Peers));
            PapersReport.Print(folder, peers, given.GetRequiredValue(models).Select(LicModel.Open));
        });
        return command;
    }

    private static Command Points()
    {
        var qualities = new Argument<int[]>("Q,Q,...") { Arity = ArgumentArity.ExactlyOne, CustomParser = ParseQualities };
        var models = new Argument<string[]>("MODEL") { Arity = ArgumentArity.OneOrMore };
        var command = new Command("points", "Bits a pixel and PSNR in the psnr tune.") { Folder, qualities, models };
        command.SetAction(given =>
            PsnrReport.Points(given.GetRequiredValue(Folder), given.GetRequiredValue(qualities), given.GetRequiredValue(models)));
        return command;
    }

    private static Command Gain()
    {
        var before = new Argument<string>("BEFORE");
        var after = new Argument<string>("AFTER");
        var command = new Command("gain", "The second model's BD-rate in PSNR against the first.") { Folder, before, after };
        command.SetAction(given =>
            PsnrReport.Gain(given.GetRequiredValue(Folder), given.GetRequiredValue(before), given.GetRequiredValue(after)));
        return command;
    }

    private static Command Pages()
    {
        var font = new Argument<string>("FONT.ttf");
        var count = new Argument<int>("COUNT");
        var seed = new Argument<int>("SEED");
        var command = new Command("scans", "Draws pages that look scanned.") { font, Folder, count, seed };
        command.SetAction(given =>
        {
            string folder = given.GetRequiredValue(Folder);
            Scans.Write(given.GetRequiredValue(font), folder, given.GetValue(count), given.GetValue(seed));
        });
        return command;
    }

    private static LicEncodeOptions[] Contenders(ParseResult given, LicTune tune)
    {
        var options = new LicEncodeOptions { Tune = tune, Effort = given.GetValue(Effort) };
        return [.. given.GetRequiredValue(Models).Select(name => options with { Model = LicModel.Open(name) })];
    }

    private static Option<int[]> QualitiesOption(int[] usual) => new("--qualities")
    {
        Description = "Separated by commas.",
        Arity = ArgumentArity.ExactlyOne,
        CustomParser = ParseQualities,
        DefaultValueFactory = _ => usual,
    };

    private static int[] ParseQualities(ArgumentResult result)
    {
        List<int> qualities = [];
        foreach (string word in result.Tokens[0].Value.Split(','))
        {
            if (!int.TryParse(word, CultureInfo.InvariantCulture, out int quality) || quality is < 1 or > 100)
            {
                result.AddError($"'{word}' is not a quality from 1 to 100.");
            }

            qualities.Add(quality);
        }

        return [.. qualities];
    }
}
