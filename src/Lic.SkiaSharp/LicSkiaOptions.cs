namespace Lic.SkiaSharp;

/// <summary>How to load a <c>.lic</c> file into SkiaSharp.</summary>
public sealed record LicSkiaOptions
{
    /// <summary>The models, limits, threads and downscaling.</summary>
    public LicDecodeOptions Decoding { get; init; } = new();

    /// <summary>Null for the platform's usual 8-bit type or, for a 16-bit file, <see cref="SKColorType.Rgba16161616"/>.</summary>
    public SKColorType? ColorType { get; init => field = value is { } type ? Check.Defined(type, nameof(ColorType)) : null; }

    /// <summary>
    /// Whether colours are multiplied by alpha, as a canvas needs them. That is the default; without it a lossless file's
    /// translucent pixels stay exact.
    /// </summary>
    public bool Premultiplied { get; init; } = true;

    /// <summary>The space to convert the pixels to. Null leaves them in the file's, which the result then names.</summary>
    public SKColorSpace? ColorSpace { get; init; }

    /// <summary>Whether to turn the picture as its EXIF says. That is the default, since Skia has no place for EXIF.</summary>
    public bool Upright { get; init; } = true;

    /// <summary>Which frame of an animation, from 0.</summary>
    public int Frame { get; init => field = Check.Range(value, 0, int.MaxValue, nameof(Frame)); }
}
