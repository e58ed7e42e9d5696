namespace Lic;

/// <summary>A still picture or an animation, with its metadata.</summary>
public sealed record LicImage
{
    /// <summary>Creates a still picture.</summary>
    /// <param name="pixels">Its pixels.</param>
    public LicImage(Raster pixels)
        : this([new LicFrame(pixels)])
    {
    }

    /// <summary>Creates an animation.</summary>
    /// <param name="frames">Whole frames, all of one size, channel layout and depth.</param>
    public LicImage(IEnumerable<LicFrame> frames)
    {
        Frames = [.. frames];
        if (Frames.Count == 0 || Frames.Any(frame => frame?.Pixels is null || Form(frame.Pixels) != Form(Pixels)))
        {
            const string Rule = "An image needs one or more frames, all of one size, channel layout and depth.";
            throw new ArgumentException(Rule, nameof(frames));
        }

        static (int, int, LicChannels, int) Form(Raster pixels) =>
            (pixels.Width, pixels.Height, pixels.Channels, pixels.BitDepth);
    }

    /// <summary>The frames, in order.</summary>
    public IReadOnlyList<LicFrame> Frames { get; }

    /// <summary>The first frame's pixels.</summary>
    public Raster Pixels => Frames[0].Pixels;

    /// <summary>How many times an animation plays; 0 is for ever. The default is 1.</summary>
    public int LoopCount { get; init => field = Check.Range(value, 0, int.MaxValue, nameof(LoopCount)); } = 1;

    /// <summary>Profiles, resolution and text.</summary>
    public LicImageMetadata Metadata { get; init; } = new();
}

/// <summary>One frame.</summary>
/// <param name="Pixels">The whole frame, not its difference from the last.</param>
/// <param name="DelayMilliseconds">How long it is shown.</param>
public sealed record LicFrame(Raster Pixels, uint DelayMilliseconds = 0);

/// <summary>What a file says about its pixels. The profiles are stored byte for byte; an empty one is absent.</summary>
public sealed record LicImageMetadata
{
    /// <summary>The ICC colour profile.</summary>
    public ReadOnlyMemory<byte> Icc { get; init; }

    /// <summary>EXIF, from its TIFF header on. Its orientation is kept as a tag: pixels are never turned.</summary>
    public ReadOnlyMemory<byte> Exif { get; init; }

    /// <summary>The XMP packet.</summary>
    public ReadOnlyMemory<byte> Xmp { get; init; }

    /// <summary>The IPTC records.</summary>
    public ReadOnlyMemory<byte> Iptc { get; init; }

    /// <summary>The pixels' physical size or aspect ratio.</summary>
    public LicResolution? Resolution { get; init; }

    /// <summary>PNG's gamma, such as 0.45455.</summary>
    public float? Gamma { get; init; }

    /// <summary>Keywords and their texts, as in PNG; a GIF comment has the keyword <c>Comment</c>.</summary>
    public IReadOnlyList<KeyValuePair<string, string>> Text { get; init; } = [];

    /// <summary>Whatever else the source file had, such as PNG's colour chunks or the video behind a JPEG.</summary>
    public IReadOnlyList<LicMetadataBlock> Blocks { get; init; } = [];
}

/// <summary>A part of a source file that is carried along, so that a file of that format can have it back.</summary>
/// <param name="Kind">What it is, such as <c>png/cICP</c>, <c>jpeg/APP11</c> or <c>jpeg/trailer</c>.</param>
/// <param name="Data">Its bytes, without their framing.</param>
public sealed record LicMetadataBlock(string Kind, ReadOnlyMemory<byte> Data)
{
    /// <summary>The code points of ITU-T H.273, which say that a picture is HDR or of a wide gamut.</summary>
    internal const string Cicp = "png/cICP";

    /// <summary>The second packet of a JPEG whose XMP does not fit one segment.</summary>
    internal const string ExtendedXmp = "xmp/extended";
}

/// <summary>Pixels for each unit of length.</summary>
/// <param name="Horizontal">Across.</param>
/// <param name="Vertical">Down.</param>
/// <param name="Unit">The unit.</param>
public readonly record struct LicResolution(double Horizontal, double Vertical, LicResolutionUnit Unit);

/// <summary>The unit of a <see cref="LicResolution"/>.</summary>
public enum LicResolutionUnit
{
    /// <summary>None: the figures give only an aspect ratio.</summary>
    None = 0,

    /// <summary>Inches.</summary>
    Inch = 1,

    /// <summary>Centimetres.</summary>
    Centimetre = 2,

    /// <summary>Metres.</summary>
    Metre = 3,
}
