using Lic.Container;

namespace Lic.ImageSharp.Files;

/// <summary>Tells formats by their first bytes and by their extensions.</summary>
internal static class FileFormats
{
    /// <summary>How much of a file is needed to tell its format.</summary>
    public const int HeaderBytes = 256;

    private static readonly string[] AvifBrands = ["avif", "avis"];
    private static readonly string[] HeicBrands = ["heic", "heix", "heim", "heis", "hevc", "hevx", "mif1", "msf1"];

    public static string Name(this LicFileFormat format) => format switch
    {
        LicFileFormat.Webp => "WebP",
        LicFileFormat.JpegXl => "JPEG XL",
        _ => format.ToString().ToUpperInvariant(),
    };

    /// <summary>The format that an extension, with or without its dot, usually has.</summary>
    public static LicFileFormat? ForExtension(string extension) => extension.TrimStart('.').ToLowerInvariant() switch
    {
        "lic" => LicFileFormat.Lic,
        "png" or "apng" => LicFileFormat.Png,
        "jpg" or "jpeg" or "jpe" or "jfif" or "mpo" => LicFileFormat.Jpeg,
        "webp" => LicFileFormat.Webp,
        "gif" => LicFileFormat.Gif,
        "bmp" or "bm" or "dip" => LicFileFormat.Bmp,
        "tif" or "tiff" => LicFileFormat.Tiff,
        "tga" or "vda" or "icb" or "vst" => LicFileFormat.Tga,
        "pbm" or "pgm" or "ppm" or "pnm" => LicFileFormat.Pnm,
        "heic" or "heif" or "hif" => LicFileFormat.Heic,
        "avif" => LicFileFormat.Avif,
        "jxl" => LicFileFormat.JpegXl,
        _ => null,
    };

    public static LicFileFormat? WritableFor(string extension) =>
        ForExtension(extension) is { } format && !format.IsExternal() ? format : null;

    public static bool IsExternal(this LicFileFormat format) =>
        format is LicFileFormat.Heic or LicFileFormat.Avif or LicFileFormat.JpegXl;

    /// <summary>The format of a file that starts so. TGA has no signature, so it is only a guess.</summary>
    public static LicFileFormat? Detect(ReadOnlySpan<byte> start) => start switch
    {
        _ when start.StartsWith(LicContainer.Magic) => LicFileFormat.Lic,
        _ when start.StartsWith(PngChunks.Signature) => LicFileFormat.Png,
        [0xFF, 0xD8, 0xFF, ..] => LicFileFormat.Jpeg,
        _ when start.StartsWith("GIF87a"u8) || start.StartsWith("GIF89a"u8) => LicFileFormat.Gif,
        { Length: >= 12 } when start.StartsWith("RIFF"u8) && start[8..].StartsWith("WEBP"u8) => LicFileFormat.Webp,
        _ when TiffFile.HasSignature(start) => LicFileFormat.Tiff,
        _ when BmpReader.HasSignature(start) => LicFileFormat.Bmp,
        _ when PnmReader.HasSignature(start) => LicFileFormat.Pnm,
        [0xFF, 0x0A, ..] => LicFileFormat.JpegXl,
        _ when start.StartsWith("\0\0\0\fJXL \r\n"u8) => LicFileFormat.JpegXl,
        _ when HasBrand(start, AvifBrands) => LicFileFormat.Avif,
        _ when HasBrand(start, HeicBrands) => LicFileFormat.Heic,
        _ when TgaReader.IsPlausible(start) => LicFileFormat.Tga,
        _ => null,
    };

    /// <summary>The format of a file, by its content.</summary>
    public static LicFileFormat? Detect(string path)
    {
        using FileStream stream = File.OpenRead(path);
        return Detect(stream);
    }

    /// <summary>The format of a stream that can seek, which is left where it was.</summary>
    public static LicFileFormat? Detect(Stream stream)
    {
        Span<byte> start = stackalloc byte[HeaderBytes];
        int read = stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        stream.Position -= read;
        return Detect(start[..read]);
    }

    /// <summary>An ISO base media file starts with a box that lists its brands, four letters each.</summary>
    private static bool HasBrand(ReadOnlySpan<byte> start, string[] brands)
    {
        const int FirstBrand = 8;
        if (start.Length < FirstBrand || !start[4..].StartsWith("ftyp"u8))
        {
            return false;
        }

        var box = new ByteView(start[..Math.Min(start.Length, HeaderBytes)].ToArray(), BigEndian: true);
        int count = (int)(Math.Clamp(box.UInt32(0), FirstBrand, box.Length) - FirstBrand) / 4;
        return Enumerable.Range(0, count).Any(i => brands.Contains(box.Text(FirstBrand + (4 * i), 4)));
    }
}
