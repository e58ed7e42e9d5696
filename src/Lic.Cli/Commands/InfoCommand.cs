using System.Text.Json.Nodes;
using Lic.ModelFiles;

namespace Lic.Cli.Commands;

/// <summary><c>lic info</c>: what a picture's head, or a model, says of itself.</summary>
internal static class InfoCommand
{
    public static Command Create()
    {
        Argument<string> file =
            Tool.PathArgument("FILE", "A .lic or .licm file, a built-in model's name, or - for standard input.");
        var json = new Option<bool>("--json") { Description = "Print one JSON object." };
        var command = new Command("info", "Describe a picture or a model, without decoding it.") { file, json };
        command.SetAction(parsed =>
        {
            string path = parsed.GetRequiredValue(file);
            bool builtIn = path is "default" or "fast" && !File.Exists(path);
            JsonObject facts = builtIn ? Describe(LicModel.Open(path)) : Tool.About(path, () => Describe(path));
            Console.WriteLine(parsed.GetValue(json) ? facts.ToJsonString(new() { WriteIndented = true }) : AsTable(facts));
        });
        return command;
    }

    private static string AsTable(JsonObject facts)
    {
        IEnumerable<string> lines = facts
            .Where(fact => fact.Value is not null)
            .Select(fact => $"{fact.Key,-14} {Plain(fact.Value!)}");
        return Tool.Printable(string.Join(Environment.NewLine, lines));

        static string Plain(JsonNode value) => value switch
        {
            JsonObject { Count: 0 } => "none",
            JsonObject parts => string.Join("; ", parts.Select(part => $"{part.Key}: {part.Value}")),
            _ => value.ToString(),
        };
    }

    private static JsonObject Describe(string path)
    {
        using Stream stream = FileCommands.Open(path);
        byte[] magic = new byte[ModelFormat.Magic.Length];
        stream.ReadAtLeast(magic, magic.Length, throwOnEndOfStream: false);
        stream.Position = 0;
        if (ModelFormat.Magic.SequenceEqual(magic))
        {
            return Describe(stream is MemoryStream piped ? LicModel.FromBytes(piped.ToArray()) : LicModel.Load(path));
        }

        LicInfo info = LicCodec.Identify(stream);
        return new JsonObject
        {
            ["formatVersion"] = info.FormatVersion,
            ["holds"] = info.Content switch
            {
                LicContent.JpegCoefficients => "a JPEG file, by its coefficients",
                LicContent.JpegBytes => "a JPEG file, stored whole",
                _ => "pixels",
            },
            ["width"] = info.Width,
            ["height"] = info.Height,
            ["channels"] = info.Channels.ToString().ToLowerInvariant(),
            ["bitDepth"] = info.BitDepth,
            ["frames"] = info.FrameCount,
            ["loopCount"] = info.FrameCount > 1 ? info.LoopCount : null,
            ["lossless"] = info.IsLossless,
            ["quality"] = info.Quality,
            ["model"] = info.ModelHash,
            ["modelName"] = LicModel.BuiltInName(info.ModelId),
            ["bytes"] = stream.Length,
            ["bitsPerPixel"] = Math.Round(8.0 * stream.Length / info.Width / info.Height / info.FrameCount, 4),
            ["metadata"] = Describe(info.Metadata),
        };
    }

    private static JsonObject Describe(LicImageMetadata metadata)
    {
        string[] kinds = [.. metadata.Blocks.Select(block => block.Kind).Distinct()];
        (string Name, JsonNode? Value)[] parts =
        [
            ("iccBytes", Size(metadata.Icc.Length)),
            ("exifBytes", Size(metadata.Exif.Length)),
            ("xmpBytes", Size(metadata.Xmp.Length)),
            ("iptcBytes", Size(metadata.Iptc.Length)),
            ("texts", Size(metadata.Text.Count)),
            ("resolution", metadata.Resolution is { } resolution ? InWords(resolution) : null),
            ("gamma", metadata.Gamma is { } gamma && float.IsFinite(gamma) ? gamma : null),
            ("blocks", kinds.Length > 0 ? string.Join(", ", kinds) : null),
            ("blockBytes", Size(metadata.Blocks.Sum(block => block.Data.Length))),
        ];
        return new(parts.Where(part => part.Value is not null).Select(part => KeyValuePair.Create(part.Name, part.Value)));

        static JsonNode? Size(int count) => count > 0 ? count : null;
    }

    private static string InWords(LicResolution resolution)
    {
        string unit = resolution.Unit == LicResolutionUnit.None ? "" : $" per {resolution.Unit}".ToLowerInvariant();
        return $"{resolution.Horizontal}x{resolution.Vertical}{unit}";
    }

    private static JsonObject Describe(LicModel model) => new()
    {
        ["model"] = model.Hash,
        ["modelName"] = LicModel.BuiltInName(model.Id),
        ["scheme"] = model.Scheme,
        ["bytes"] = model.ToBytes().Length,
        ["macsPerPixel"] = Math.Round(model.Cost),
        ["description"] = new JsonObject(
            model.Description.Select(entry => KeyValuePair.Create(entry.Key, (JsonNode?)entry.Value))),
    };
}
