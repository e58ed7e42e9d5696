namespace Lic.ImageSharp;

/// <summary>The formats that <see cref="LicImageFile"/> knows.</summary>
public enum LicFileFormat
{
    /// <summary>Lic's own.</summary>
    Lic,

    /// <summary>PNG, still or animated.</summary>
    Png,

    /// <summary>JPEG. Reading arithmetic, CMYK and deep files takes an <see cref="ILicExternalReader"/>.</summary>
    Jpeg,

    /// <summary>WebP. Reading an animation takes an <see cref="ILicExternalReader"/>.</summary>
    Webp,

    /// <summary>GIF.</summary>
    Gif,

    /// <summary>Windows and OS/2 bitmaps.</summary>
    Bmp,

    /// <summary>TIFF and BigTIFF. Reading CMYK and rare compressions takes an <see cref="ILicExternalReader"/>.</summary>
    Tiff,

    /// <summary>Truevision TGA.</summary>
    Tga,

    /// <summary>PBM, PGM, PPM and PAM.</summary>
    Pnm,

    /// <summary>HEIC, which is only read, by an <see cref="ILicExternalReader"/>.</summary>
    Heic,

    /// <summary>AVIF, which is only read, by an <see cref="ILicExternalReader"/>.</summary>
    Avif,

    /// <summary>JPEG XL, which is only read, by an <see cref="ILicExternalReader"/>.</summary>
    JpegXl,
}
