using Lic.Container;
using Lic.Exact;
using Lic.Schemes;

namespace Lic.Pictures;

/// <summary>A finished file, and what the model made of its first frame if that was asked for.</summary>
internal sealed record EncodedImage(byte[] File, SchemeOutput? Details);

/// <summary>Decides how each frame of one image is stored, and writes the file.</summary>
internal sealed class ImageEncoder
{
    // A flat graphic is kept exact if that costs no more than this many times its lossy size.
    private const double ExactAllowance = 1.25;

    private readonly LicImage image;
    private readonly LicEncodeOptions options;
    private readonly Workers workers;
    private readonly LicChannels channels;
    private readonly LicImageMetadata metadata;
    private readonly Raster[] frames;

    public ImageEncoder(LicImage image, LicEncodeOptions options, CancellationToken cancellation)
    {
        if ((options.Lossless ? 1 : 0) + (options.TargetBytes is null ? 0 : 1) + (options.TargetPsnr is null ? 0 : 1) > 1)
        {
            throw new ArgumentException("Choose only one of lossless, a target size and a target PSNR.");
        }

        (this.image, this.options, workers) = (image, options, new Workers(options.MaxDegreeOfParallelism, cancellation));
        string space = image.Metadata.Icc.Length >= 20 ? System.Text.Encoding.Latin1.GetString(image.Metadata.Icc.Span[16..20]) : "";

        // Grey pixels under an RGB profile stay RGB, so that the profile still fits.
        bool grey = image.Pixels.Colours == 1 || (space != "RGB " && image.Frames.All(frame => RasterTools.IsGrey(frame.Pixels, cancellation)));
        bool alpha = image.Frames.Any(frame => !RasterTools.IsOpaque(frame.Pixels, cancellation));
        channels = (grey ? LicChannels.Grey : LicChannels.Rgb) + (alpha ? 1 : 0);
        frames = [.. image.Frames.Select(frame => grey ? RasterTools.ToGrey(frame.Pixels, cancellation) : frame.Pixels)];
        metadata = image.Metadata;
        if (!metadata.Icc.IsEmpty && space != (grey ? "GRAY" : "RGB "))
        {
            string named = string.Concat(space.Where(char.IsAsciiLetterOrDigit));
            options.Warning?.Invoke($"The colour profile is for {(named.Length > 0 ? named : "no known colours")}, but the pixels are {(grey ? "grey" : "RGB")}: it was left out.");
            metadata = metadata with { Icc = default };
        }
    }

    /// <summary>Whether to report the latents. The file does not depend on it.</summary>
    public bool Inspect { get; init; }

    private LicModel Model => options.Model ?? LicModel.Default;

    public EncodedImage Encode()
    {
        if (options.Lossless)
        {
            return Lossless();
        }

        byte[]?[] alphas = [.. frames.Select((frame, i) => RasterTools.IsOpaque(frame, workers.Cancellation) ? null
            : ExactCoder.Encode(Samples.AlphaOf(frame), i > 0 ? Samples.AlphaOf(frames[i - 1]) : null, workers))];
        IColourRows[] sources = [.. frames.Select((frame, i) => alphas[i] is null ? frame : (IColourRows)new HiddenColourFill(frame, workers))];
        if (options.TargetBytes is { } bytes)
        {
            (Attempt best, _) = QualitySearch.Find(quality => Lossy(quality, sources, alphas), attempt => Engine.PortableMath.Log((double)bytes / attempt.Image.File.Length), highest: true);
            return best.Image.File.Length <= bytes ? best.Image : throw new ArgumentException(
                $"The target of {bytes} bytes cannot be reached: the smallest file that this model makes of the image has {best.Image.File.Length}.");
        }

        if (options.TargetPsnr is { } psnr)
        {
            (Attempt best, double margin) = QualitySearch.Find(quality => Lossy(quality, sources, alphas), attempt => (Psnr(attempt) - psnr) / 6, highest: false);
            return margin >= 0 ? best.Image : Lossless();
        }

        return Lossy(options.Quality, sources, alphas).Image;
    }

    private EncodedImage Lossless() => new(
        Write(null, [.. frames.Select((_, i) => new CodedFrame(ChunkType.Exact, ExactCoder.Encode(AllOf(i), i > 0 ? AllOf(i - 1) : null, workers)))]), null);

    private Samples AllOf(int frame) => new(frames[frame], 0, (int)channels);

    private Attempt Lossy(double quality, IColourRows[] sources, byte[]?[] alphas)
    {
        var settings = new SchemeSettings(quality, options.Effort, options.Tune == LicTune.Visual) { Inspect = Inspect };
        SchemeOutput? details = null;
        var coded = new CodedFrame[frames.Length];
        for (int i = 0; i < coded.Length; i++)
        {
            SchemeOutput output = Model.Coder.Encode(sources[i], settings, workers);
            details ??= output;
            coded[i] = new CodedFrame(ChunkType.Lossy, output.Payload, alphas[i]);

            // Someone who names their own model wants to see that model at work.
            Samples? previous = i > 0 && coded[i - 1].Type == ChunkType.Exact ? AllOf(i - 1) : null;
            if (Model.IsBuiltIn && ExactCoder.EncodeFlat(AllOf(i), previous, (long)(ExactAllowance * (coded[i].Length + 8)), workers) is { } exact)
            {
                coded[i] = new CodedFrame(ChunkType.Exact, exact);
            }
        }

        bool lossy = coded.Any(frame => frame.Type == ChunkType.Lossy);
        return new Attempt(new EncodedImage(Write(lossy ? (int)Math.Round(quality) : null, coded), details), coded);
    }

    /// <summary>The lowest of the frames'.</summary>
    private double Psnr(Attempt attempt) => frames.Select((frame, i) =>
    {
        if (attempt.Frames[i].Type == ChunkType.Exact)
        {
            return 1000;
        }

        var decoded = new Raster(frame.Width, frame.Height, (LicChannels)frame.Colours, frame.BitDepth);
        Model.Coder.Decode(attempt.Frames[i].Pixels, new DecodeRequest(frame.Width, frame.Height), decoded, workers);
        return Math.Min(1000, ImageMetrics.Psnr(frame, decoded));
    }).Min();

    private byte[] Write(int? quality, CodedFrame[] coded) => LicContainer.Write(
        new LicInfo
        {
            Width = image.Pixels.Width,
            Height = image.Pixels.Height,
            Channels = channels,
            BitDepth = image.Pixels.BitDepth,
            Quality = quality,
            ModelId = quality is null ? 0 : Model.Id,
            LoopCount = image.LoopCount,
            Delays = [.. image.Frames.Select(frame => frame.DelayMilliseconds)],
            Metadata = metadata,
        },
        coded);

    private sealed record Attempt(EncodedImage Image, CodedFrame[] Frames);
}
