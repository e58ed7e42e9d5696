using Lic.ImageSharp.Files;
using static Lic.Cli.Commands.CodecOptions;

namespace Lic.Cli.Commands;

/// <summary><c>lic encode</c> and <c>lic decode</c>.</summary>
internal static class FileCommands
{
    private const string Pipe = "-";

    public static Command Encode()
    {
        Argument<string> input = Tool.PathArgument("IN", "An image, or - for standard input.");
        Argument<string> output = Tool.PathArgument("OUT", "The .lic file to write, or - for standard output.");
        Command command = new Command("encode", "Compress one image.") { input, output }.With(ForEncoding, ForReading);
        command.SetAction(parsed =>
        {
            string target = parsed.GetRequiredValue(output);
            if (FileFormats.ForExtension(Path.GetExtension(target)) is not (null or LicFileFormat.Lic))
            {
                throw new UsageException($"encode writes .lic data, but '{target}' is named as another format.");
            }

            Transcode(parsed, parsed.GetRequiredValue(input), target, LicFileFormat.Lic);
        });
        return command;
    }

    public static Command Decode()
    {
        Argument<string> input = Tool.PathArgument("IN", "A .lic file, or - for standard input.");
        Argument<string> output = Tool.PathArgument("OUT", "The image to write, or - for standard output.");
        var to = new Option<string>("--to")
        {
            Description = "png, jpg, webp, gif, bmp, tiff, tga or ppm. Default: OUT's extension, or png for a pipe.",
            HelpName = "FORMAT",
        };
        var command = new Command("decode", "Decompress one image.") { input, output, to };
        command.SetAction(parsed =>
        {
            const string Cure = "End OUT with .png, .jpg, .webp, .gif, .bmp or .tiff, or use --to.";
            string target = parsed.GetRequiredValue(output);
            string extension = parsed.GetValue(to) ?? (target == Pipe ? "png" : Path.GetExtension(target).TrimStart('.'));
            LicFileFormat format = FileFormats.WritableFor(extension)
                ?? throw new UsageException($"'{extension}' is no format that can be written. {Cure}");
            Transcode(parsed, parsed.GetRequiredValue(input), target, format);
        });
        return command.With([Quality, Lossless, Strip, Strict], ForDecoding, ForReading);
    }

    /// <summary>A file, or all of a pipe, as a stream that can seek.</summary>
    public static Stream Open(string path)
    {
        Stream source = path == Pipe ? Console.OpenStandardInput() : File.OpenRead(path);
        if (source.CanSeek)
        {
            return source;
        }

        using (source)
        {
            var copy = new MemoryStream();
            source.CopyToAsync(copy).WaitAsync(Tool.Cancellation).GetAwaiter().GetResult();
            copy.Position = 0;
            return copy;
        }
    }

    /// <summary>The options, with their warnings printed under a file's name.</summary>
    public static LicFileOptions WarningAbout(this LicFileOptions options, string path) =>
        options with { Warning = warning => Tool.Say($"warning: {path}: {warning}") };

    private static void Transcode(ParseResult parsed, string input, string output, LicFileFormat format)
    {
        if (output == Pipe && !Console.IsOutputRedirected)
        {
            throw new UsageException("Standard output is a terminal: redirect it, or name a file.");
        }

        if (input != Pipe && output != Pipe && AtomicFile.RealPath(input) == AtomicFile.RealPath(output))
        {
            throw new UsageException("IN and OUT are the same file.");
        }

        LicFileOptions options = Read(parsed, writesLic: format == LicFileFormat.Lic).WarningAbout(input);
        byte[] bytes = Tool.About(input, () =>
        {
            using Stream stream = Open(input);
            return LicImageFile.Convert(stream, format, options, Tool.Cancellation);
        });
        if (output == Pipe)
        {
            using Stream stream = Console.OpenStandardOutput();
            stream.Write(bytes);
            return;
        }

        Tool.About(output, () =>
        {
            AtomicFile.Write(output, bytes);
            return Tool.Done;
        });
    }
}
