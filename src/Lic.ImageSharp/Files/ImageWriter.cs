using Lic.Pictures;

namespace Lic.ImageSharp.Files;

/// <summary>Gives an image to the writer of a format, once that format's losses are named.</summary>
internal static class ImageWriter
{
    /// <param name="image">What to write.</param>
    /// <param name="coding">How it was coded, if it came from a <c>.lic</c> file.</param>
    /// <param name="format">The format.</param>
    /// <param name="job">The options, and where losses go.</param>
    public static byte[] Write(LicImage image, LicInfo? coding, LicFileFormat format, FileJob job)
    {
        if (job.Encoder.StripMetadata)
        {
            StripWarnings.For(image.Metadata).ForEach(job.Lose);
            image = image with { Metadata = new() };
        }

        if (format == LicFileFormat.Lic)
        {
            LicEncodeOptions options = job.Encoder.OptionsFor(coding) with
            {
                MaxDegreeOfParallelism = job.Configuration.MaxDegreeOfParallelism,
                Warning = job.Lose,
            };
            return LicCodec.Encode(image, options, job.Cancellation);
        }

        FormatWriter writer = WriterOf(format);
        Raster first = image.Pixels;
        if (Math.Max(first.Width, first.Height) > writer.MaxSide)
        {
            string limit = $"{format.Name()} holds a width and height of at most {writer.MaxSide}";
            throw new NotSupportedException($"The picture is too large: it is {first.Width}x{first.Height}, and {limit}.");
        }

        return writer.Write(Fit(image, format, writer, job), job);
    }

    private static FormatWriter WriterOf(LicFileFormat format) => format switch
    {
        LicFileFormat.Png => new PngWriter(),
        LicFileFormat.Jpeg => new JpegWriter(),
        LicFileFormat.Webp => new WebpWriter(),
        LicFileFormat.Gif => new GifWriter(),
        LicFileFormat.Bmp => new BmpWriter(),
        LicFileFormat.Tiff => new TiffWriter(),
        LicFileFormat.Tga => new TgaWriter(),
        LicFileFormat.Pnm => new PnmWriter(),
        _ => throw new NotSupportedException($"{format.Name()} can be read, but not written."),
    };

    /// <summary>The image with only the frames, channels and depth that the format holds.</summary>
    private static LicImage Fit(LicImage image, LicFileFormat format, FormatWriter writer, FileJob job)
    {
        void Lose(string what) => job.Lose($"{format.Name()} as written here cannot hold {what}.");

        IReadOnlyList<LicFrame> frames = image.Frames;
        if (frames.Count > 1 && !writer.Has(Holds.Frames))
        {
            Lose($"an animation or pages: only the first of {frames.Count} frames was written");
            frames = [frames[0]];
        }

        bool transparent = frames.Any(frame => !RasterTools.IsOpaque(frame.Pixels, job.Cancellation));
        if (transparent && !writer.Has(Holds.Alpha))
        {
            Lose("alpha: the picture was laid over white");
        }

        int depth = writer.Has(Holds.Depth) ? image.Pixels.BitDepth : 8;
        if (depth < image.Pixels.BitDepth)
        {
            Lose("16 bits a sample: they were cut to 8");
        }

        // The profile decides between grey and RGB wherever the pixels could be either.
        bool grey = ColourProfile.SpaceOf(image.Metadata.Icc.Span) switch
        {
            ColourProfile.Rgb => false,
            ColourProfile.Grey => frames.All(frame => RasterTools.IsGrey(frame.Pixels, job.Cancellation)),
            _ => image.Pixels.Colours == 1,
        };
        LicImageMetadata metadata = ColourProfile.Fit(image.Metadata, grey, job.Lose);
        metadata = format == LicFileFormat.Jpeg ? metadata : ExtendedXmp.Merge(metadata, job.Lose);
        MetadataLosses(metadata, writer).ForEach(Lose);

        LicChannels channels = Layouts.Of(grey && writer.Has(Holds.Grey), transparent && writer.Has(Holds.Alpha));
        return Layouts.Convert(new LicImage(frames) { LoopCount = image.LoopCount, Metadata = metadata }, channels, depth);
    }

    private static List<string> MetadataLosses(LicImageMetadata metadata, FormatWriter writer)
    {
        bool resolutionInExif = writer.Has(Holds.Exif) && ExifBlock.Parse(metadata.Exif)?.Resolution == metadata.Resolution;
        (bool Present, Holds Needs, string What)[] parts =
        [
            (!metadata.Icc.IsEmpty, Holds.Icc, "the colour profile"),
            (!metadata.Exif.IsEmpty, Holds.Exif, "EXIF, and so the orientation"),
            (!metadata.Xmp.IsEmpty, Holds.Xmp, "XMP"),
            (!metadata.Iptc.IsEmpty, Holds.Iptc, "IPTC"),
            (metadata.Resolution is not null && !resolutionInExif, Holds.Resolution, "the resolution"),
            (metadata.Gamma is not null, Holds.Gamma, "the gamma (gAMA)"),
            (BlockKinds.Comments(metadata).Count > 0, Holds.Comments, "comments"),
        ];
        List<string> losses = [.. parts.Where(part => part.Present && !writer.Has(part.Needs)).Select(part => part.What)];

        string[] keywords = [.. metadata.Text.Select(text => text.Key).Except([BlockKinds.CommentKeyword])];
        if (keywords.Length > 0 && !writer.Has(Holds.Text))
        {
            losses.Add($"text ({string.Join(", ", keywords.Take(8))})");
        }

        IEnumerable<LicMetadataBlock> foreign = metadata.Blocks.Where(block => !writer.Takes(block) && !IsSaidElsewhere(block));
        return [.. losses, .. foreign.Select(BlockKinds.Describe)];

        static bool IsSaidElsewhere(LicMetadataBlock block) => block.Kind == BlockKinds.Comment
            || (block.Kind == BlockKinds.GifExtension && BlockKinds.IsLoopCount(block.Data.Span));
    }
}
