using Lic.ImageSharp;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.PixelFormats;

namespace Lic.Trainer;

/// <summary>The commands that need libtorch but train nothing.</summary>
internal static class ModelCommands
{
    public static Command Import()
    {
        Argument<string> checkpoint =
            Tool.PathArgument("CHECKPOINT", "Of CompressAI's bmshj2018-hyperprior, mbt2018-mean or mbt2018.");
        const string Purpose = "Turn a CompressAI checkpoint into a model. The file is read as data only.";
        var command = new Command("import", Purpose) { checkpoint, TrainCommand.Out };
        command.SetAction(parsed =>
        {
            string input = parsed.GetRequiredValue(checkpoint);
            string output = parsed.GetRequiredValue(TrainCommand.Out);
            RequireDistinct(output, input);
            return TrainCommand.Save(Tool.About(input, () => CompressAI.Import(input)), output);
        });
        return command;
    }

    public static Command Upgrade()
    {
        Argument<string> model = Tool.PathArgument("MODEL", "default-1, fast-1, or a model that was tuned from one of them.");
        const string Purpose = "Move a Pyramid model of release 1.0's design to today's, to be trained further with --from.";
        var command = new Command("upgrade", Purpose) { model, TrainCommand.Out };
        command.SetAction(parsed =>
        {
            string input = parsed.GetRequiredValue(model);
            string output = parsed.GetRequiredValue(TrainCommand.Out);
            RequireDistinct(output, input);
            LicModel old = Tool.OpenModel(input);
            return TrainCommand.Save(Tool.About(input, () => PyramidRecipe.Upgrade(old)), output);
        });
        return command;
    }

    public static Command Prune()
    {
        const double DefaultKeep = 0.75;
        Argument<string> model = Tool.PathArgument("MODEL", "A Pyramid model: a name or a .licm file.");
        Option<double?> keep = Tool.Number("--keep", 0.1, 1, $"The share of the inputs that stays. Default: {DefaultKeep}.");
        const string Purpose = "Take the least useful inputs from a Pyramid model's entropy networks, so that it codes faster.";
        var command = new Command("prune", Purpose) { model, TrainCommand.Images, keep, TrainCommand.Out };
        command.SetAction(parsed =>
        {
            string input = parsed.GetRequiredValue(model);
            string output = parsed.GetRequiredValue(TrainCommand.Out);
            RequireDistinct(output, input);
            LicModel wide = Tool.OpenModel(input);
            IEnumerable<Raster> images = new ImageFolder(parsed.GetRequiredValue(TrainCommand.Images), Tool.Say).Rasters;
            LicModel Narrow() => PyramidRecipe.Prune(wide, images, parsed.GetValue(keep) ?? DefaultKeep, Tool.Cancellation);
            return TrainCommand.Save(Tool.About(input, Narrow), output);
        });
        return command;
    }

    public static Command ScaleMap()
    {
        Argument<string> model = Tool.PathArgument("MODEL", "An EASN model.");
        Argument<string> input = Tool.PathArgument("IN", "An image.");
        Argument<string> output = Tool.PathArgument("OUT", "The PNG file to write.");
        const string Purpose = "Draw where an EASN model's first layer scales fine detail differently.";
        var command = new Command("scale-map", Purpose) { model, input, output };
        command.SetAction(parsed =>
        {
            string source = parsed.GetRequiredValue(input);
            string target = parsed.GetRequiredValue(output);
            RequireDistinct(target, source, parsed.GetRequiredValue(model));
            using Image picture = Tool.About(source, () => LicImageFile.Load(source));
            Raster map = EasnRecipe.DrawScaleMap(Tool.OpenModel(parsed.GetRequiredValue(model)), picture.ToRaster());
            using Image drawn = ImageConversion.FromLic<L8>(new LicImage(map), null, Configuration.Default, Tool.Cancellation);
            AtomicFile.Write(target, LicImageFile.ToBytes(drawn, LicFileFormat.Png, null, Tool.Cancellation));
        });
        return command;
    }

    private static void RequireDistinct(string output, params string[] inputs)
    {
        if (inputs.Any(input => AtomicFile.RealPath(input) == AtomicFile.RealPath(output)))
        {
            throw new UsageException($"'{output}' is both read and written.");
        }
    }
}
