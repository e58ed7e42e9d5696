using SixLabors.ImageSharp;
using SixLabors.ImageSharp.PixelFormats;

namespace Lic.Platform;

/// <summary>
/// An encode for each kernel and coder. Drawing a picture uses the platform's own arithmetic, so one platform writes the sources
/// too, and the others start from those.
/// </summary>
internal sealed class FreshFiles(string golden, string folder)
{
    private const string Jpeg = "source.jpg";

    private static readonly LicEncodeOptions Lossless = new() { Lossless = true };
    private static readonly string[] Papers = ["easn", "octave", "recurrent", "blockwise"];

    private IEnumerable<(string Name, string Source, LicEncodeOptions Options)> Cases =>
    [
        ("default", "photo", new()),
        ("default-tiles", "large", new() { Quality = 40 }),
        ("default-psnr", "photo", new() { Tune = LicTune.Psnr, Quality = 96 }),
        ("fast-effort", "photo", new() { Model = LicModel.Fast, Effort = 3 }),
        ("fast-target", "photo", new() { Model = LicModel.Fast, TargetSsimulacra2 = 70 }),
        ("fast-deep", "deep", new() { Model = LicModel.Fast }),
        ("default-1", "photo", new() { Model = LicModel.Open("default-1") }),
        ("exact", "deep", Lossless),
        ("palette", "flat", Lossless),
        ("screen", "page", Lossless),
        ("photo", "photo", Lossless with { Effort = 2 }),
        ("photo-deep", "deep", Lossless with { Effort = 2 }),
        ("photo-large", "large", Lossless with { Effort = 2 }),
        .. Papers.Select(name => (name, "small", new LicEncodeOptions { Model = LicModel.Open(name), Quality = 20 })),
        .. HashedFolder.Models(golden).Select(model => (model.Hash, "photo", new LicEncodeOptions { Model = model })),
    ];

    public void Write()
    {
        (string Name, Raster Pixels)[] sources =
        [
            ("photo", Drawn.Photo(99, 70)),
            ("small", Drawn.Photo(45, 30)),
            ("large", Drawn.Photo(530, 270)),
            ("deep", Drawn.Photo(70, 50, 2, LicChannels.Rgba, 16)),
            ("flat", Drawn.Screenshot(120, 80)),
            ("page", DrawnPage.Of(160, 100, 1)),
        ];
        Directory.CreateDirectory(folder);
        foreach ((string name, Raster pixels) in sources)
        {
            File.WriteAllBytes(PathOf($"{name}.source"), LicCodec.Encode(new LicImage(pixels), Lossless));
        }

        using (Image photo = Image.Load<Rgb24>(File.ReadAllBytes(PathOf("photo.source")), new LicDecoder()))
        {
            photo.SaveAsJpeg(PathOf(Jpeg), new() { Quality = 90 });
        }

        LicModel[] models = HashedFolder.Models(golden);
        using StreamWriter hashes = File.CreateText(PathOf(HashedFolder.Hashes));
        foreach ((string name, byte[] file) in Encode(isShort: false))
        {
            File.WriteAllBytes(PathOf(name), file);
            hashes.WriteLine($"{Rasters.HashOfFile(file, models)}  {name}");
        }
    }

    public void Check(bool isShort)
    {
        int count = 0;
        foreach ((string name, byte[] file) in Encode(isShort))
        {
            HashedFiles.Require(file.AsSpan().SequenceEqual(File.ReadAllBytes(PathOf(name))), $"{name} has other bytes here.");
            count++;
        }

        Console.WriteLine($"{count} encodes give the same bytes.");
    }

    private IEnumerable<(string Name, byte[] File)> Encode(bool isShort)
    {
        yield return ("jpeg.lic", LicJpeg.Encode(File.ReadAllBytes(PathOf(Jpeg))));
        foreach ((string name, string source, LicEncodeOptions options) in Cases)
        {
            byte[] exact = File.ReadAllBytes(PathOf($"{source}.source"));
            bool searches = options is { Lossless: false, Effort: > 1 } or { TargetSsimulacra2: not null };
            if (!isShort || (HashedFiles.IsSmall(exact) && !searches))
            {
                yield return ($"{name}.lic", LicCodec.Encode(LicCodec.Decode(exact), options));
            }
        }
    }

    private string PathOf(string name) => Path.Combine(folder, name);
}
