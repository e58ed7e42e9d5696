using Lic.ImageSharp.Batch;
using static Lic.Cli.Commands.CodecOptions;

namespace Lic.Cli.Commands;

/// <summary>The commands that work on single images.</summary>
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
            string target = parsed.GetRequiredValue(output), extension = Path.GetExtension(target).TrimStart('.');
            return ImageFiles.CanWrite(extension) && !extension.Equals("lic", StringComparison.OrdinalIgnoreCase)
                ? throw new UsageException($"encode writes .lic data, but '{target}' is named as another format.")
                : Transcode(parsed, parsed.GetRequiredValue(input), target, "lic");
        });
        return command;
    }

    public static Command Decode()
    {
        Argument<string> input = Tool.PathArgument("IN", "A .lic file, or - for standard input.");
        Argument<string> output = Tool.PathArgument("OUT", "The image to write, or - for standard output.");
        var format = new Option<string>("--to") { Description = "png, jpg, webp, gif, bmp, tiff, tga or ppm. Default: OUT's extension, or png for a pipe.", HelpName = "FORMAT" };
        Command command = new Command("decode", "Decompress one image.") { input, output, format }.With([Quality, Lossless, Strip], ForDecoding, ForReading);
        command.SetAction(parsed =>
        {
            string target = parsed.GetRequiredValue(output);
            string extension = parsed.GetValue(format) ?? (target == Pipe ? "png" : Path.GetExtension(target).TrimStart('.'));
            return ImageFiles.CanWrite(extension) ? Transcode(parsed, parsed.GetRequiredValue(input), target, extension)
                : throw new UsageException($"'{extension}' is no format that can be written. End OUT with .png, .jpg, .webp, .gif, .bmp or .tiff, or use --to.");
        });
        return command;
    }

    public static Command Compare()
    {
        Argument<string> first = Tool.PathArgument("A", "The original."), second = Tool.PathArgument("B", "An image of the same size, in any format.");
        Command command = new Command("compare", "Print the PSNR and MS-SSIM of two images.") { first, second }.With(ForReading);
        command.SetAction(parsed =>
        {
            LicDecoder decoder = Read(parsed, "lic").Decoder;
            using Image a = Load(parsed, parsed.GetRequiredValue(first), decoder), b = Load(parsed, parsed.GetRequiredValue(second), decoder);
            (Raster original, Raster other) = (a.ToRaster(), b.ToRaster());
            double psnr = ImageMetrics.Psnr(original, other);
            Console.WriteLine($"PSNR     {(double.IsFinite(psnr) ? $"{psnr:F4} dB" : "infinite (the visible colours are identical)")}");
            Console.WriteLine($"MS-SSIM  {ImageMetrics.MsSsim(original, other):F6}");
            if (original.HasAlpha || other.HasAlpha)
            {
                long differing = Enumerable.Range(0, original.Height).Sum(y => (long)Enumerable.Range(0, original.Width).Count(x => Alpha(original, x, y) != Alpha(other, x, y)));
                Console.WriteLine($"Alpha    {(differing == 0 ? "identical" : $"differs in {differing} pixels")}");
            }

            if (a.Frames.Count > 1 || b.Frames.Count > 1)
            {
                Console.WriteLine($"Frames   {a.Frames.Count} and {b.Frames.Count}; only the first were compared");
            }
        });
        return command;

        static int Alpha(Raster raster, int x, int y) =>
            raster.HasAlpha ? raster.Sample(raster.Row(y), ((x + 1) * (int)raster.Channels) - 1) * (ushort.MaxValue / raster.MaxSample) : ushort.MaxValue;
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

    private static Image Load(ParseResult parsed, string path, LicDecoder decoder) => Tool.About(path, () =>
    {
        using Stream stream = Open(path);
        return ImageFiles.Load(stream, decoder, parsed.GetValue(Threads) ?? 0, warning => Tool.Say($"warning: {path}: {warning}"), Tool.Cancellation);
    });

    private static int Transcode(ParseResult parsed, string input, string output, string format)
    {
        if (output == Pipe ? !Console.IsOutputRedirected : input != Pipe && ImageTree.RealPath(input) == ImageTree.RealPath(output))
        {
            throw new UsageException(output == Pipe ? "Standard output is a terminal: redirect it, or name a file." : "IN and OUT are the same file.");
        }

        (LicEncoder encoder, LicDecoder decoder) = Read(parsed, format);
        using Image image = Load(parsed, input, decoder);
        byte[] bytes = Tool.About(input, () => ImageFiles.Encode(image, format, encoder, warning => Tool.Say($"warning: {input}: {warning}"), Tool.Cancellation));

        // A device such as /dev/null must be written to, not replaced.
        if (output == Pipe || (!OperatingSystem.IsWindows() && Path.GetDirectoryName(Path.GetFullPath(output)) is "/dev" or "/dev/fd"))
        {
            using Stream stream = output == Pipe ? Console.OpenStandardOutput() : File.OpenWrite(output);
            stream.Write(bytes);
            return Tool.Done;
        }

        return Tool.About(output, () =>
        {
            AtomicFile.Write(output, bytes);
            return Tool.Done;
        });
    }
}
