using System.Runtime.InteropServices;
using Lic.Pictures;

namespace Lic.ImageSharp.Files;

/// <summary>A file being read, and then what it held. Its pixels may be ImageSharp's, and last until it is disposed.</summary>
internal sealed class Source(ReadOnlyMemory<byte> bytes, LicFileFormat format, FileJob job) : IDisposable
{
    private readonly List<Image> owners = [];
    private LicImage? image;

    public ReadOnlyMemory<byte> Bytes { get; private set; } = bytes;

    public LicFileFormat Format => format;

    public LicLimits Limits => job.Decoder.Limits;

    public CancellationToken Cancellation => job.Cancellation;

    /// <summary>Where a reader puts the metadata that it meets.</summary>
    public FoundMetadata Found { get; } = job.NewMetadata();

    /// <summary>How a <c>.lic</c> file was coded; null for other formats.</summary>
    public LicInfo? Coding { get; init; }

    public LicImage Image => image ?? throw new InvalidOperationException("The file has not been read.");

    public static MemoryStream AsStream(ReadOnlyMemory<byte> memory) =>
        MemoryMarshal.TryGetArray(memory, out ArraySegment<byte> part)
            ? new MemoryStream(part.Array!, part.Offset, part.Count, writable: false)
            : new MemoryStream(memory.ToArray(), writable: false);

    public static void RequireOneSize(Size first, Size page)
    {
        if (page != first)
        {
            string sizes = $"{first.Width}x{first.Height} and {page.Width}x{page.Height}";
            throw new NotSupportedException($"The file's pages differ in size ({sizes}), but an image's frames have one size.");
        }
    }

    /// <summary>Names a loss or a doubt that concerns the pixels.</summary>
    public void Warn(string warning) => job.Lose(warning);

    /// <summary>Checks the size that a header claims, before anything is allocated for it.</summary>
    public void Admit(long width, long height, long frames = 1)
    {
        if (width <= 0 || height <= 0)
        {
            throw new InvalidDataException($"its size, {width}x{height}, is impossible");
        }

        Limits.EnforcePixels(width, height, frames);
        if (Math.Max(width, height) > Raster.MaxSide)
        {
            throw new NotSupportedException($"The picture is too large: it is {width}x{height}, and no side may pass 2^20.");
        }
    }

    /// <summary>Pixels from one of ImageSharp's decoders, in the type that it chooses.</summary>
    public Raster Decode(IImageDecoder decoder, Stream file) => Adopt(decoder.Decode(job.Configuration, file, Cancellation));

    public Raster Decode<TPixel>(IImageDecoder decoder, Stream file)
        where TPixel : unmanaged, IPixel<TPixel> => Adopt(decoder.Decode<TPixel>(job.Configuration, file, Cancellation));

    /// <summary>Hands a file to the external reader, or says that this kind of file needs one.</summary>
    public LicImage ReadExternally(string kind, ReadOnlyMemory<byte> file)
    {
        ILicExternalReader reader = job.ExternalReader ?? throw new NotSupportedException(
            $"Reading {kind} takes the Lic.Magick package: set the ExternalReader option to its LicMagickReader.");
        return reader.Read(file, format, Limits, Warn, Cancellation);
    }

    public void Finish(LicImage read)
    {
        bool bringsMetadata = format == LicFileFormat.Lic || format.IsExternal();
        image = bringsMetadata ? read : read with { Metadata = Found.ToMetadata() };

        // Many grey files have an RGB profile, which can only be kept with RGB pixels.
        Raster first = image.Pixels;
        if (first.Colours == 1 && ColourProfile.SpaceOf(image.Metadata.Icc.Span) == ColourProfile.Rgb)
        {
            LicChannels channels = Layouts.Of(grey: false, first.HasAlpha);
            image = Layouts.Convert(image, channels, first.BitDepth);
        }

        // Only a .lic file is downscaled, and Lic.Core has done that unless the file held a JPEG.
        if (Coding is { Content: not LicContent.Pixels })
        {
            var workers = new Workers(job.Configuration.MaxDegreeOfParallelism, Cancellation);
            image = new LicImage(RasterTools.Shrink(image.Pixels, int.Log2(job.Decoder.Downscale), workers))
            {
                Metadata = image.Metadata,
            };
        }

        // The file may be as large as its pixels, and encoding is still to come.
        Bytes = default;
    }

    public void Dispose() => FreeDecoded();

    /// <summary>Frees the rasters that <see cref="Decode"/> has given so far.</summary>
    public void FreeDecoded()
    {
        owners.ForEach(owner => owner.Dispose());
        owners.Clear();
    }

    private Raster Adopt(Image decoded)
    {
        owners.Add(decoded);
        return ImageConversion.FirstFrame(decoded, share: true);
    }
}
