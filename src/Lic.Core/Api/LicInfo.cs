namespace Lic;

/// <summary>What a <c>.lic</c> file holds.</summary>
public enum LicContent
{
    /// <summary>Frames of pixels, lossy or exact.</summary>
    Pixels,

    /// <summary>A JPEG file, by its coefficients. <see cref="LicJpeg"/> gives it back.</summary>
    JpegCoefficients,

    /// <summary>A JPEG file that had to be stored whole. <see cref="LicJpeg"/> gives it back.</summary>
    JpegBytes,
}

/// <summary>What the head of a <c>.lic</c> file says.</summary>
public sealed class LicInfo
{
    internal LicInfo()
    {
    }

    /// <summary>The file's format version.</summary>
    public int FormatVersion { get; internal init; } = Container.LicContainer.Version;

    /// <summary>Whether it holds pixels, or a JPEG file.</summary>
    public LicContent Content { get; internal init; }

    /// <summary>Pixels across.</summary>
    public int Width { get; internal init; }

    /// <summary>Pixels down.</summary>
    public int Height { get; internal init; }

    /// <summary>The samples of each pixel.</summary>
    public LicChannels Channels { get; internal init; }

    /// <summary>Bits in a sample: 8 or 16.</summary>
    public int BitDepth { get; internal init; }

    /// <summary>Whether every pixel is stored exactly.</summary>
    public bool IsLossless => Quality is null;

    /// <summary>The quality, from 1 to 100; null if lossless.</summary>
    public int? Quality { get; internal init; }

    /// <summary>The <see cref="LicModel.Hash"/> of the model that decoding needs; null if lossless.</summary>
    public string? ModelHash => IsLossless ? null : LicModel.Format(ModelId);

    /// <summary>The number of frames.</summary>
    public int FrameCount => Delays.Length;

    /// <inheritdoc cref="LicImage.LoopCount"/>
    public int LoopCount { get; internal set; } = 1;

    /// <inheritdoc cref="LicImage.Metadata"/>
    public LicImageMetadata Metadata { get; internal set; } = new();

    internal ulong ModelId { get; init; }

    /// <summary>The start of the JPEG file that it holds, if any.</summary>
    internal byte[] JpegHead { get; set; } = [];

    /// <summary>Each frame's milliseconds.</summary>
    internal uint[] Delays { get; set; } = [0];
}
