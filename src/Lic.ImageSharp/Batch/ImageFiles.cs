using Lic.Exact;
using Lic.Pictures;
using SixLabors.ImageSharp.Formats.Bmp;
using SixLabors.ImageSharp.Formats.Gif;
using SixLabors.ImageSharp.Formats.Jpeg;
using SixLabors.ImageSharp.Formats.Pbm;
using SixLabors.ImageSharp.Formats.Png;
using SixLabors.ImageSharp.Formats.Tga;
using SixLabors.ImageSharp.Formats.Webp;
using SixLabors.ImageSharp.Processing;

namespace Lic.ImageSharp.Batch;

/// <summary>Reads and writes images of any format for the tools, and says what a format cannot keep.</summary>
internal static class ImageFiles
{
    public static Image Load(string path, LicDecoder? decoder = null, int threads = 0, Action<string>? warn = null, CancellationToken cancellation = default)
    {
        using FileStream stream = File.OpenRead(path);
        return Load(stream, decoder, threads, warn, cancellation);
    }

    /// <summary>Loads from the start of a stream that can seek, into a pixel type that loses nothing.</summary>
    public static Image Load(Stream stream, LicDecoder? decoder, int threads, Action<string>? warn, CancellationToken cancellation)
    {
        decoder ??= new LicDecoder();
        Configuration configuration = NewConfiguration(decoder, threads);
        IImageFormat format = (stream.Length == 0 ? throw new InvalidImageContentException("The file is empty.") : Image.DetectFormat(configuration, stream))
            ?? throw new UnknownImageFormatException("The file is in no image format that can be read.");
        stream.Position = 0;
        if (format == LicFormat.Instance)
        {
            return decoder.Decode(configuration, stream, cancellation);
        }

        try
        {
            IImageInfo info = Image.Identify(configuration, stream);
            LicLimits.Enforce((double)info.Width * info.Height, decoder.Limits.MaxPixels, "pixels", nameof(decoder.Limits.MaxPixels));
            stream.Position = 0;
            if (format == PngFormat.Instance)
            {
                return PngFiles.Load(configuration, stream, decoder.Limits, warn, cancellation);
            }

            stream = format == PbmFormat.Instance ? PnmFiles.ForImageSharp(stream, info) : stream;
            IImageDecoder other = configuration.ImageFormatsManager.FindDecoder(format);

            // An untyped load gives eight bits a sample, whatever a TIFF or PGM holds.
            return info.PixelType.BitsPerPixel > 32 || (info.PixelType.BitsPerPixel == 16 && format.Name is "TIFF" or "PBM")
                ? other.Decode<Rgba64>(configuration, stream, cancellation) : other.Decode(configuration, stream, cancellation);
        }
        catch (Exception error) when (error is not (OperationCanceledException or ImageFormatException or LicException))
        {
            // ImageSharp's decoders meet damage with all kinds of exception.
            throw new InvalidImageContentException($"The file cannot be read as {format.Name}: {error.Message}", error);
        }
    }

    /// <summary>About how many pixels a file holds; 0 if it cannot be read.</summary>
    public static double EstimatePixels(string path) => Try(() => Image.Identify(NewConfiguration(new LicDecoder(), 1), path, out IImageFormat format) is { } info
        ? new[] { (double)info.Width * info.Height * info.Metadata.GetLicMetadata().FrameCount, format == GifFormat.Instance ? 50.0 * new FileInfo(path).Length : 0 }
        : null)?.Max() ?? 0;

    /// <summary>Null in place of any failure, for a look ahead whose failure the real work will report.</summary>
    public static T? Try<T>(Func<T?> look)
        where T : class
    {
        try
        {
            return look();
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return null;
        }
    }

    public static bool CanWrite(string extension) => extension.Equals("lic", StringComparison.OrdinalIgnoreCase)
        || (extension.Length > 0 && Configuration.Default.ImageFormatsManager.FindFormatByFileExtension(extension) is not null);

    /// <summary>A file in the format of an extension. The image may be changed to suit it.</summary>
    public static byte[] Encode(Image image, string extension, LicEncoder settings, Action<string> warn, CancellationToken cancellation)
    {
        if (extension.Equals("lic", StringComparison.OrdinalIgnoreCase))
        {
            return settings.ToBytes(image, warn, cancellation);
        }

        IImageFormat format = Configuration.Default.ImageFormatsManager.FindFormatByFileExtension(extension);
        Raster pixels = ImageConversion.FirstFrame(image, share: true);
        bool transparent = !RasterTools.IsOpaque(pixels, cancellation);
        string name = format.Name.ToUpperInvariant();
        if (settings.StripMetadata)
        {
            MetadataConversion.Strip(image);
        }

        if (image.Metadata.IccProfile?.ToByteArray() is { Length: >= 20 } profile && profile.AsSpan(16, 4).SequenceEqual("CMYK"u8))
        {
            warn("The colour profile is for CMYK, but the pixels are RGB: it was left out.");
            image.Metadata.IccProfile = null;
        }

        foreach (string loss in Losses(image, pixels, name, transparent, settings.Lossless))
        {
            warn($"{name} as written here cannot hold {loss}.");
        }

        if (name == "PNG")
        {
            return PngFiles.Encode(image, pixels, transparent);
        }

        if (transparent && name is "JPEG" or "PBM" or "TIFF")
        {
            image.Mutate(context => context.BackgroundColor(Color.White));
        }

        using var stream = new MemoryStream();
        image.Save(stream, name switch
        {
            "JPEG" => new JpegEncoder { Quality = settings.Quality },
            "WEBP" => new WebpEncoder
            {
                Quality = settings.Quality,
                FileFormat = settings.Lossless ? WebpFileFormatType.Lossless : WebpFileFormatType.Lossy,
                TransparentColorMode = settings.Lossless ? WebpTransparentColorMode.Preserve : WebpTransparentColorMode.Clear,
            },
            "GIF" => new GifEncoder { ColorTableMode = GifColorTableMode.Local, Quantizer = new FrameColourQuantizer() },
            "BMP" => new BmpEncoder { BitsPerPixel = transparent ? BmpBitsPerPixel.Pixel32 : BmpBitsPerPixel.Pixel24, SupportTransparency = transparent },
            "TGA" => new TgaEncoder { BitsPerPixel = transparent ? TgaBitsPerPixel.Pixel32 : TgaBitsPerPixel.Pixel24 },
            "PBM" => new PbmEncoder { ColorType = pixels.Colours == 1 ? PbmColorType.Grayscale : PbmColorType.Rgb, ComponentType = PbmComponentType.Byte, Encoding = PbmEncoding.Binary },
            _ => Configuration.Default.ImageFormatsManager.FindEncoder(format),
        });
        return stream.ToArray();
    }

    private static IEnumerable<string> Losses(Image image, Raster pixels, string format, bool transparent, bool lossless)
    {
        LicImageMetadata metadata = MetadataConversion.Extract(image);
        (bool Lost, string What)[] checks =
        [
            (image.Frames.Count > 1 && format is not ("GIF" or "TIFF"), $"an animation: only the first of {image.Frames.Count} frames was written"),
            (transparent && format is "JPEG" or "PBM" or "TIFF", "alpha: the picture was laid over white"),
            (transparent && format == "GIF" && HasSoftAlpha(pixels), "partial alpha: pixels became either clear or solid"),
            (format == "GIF" && Palette.Of(Samples.AllOf(pixels), default) is null, "more than 256 colours: they were quantised"),
            (pixels.BitDepth == 16 && format != "PNG", "16 bits a sample: they were cut to 8"),
            (lossless && format == "JPEG", "exact pixels: it is always lossy"),
            (!metadata.Icc.IsEmpty && format is not ("JPEG" or "TIFF" or "PNG"), "the colour profile"),
            (!metadata.Exif.IsEmpty && format is not ("JPEG" or "TIFF" or "PNG" or "WEBP"), "EXIF, and so the orientation"),
            (!metadata.Xmp.IsEmpty && format is not ("JPEG" or "TIFF" or "PNG" or "WEBP" or "GIF"), "XMP"),
            (!metadata.Iptc.IsEmpty && format is not ("JPEG" or "TIFF"), "IPTC"),
        ];
        return checks.Where(check => check.Lost).Select(check => check.What);
    }

    private static bool HasSoftAlpha(Raster pixels) => Enumerable.Range(0, pixels.Height).Any(y =>
        Enumerable.Range(1, pixels.Width).Any(x => pixels.Sample(pixels.Row(y), (x * (int)pixels.Channels) - 1) % pixels.MaxSample != 0));

    private static Configuration NewConfiguration(LicDecoder decoder, int threads)
    {
        var configuration = new Configuration(
            new PngConfigurationModule(),
            new JpegConfigurationModule(),
            new GifConfigurationModule(),
            new BmpConfigurationModule(),
            new WebpConfigurationModule(),
            new PbmConfigurationModule(),
            new SixLabors.ImageSharp.Formats.Tiff.TiffConfigurationModule(),
            new TgaConfigurationModule(),
            new LicConfigurationModule());
        configuration.ImageFormatsManager.SetDecoder(LicFormat.Instance, decoder);
        configuration.MaxDegreeOfParallelism = threads > 0 ? threads : Environment.ProcessorCount;
        return configuration;
    }
}
