using System.CommandLine;

namespace Lic.Benchmarks;

/// <summary>Draws a picture beside what Lic, today's AVIF and mozjpeg make of it at one size.</summary>
internal static class Showcase
{
    private const int PanelSide = 112;
    private const int Enlargement = 2;

    // The best quality whose file is no larger than so many bytes.
    private const string MozjpegScript = """
        const sharp = require('sharp');
        const [png, jpeg, bytes] = process.argv.slice(1);
        (async () => {
          for (let quality = 100; quality > 0; quality--) {
            if ((await sharp(png).jpeg({ mozjpeg: true, quality }).toFile(jpeg)).size <= +bytes) break;
          }
        })();
        """;

    public static Command Command()
    {
        var output = new Argument<string>("OUT.png");
        var picture = new Option<string?>("--picture") { Description = "A PNG file. Default: a drawn seaside." };
        var quality = new Option<int>("--avif-quality") { Description = "It sets the size.", DefaultValueFactory = _ => 35 };
        var left = new Option<int>("--left") { Description = "Of the part that is shown.", DefaultValueFactory = _ => 0 };
        var top = new Option<int>("--top") { DefaultValueFactory = _ => 0 };
        const string Purpose = "Draws Lic beside AVIF and JPEG at one size.";
        var command = new Command("showcase", Purpose) { output, picture, quality, left, top };
        command.SetAction(given =>
        {
            Raster original = given.GetValue(picture) is { } path ? PictureFiles.Read(path) : Seaside.Draw();
            IEnumerable<Panel> panels = Contest(original, given.GetValue(quality)).Prepend(original).Select(Panel.Of);
            (int x, int y) = (given.GetValue(left), given.GetValue(top));
            Panel Part(Panel whole) => whole.Cut(x, y, PanelSide, PanelSide).Enlarged(Enlargement);

            Panel.Save(given.GetRequiredValue(output), [.. panels.Select(Part)]);
        });
        return command;
    }

    /// <summary>Prints a table, and gives the decoded pictures in its order.</summary>
    private static Raster[] Contest(Raster original, int avifQuality)
    {
        using var scratch = new Scratch();
        Panel.Save(scratch["a.png"], Panel.Of(original));
        Coded avif = Codecs.SharpAvif(scratch["a.png"], original, avifQuality);
        byte[] lic = LicCodec.Encode(new LicImage(original), new() { TargetBytes = avif.Bytes });
        Programs.Run("node", "-e", MozjpegScript, scratch["a.png"], scratch["a.jpg"], $"{avif.Bytes}");
        Coded[] results =
        [
            new(lic.Length, LicCodec.Decode(lic).Pixels),
            avif,
            new(new FileInfo(scratch["a.jpg"]).Length, PictureFiles.Read(scratch["a.jpg"])),
        ];
        Table.Head("", "Lic", "AVIF", "JPEG");
        Table.Row(["Bytes", .. results.Select(result => $"{result.Bytes:N0}")]);
        Table.Row(["SSIMULACRA 2", .. results.Select(result => $"{ImageMetrics.Ssimulacra2(original, result.Decoded):F0}")]);
        return Array.ConvertAll(results, result => result.Decoded);
    }
}
