using Lic.Pictures;

namespace Lic.ImageSharp.Batch;

/// <summary>
/// Decides whether a <c>.lic</c> file can stand for its source. What cannot is an <see cref="InvalidDataException"/>, and
/// metadata that it lacks is a loss of the job.
/// </summary>
internal sealed class Coverage(InputFile stored, FileJob job)
{
    // A lossy file must be this near its source when both are shrunk eightfold, as even the lowest quality is.
    private const int LikenessLevels = 3;
    private const double LeastLikeness = 20;

    /// <summary>With no source, the file must only decode.</summary>
    public void Check(InputFile? source)
    {
        Require(stored.Coding!.IsLossless || !job.Encoder.Lossless, "the .lic file is lossy");
        if (stored.Format == LicFileFormat.Jpeg)
        {
            // Opening it has rebuilt the JPEG file, and held that to its checksum.
            CheckJpeg(source);
            return;
        }

        using Source ours = ImageReader.Read(stored, job);
        if (source is not null)
        {
            using Source theirs = ImageReader.Read(source, job);
            CheckFrames(theirs.Image, ours.Image);
            CheckMetadata(theirs.Image.Metadata, ours.Image.Metadata);
        }
    }

    private static void Require(bool holds, string fault)
    {
        if (!holds)
        {
            throw new InvalidDataException($"It is not covered: {fault}.");
        }
    }

    private static bool Agree(Raster first, Raster second, Range channels)
    {
        (int from, int count) = channels.GetOffsetAndLength(4);
        for (int y = 0; y < first.Height; y++)
        {
            ReadOnlySpan<byte> upper = first.Row(y), lower = second.Row(y);
            for (int x = 0; x < first.Width; x++)
            {
                for (int channel = from; channel < from + count; channel++)
                {
                    if (RasterTools.AsRgba(first, upper, x, channel) != RasterTools.AsRgba(second, lower, x, channel))
                    {
                        return false;
                    }
                }
            }
        }

        return true;
    }

    private static Raster Thumbnail(Raster frame) =>
        Layouts.Convert(RasterTools.Shrink(frame, LikenessLevels, Workers.Single), LicChannels.Rgb, 8);

    private void CheckJpeg(InputFile? source)
    {
        if (source is null || source.Bytes.Span.SequenceEqual(stored.Bytes.Span))
        {
            return;
        }

        byte[] stripped = source.Format == LicFileFormat.Jpeg ? JpegStripper.Strip(source.Bytes) : [];
        Require(stored.Bytes.Span.SequenceEqual(stripped), "the .lic file holds another JPEG file");
        job.LoseMetadata("The .lic file lacks the source's metadata.");
    }

    private void CheckFrames(LicImage source, LicImage copy)
    {
        static string Form(LicImage image) =>
            $"{image.Frames.Count} × {image.Pixels.Width}x{image.Pixels.Height} at {image.Pixels.BitDepth} bits";

        Require(Form(source) == Form(copy), $"the .lic file has {Form(copy)}, and the source {Form(source)}");
        Require(source.LoopCount == copy.LoopCount, "the loop count differs");
        foreach ((LicFrame theirs, LicFrame ours) in source.Frames.Zip(copy.Frames))
        {
            job.Cancellation.ThrowIfCancellationRequested();
            Require(theirs.DelayMilliseconds == ours.DelayMilliseconds, "a frame's delay differs");
            Require(Agree(theirs.Pixels, ours.Pixels, 3..), "its alpha differs");
            if (stored.Coding!.IsLossless)
            {
                Require(Agree(theirs.Pixels, ours.Pixels, ..3), "its pixels differ");
            }
            else
            {
                double likeness = ImageMetrics.Psnr(Thumbnail(theirs.Pixels), Thumbnail(ours.Pixels));
                Require(likeness >= LeastLikeness, "the .lic file shows another picture");
            }
        }
    }

    private void CheckMetadata(LicImageMetadata source, LicImageMetadata copy)
    {
        static bool Same(ReadOnlyMemory<byte> first, ReadOnlyMemory<byte> second) => first.Span.SequenceEqual(second.Span);

        bool HasBlock(LicMetadataBlock block) => copy.All(block.Kind).Any(data => Same(data, block.Data));

        (bool IsKept, string What)[] parts =
        [
            (Same(source.Icc, copy.Icc), "colour profile"),
            (Same(source.Exif, copy.Exif), "EXIF"),
            (Same(source.Xmp, copy.Xmp), "XMP"),
            (Same(source.Iptc, copy.Iptc), "IPTC"),
            (source.Resolution == copy.Resolution, "resolution"),
            (Nullable.Equals(source.Gamma, copy.Gamma), "gamma"),
            (source.Text.SequenceEqual(copy.Text), "text"),
            .. source.Blocks.Select(block => (HasBlock(block), block.Kind)),
        ];
        if (parts.Where(part => !part.IsKept).Select(part => part.What).Distinct().ToArray() is [_, ..] lacking)
        {
            job.LoseMetadata($"The .lic file lacks the source's {string.Join(", ", lacking)}.");
        }
    }
}
