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

    // Added to that size, so that the tiniest pictures are kept exact too.
    private const int ExactSlackBytes = 8;

    private readonly LicImage image;
    private readonly LicEncodeOptions options;
    private readonly Workers workers;
    private readonly LicChannels channels;
    private readonly Chunk[] metadata;
    private readonly Raster[] frames;

    public ImageEncoder(LicImage image, LicEncodeOptions options, CancellationToken cancellation)
    {
        double?[] targets = [options.TargetBytes, options.TargetPsnr, options.TargetSsimulacra2];
        if (targets.Count(target => target is not null) + (options.Lossless ? 1 : 0) > 1)
        {
            throw new ArgumentException("Choose only one of lossless, a target size, a target PSNR and a target SSIMULACRA 2.");
        }

        this.image = image;
        this.options = options;
        workers = new Workers(options.MaxDegreeOfParallelism, cancellation);
        Raster[] given = [.. image.Frames.Select(frame => frame.Pixels)];

        // Grey pixels under an RGB profile stay RGB, so that the profile still fits.
        bool rgbProfile = ColourProfile.SpaceOf(image.Metadata.Icc.Span) == ColourProfile.Rgb;
        bool grey = image.Pixels.Colours == 1 || (!rgbProfile && given.All(frame => RasterTools.IsGrey(frame, cancellation)));
        bool alpha = given.Any(frame => !RasterTools.IsOpaque(frame, cancellation));
        channels = (grey ? LicChannels.Grey : LicChannels.Rgb) + (alpha ? 1 : 0);
        frames = grey ? Array.ConvertAll(given, frame => RasterTools.ToGrey(frame, cancellation)) : given;
        metadata = MetadataChunks.Write(ColourProfile.Fit(image.Metadata, grey, options.Warning), options.IsForRelease1);
    }

    /// <summary>Whether to report the latents. The file does not depend on it.</summary>
    public bool Inspect { get; init; }

    private LicModel Model => options.Model ?? LicModel.Default;

    private ExactCoders Coders => options switch
    {
        { IsForRelease1: true } => ExactCoders.Plain,
        { Effort: 1 } => ExactCoders.Screen,
        _ => ExactCoders.Photo,
    };

    public EncodedImage Encode()
    {
        if (options.Lossless)
        {
            return Lossless();
        }

        LossyInput[] inputs = [.. Enumerable.Range(0, frames.Length).Select(PrepareLossy)];
        if (options.TargetBytes is { } bytes)
        {
            return ReachSize(bytes, inputs);
        }

        return FidelityTarget.Of(options, workers) is { } target ? Reach(target, inputs) : Lossy(options.Quality, inputs).Image;
    }

    private EncodedImage ReachSize(long bytes, LossyInput[] inputs)
    {
        double Margin(Attempt attempt) => Engine.PortableMath.Log((double)bytes / attempt.Image.File.Length);

        EncodedImage best = QualitySearch.Find(quality => Lossy(quality, inputs), Margin, highest: true).Attempt.Image;
        if (best.File.Length > bytes)
        {
            string cause = $"the smallest file that this model makes of the image has {best.File.Length}";
            throw new ArgumentException($"The target of {bytes} bytes cannot be reached: {cause}.");
        }

        return best;
    }

    private EncodedImage Reach(FidelityTarget target, LossyInput[] inputs)
    {
        double Margin(Attempt attempt) =>
            frames.Zip(attempt.Frames, (frame, coded) => target.Margin(frame, DecodedIfLossy(frame, coded))).Min();

        (Attempt best, double margin) = QualitySearch.Find(quality => Lossy(quality, inputs), Margin, highest: false);
        return margin >= 0 ? best.Image : Lossless();
    }

    private EncodedImage Lossless()
    {
        var coded = new CodedFrame[frames.Length];
        for (int i = 0; i < coded.Length; i++)
        {
            Samples? previous = i > 0 ? AllOf(i - 1) : null;
            coded[i] = ExactFrame.Encode(AllOf(i), previous, Coders, workers);
        }

        return new EncodedImage(Write(null, coded), null);
    }

    private Samples AllOf(int frame) => new(frames[frame], 0, (int)channels);

    private LossyInput PrepareLossy(int index)
    {
        Raster frame = frames[index];
        if (RasterTools.IsOpaque(frame, workers.Cancellation))
        {
            return new LossyInput(frame, null);
        }

        Samples? previous = index > 0 ? Samples.AlphaOf(frames[index - 1]) : null;
        byte[] alpha = ExactCoder.Encode(Samples.AlphaOf(frame), previous, workers);
        return new LossyInput(new HiddenColourFill(frame, workers), alpha);
    }

    private Attempt Lossy(double quality, LossyInput[] inputs)
    {
        var settings = new SchemeSettings(quality, options.Effort, options.Tune == LicTune.Visual) { Inspect = Inspect };
        SchemeOutput? details = null;
        var coded = new CodedFrame[frames.Length];
        for (int i = 0; i < coded.Length; i++)
        {
            SchemeOutput output = Model.Coder.Encode(inputs[i].Colour, settings, workers);
            details ??= output;
            coded[i] = new CodedFrame(ChunkType.Lossy, output.Payload, inputs[i].Alpha);

            // Someone who names their own model wants to see that model at work.
            Samples? previous = i > 0 && coded[i - 1].IsExact ? AllOf(i - 1) : null;
            long budget = (long)(ExactAllowance * (coded[i].Length + ExactSlackBytes));
            if (Model.IsBuiltIn && ExactFrame.EncodeGraphic(AllOf(i), previous, Coders, budget, workers) is { } exact)
            {
                coded[i] = exact;
            }
        }

        bool lossy = coded.Any(frame => frame.Type == ChunkType.Lossy);
        byte[] file = Write(lossy ? (int)Math.Round(quality) : null, coded);
        return new Attempt(new EncodedImage(file, details), coded);
    }

    private Raster? DecodedIfLossy(Raster frame, CodedFrame coded)
    {
        if (coded.IsExact)
        {
            return null;
        }

        var decoded = new Raster(frame.Width, frame.Height, (LicChannels)frame.Colours, frame.BitDepth);
        Model.Coder.Decode(coded.Pixels, new DecodeRequest(frame.Width, frame.Height), decoded, workers);
        return decoded;
    }

    private byte[] Write(int? quality, CodedFrame[] coded)
    {
        var info = new LicInfo
        {
            Width = image.Pixels.Width,
            Height = image.Pixels.Height,
            Channels = channels,
            BitDepth = image.Pixels.BitDepth,
            Quality = quality,
            ModelId = quality is null ? 0 : Model.Id,
            LoopCount = image.LoopCount,
            Delays = [.. image.Frames.Select(frame => frame.DelayMilliseconds)],
        };
        return LicContainer.Write(info, metadata, coded);
    }

    /// <summary>What every lossy attempt at a frame shares: the colour to code, and its alpha, already coded.</summary>
    private sealed record LossyInput(IColourRows Colour, byte[]? Alpha);

    private sealed record Attempt(EncodedImage Image, CodedFrame[] Frames);
}
