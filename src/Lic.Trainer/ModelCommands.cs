using Lic.ImageSharp;
using Lic.ImageSharp.Batch;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.PixelFormats;

namespace Lic.Trainer;

/// <summary>The commands that need libtorch but train nothing.</summary>
internal static class ModelCommands
{
    public static Command Import()
    {
        Argument<string> checkpoint = Tool.PathArgument("CHECKPOINT", "Of CompressAI's bmshj2018-hyperprior, mbt2018-mean or mbt2018.");
        var command = new Command("import", "Turn a CompressAI checkpoint into a model. The file is read as data only.") { checkpoint, TrainCommand.Out };
        command.SetAction(parsed =>
        {
            string input = parsed.GetRequiredValue(checkpoint), output = parsed.GetRequiredValue(TrainCommand.Out);
            RequireDistinct(output, input);
            return TrainCommand.Save(Tool.About(input, () => CompressAI.Import(input)), output);
        });
        return command;
    }

    public static Command ScaleMap()
    {
        Argument<string> model = Tool.PathArgument("MODEL", "An EASN model."), input = Tool.PathArgument("IN", "An image.");
        Argument<string> output = Tool.PathArgument("OUT", "The PNG file to write.");
        var command = new Command("scale-map", "Draw where an EASN model's first layer scales fine detail differently.") { model, input, output };
        command.SetAction(parsed =>
        {
            string source = parsed.GetRequiredValue(input), target = parsed.GetRequiredValue(output);
            RequireDistinct(target, source, parsed.GetRequiredValue(model));
            using Image picture = Tool.About(source, () => ImageFiles.Load(source));
            Raster map = EasnRecipe.DrawScaleMap(Tool.OpenModel(parsed.GetRequiredValue(model)), picture.ToRaster());
            using Image drawn = ImageConversion.FromLic<L8>(new LicImage(map), new LicInfo(), Configuration.Default, Tool.Cancellation);
            AtomicFile.Write(target, ImageFiles.Encode(drawn, "png", new LicEncoder(), Tool.Say, Tool.Cancellation));
        });
        return command;
    }

    private static void RequireDistinct(string output, params string[] inputs)
    {
        if (inputs.Any(input => ImageTree.RealPath(input) == ImageTree.RealPath(output)))
        {
            throw new UsageException($"'{output}' is both read and written.");
        }
    }
}
