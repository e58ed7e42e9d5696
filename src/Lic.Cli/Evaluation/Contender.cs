using SixLabors.ImageSharp.Formats;
using SixLabors.ImageSharp.Formats.Jpeg;
using SixLabors.ImageSharp.Formats.Webp;

namespace Lic.Cli.Evaluation;

/// <summary>A codec in an evaluation.</summary>
internal sealed record Contender(string Name, Func<int, IImageEncoder> Encoder, IImageDecoder Decoder)
{
    public const string Jpeg = "JPEG";
    public const string Webp = "WebP";

    // Above this quality JPEG keeps its chroma at full size, as cameras and editors do.
    private const int MaxSubsampledQuality = 90;

    /// <summary>The models, each under the name that it was given by, then JPEG and WebP as ImageSharp writes them.</summary>
    public static Contender[] All(IReadOnlyList<LicModel> models, string[]? names, LicEncoder settings)
    {
        IEnumerable<Contender> ours = models.Select((model, i) => new Contender(
            "Lic " + (names?.ElementAtOrDefault(i) ?? model.Name),
            quality => new LicEncoder { Model = model, Quality = quality, Effort = settings.Effort, Tune = settings.Tune },
            new LicDecoder { Models = [model] }));
        return
        [
            .. ours.DistinctBy(contender => contender.Name),
            new(Jpeg, JpegAt, new JpegDecoder()),
            new(Webp, quality => new WebpEncoder { Quality = quality, FileFormat = WebpFileFormatType.Lossy }, new WebpDecoder()),
        ];
    }

    public byte[] Encode(Image image, int quality)
    {
        Tool.Cancellation.ThrowIfCancellationRequested();
        using var stream = new MemoryStream();
        image.Save(stream, Encoder(quality));
        return stream.ToArray();
    }

    private static JpegEncoder JpegAt(int quality) => new()
    {
        Quality = quality,
        ColorType = quality > MaxSubsampledQuality ? JpegColorType.YCbCrRatio444 : JpegColorType.YCbCrRatio420,
    };
}
