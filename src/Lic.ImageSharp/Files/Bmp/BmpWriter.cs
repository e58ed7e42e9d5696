namespace Lic.ImageSharp.Files;

/// <summary>Writes an uncompressed bitmap. Alpha or a colour profile takes the header of version 5.</summary>
internal sealed class BmpWriter() : FormatWriter(Holds.Alpha | Holds.Icc | Holds.Resolution)
{
    public override byte[] Write(LicImage image, FileJob job)
    {
        Raster pixels = image.Pixels;
        ReadOnlyMemory<byte> profile = image.Metadata.Icc;
        int channels = (int)pixels.Channels;
        int stride = ((pixels.Width * channels) + 3) / 4 * 4;
        int infoBytes = pixels.HasAlpha || !profile.IsEmpty ? BmpHeader.Version5Bytes : BmpHeader.InfoBytes;
        long pixelBytes = (long)stride * pixels.Height;
        long fileBytes = BmpHeader.FileHeaderBytes + infoBytes + pixelBytes + profile.Length;
        if (fileBytes > Array.MaxLength)
        {
            throw new NotSupportedException($"The picture is too large: at {pixels.Width}x{pixels.Height} its BMP passes 2 GiB.");
        }

        LicResolution resolution = ResolutionOf(image.Metadata, job);
        using var sink = new ByteSink(bigEndian: false) { Capacity = (int)fileBytes };
        void Fields(params long[] values) => Array.ForEach(values, sink.UInt32);

        sink.Text("BM");
        Fields(fileBytes, 0, BmpHeader.FileHeaderBytes + infoBytes);
        Fields(infoBytes, pixels.Width, pixels.Height);
        sink.UInt16(1);
        sink.UInt16(8 * channels);
        Fields((long)(pixels.HasAlpha ? BmpCompression.BitFields : BmpCompression.None), pixelBytes);
        Fields((long)resolution.Horizontal, (long)resolution.Vertical, 0, 0);
        if (infoBytes == BmpHeader.Version5Bytes)
        {
            const int CalibrationBytes = 48;
            const int PerceptualIntent = 4;
            Fields([.. BitFields.Rgb888, pixels.HasAlpha ? 0xFF000000 : 0]);
            Fields(profile.IsEmpty ? BmpHeader.Srgb : BmpHeader.EmbeddedProfile);
            sink.Write(new byte[CalibrationBytes]);
            Fields(PerceptualIntent, profile.IsEmpty ? 0 : infoBytes + pixelBytes, profile.Length, 0);
        }

        byte[] row = new byte[stride];
        for (int y = pixels.Height - 1; y >= 0; y--)
        {
            Layouts.SwapRedAndBlue(pixels.Row(y), row.AsSpan(0, pixels.Width * channels), channels);
            sink.Write(row);
        }

        sink.Write(profile.Span);
        return sink.GetBuffer();
    }

    /// <summary>Pixels for each metre, or zeros.</summary>
    private static LicResolution ResolutionOf(LicImageMetadata metadata, FileJob job)
    {
        if (metadata.Resolution is { Unit: LicResolutionUnit.None })
        {
            job.Lose("BMP cannot hold a resolution that gives only the shape of a pixel.");
        }

        return metadata.Resolution is { Unit: not LicResolutionUnit.None } stated
            ? Resolutions.InWholeNumbers(stated, LicResolutionUnit.Metre, int.MaxValue)
            : default;
    }
}
