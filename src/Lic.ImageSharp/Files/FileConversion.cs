using Lic.Jpeg;

namespace Lic.ImageSharp.Files;

/// <summary>
/// Turns one file into another: a JPEG file by its own bytes wherever that serves, and all else through its pixels.
/// </summary>
internal static class FileConversion
{
    public static byte[] Convert(InputFile input, LicFileFormat format, FileJob job)
    {
        LicEncodeOptions options = job.Encoder.OptionsFor(input.Coding);
        bool keepsSize = input.Coding is null || job.Decoder.Downscale == 1;
        if (input.Format != LicFileFormat.Jpeg || !keepsSize)
        {
            return ThroughPixels(input, format, job);
        }

        // A model that is named for the decoder's sake does not stop a stored JPEG file from coming back.
        bool restores = input.Coding is not null && job.Encoder.ChosenQuality is null;
        if (format == LicFileFormat.Jpeg && (restores || options.Lossless))
        {
            return Kept(input, job).ToArray();
        }

        if (format != LicFileFormat.Lic || options.IsForRelease1)
        {
            return ThroughPixels(input, format, job);
        }

        byte[] Exact() => PackerOf(Kept(input, job), job).Pack(job.Note);
        return options.Lossless ? LicDecoder.Guard(Exact) : Lossy(input, options, job);
    }

    public static byte[] ThroughPixels(InputFile input, LicFileFormat format, FileJob job)
    {
        using Source source = ImageReader.Read(input, job);
        job.FailIfStrict();
        return ImageWriter.Write(source.Image, source.Coding, format, job);
    }

    /// <summary>Keeps the JPEG file itself if that is no larger than the lossy file, or fits the target size.</summary>
    private static byte[] Lossy(InputFile input, LicEncodeOptions options, FileJob job)
    {
        byte[] lossy;
        using (Source source = ImageReader.Read(input, job))
        {
            lossy = ImageWriter.Write(source.Image, source.Coding, LicFileFormat.Lic, job);
        }

        // Someone who names their own model wants to see that model at work.
        if (options.Model is { IsBuiltIn: false })
        {
            return lossy;
        }

        JpegPacker packer = PackerOf(AsAsked(input, job), job);
        if (packer.PackWithin(options.TargetBytes ?? lossy.Length) is not { } exact)
        {
            return lossy;
        }

        job.ForgetLosses();
        WarnOfStripping(input, job);
        packer.ReportDamage(job.Note);
        return exact;
    }

    private static JpegPacker PackerOf(ReadOnlyMemory<byte> jpeg, FileJob job) =>
        new(jpeg, job.Decoder.Limits, new Workers(job.Configuration.MaxDegreeOfParallelism, job.Cancellation));

    /// <summary>The JPEG file, stripped if that is asked for.</summary>
    private static ReadOnlyMemory<byte> AsAsked(InputFile input, FileJob job) =>
        job.Encoder.StripMetadata ? JpegStripper.Strip(input.Bytes) : input.Bytes;

    /// <summary>The same, with a warning of what stripping loses.</summary>
    private static ReadOnlyMemory<byte> Kept(InputFile input, FileJob job)
    {
        WarnOfStripping(input, job);
        return AsAsked(input, job);
    }

    private static void WarnOfStripping(InputFile input, FileJob job)
    {
        if (job.Encoder.StripMetadata)
        {
            LicImageMetadata metadata = JpegMetadataReader.Quietly(JpegSegments.ListSome(input.Bytes), job.Decoder.Limits);
            StripWarnings.For(metadata).ForEach(job.Lose);
        }
    }
}
