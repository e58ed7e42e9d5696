using System.Text.Json;
using System.Text.Json.Nodes;
using Lic.ModelFiles;

namespace Lic.Cli.Commands;

/// <summary><c>lic info</c>: what a picture's head, or a model, says of itself.</summary>
internal static class InfoCommand
{
    public static Command Create()
    {
        Argument<string> file = Tool.PathArgument("FILE", "A .lic or .licm file, a built-in model's name, or - for standard input.");
        var json = new Option<bool>("--json") { Description = "Print one JSON object." };
        var command = new Command("info", "Describe a picture or a model, without decoding it.") { file, json };
        command.SetAction(parsed =>
        {
            string path = parsed.GetRequiredValue(file);
            JsonObject facts = path is "default" or "fast" && !File.Exists(path) ? Describe(LicModel.Open(path)) : Tool.About(path, () => Describe(path));
            Console.WriteLine(parsed.GetValue(json) ? facts.ToJsonString(new JsonSerializerOptions { WriteIndented = true })
                : Tool.Printable(string.Join(Environment.NewLine, facts.Where(fact => fact.Value is not null).Select(fact => $"{fact.Key,-14} {Plain(fact.Value!)}"))));
        });
        return command;

        static string Plain(JsonNode value) => value is JsonObject parts
            ? parts.Count == 0 ? "none" : string.Join("; ", parts.Select(part => $"{part.Key}: {part.Value}")) : value.ToString();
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
        LicImageMetadata metadata = info.Metadata;
        (string Name, JsonNode? Value)[] extras =
        [
            ("iccBytes", Size(metadata.Icc.Length)),
            ("exifBytes", Size(metadata.Exif.Length)),
            ("xmpBytes", Size(metadata.Xmp.Length)),
            ("iptcBytes", Size(metadata.Iptc.Length)),
            ("texts", Size(metadata.Text.Count)),
            ("resolution", metadata.Resolution is { } dots ? $"{dots.Horizontal}x{dots.Vertical}{(dots.Unit == LicResolutionUnit.None ? "" : $" per {dots.Unit}".ToLowerInvariant())}" : null),
            ("gamma", metadata.Gamma is { } gamma && float.IsFinite(gamma) ? gamma : null),
        ];
        return new JsonObject
        {
            ["formatVersion"] = info.FormatVersion,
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
            ["metadata"] = new JsonObject(extras.Where(extra => extra.Value is not null).Select(extra => KeyValuePair.Create(extra.Name, extra.Value))),
        };

        static JsonNode? Size(int count) => count > 0 ? count : null;
    }

    private static JsonObject Describe(LicModel model) => new()
    {
        ["model"] = model.Hash,
        ["modelName"] = LicModel.BuiltInName(model.Id),
        ["scheme"] = model.Scheme,
        ["bytes"] = model.ToBytes().Length,
        ["macsPerPixel"] = Math.Round(model.Cost),
        ["description"] = new JsonObject(model.Description.Select(entry => KeyValuePair.Create(entry.Key, (JsonNode?)entry.Value))),
    };
}
