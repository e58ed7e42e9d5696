namespace Lic.ImageSharp.Files;

/// <summary>Gives a file to the reader of its format, and turns every kind of failure into a clear one.</summary>
internal static class ImageReader
{
    public static Source Read(Stream stream, FileJob job)
    {
        ReadOnlyMemory<byte> bytes = ReadAll(stream, job.Cancellation);
        if (bytes.IsEmpty)
        {
            throw new InvalidImageContentException("The file is empty.");
        }

        LicFileFormat format = FileFormats.Detect(bytes.Span)
            ?? throw new UnknownImageFormatException("The file is in no image format that can be read.");
        var source = new Source(bytes, format, job);
        try
        {
            source.Finish(Decode(source));
            return source;
        }
        catch (Exception error)
        {
            source.Dispose();
            if (error is OperationCanceledException or NotSupportedException or OutOfMemoryException)
            {
                throw;
            }

            throw Explain(error, format);
        }
    }

    private static LicImage Decode(Source source) => source.Format switch
    {
        LicFileFormat.Png => PngReader.Read(source),
        LicFileFormat.Jpeg => JpegReader.Read(source),
        LicFileFormat.Webp => WebpReader.Read(source),
        LicFileFormat.Gif => GifReader.Read(source),
        LicFileFormat.Bmp => BmpReader.Read(source),
        LicFileFormat.Tiff => TiffReader.Read(source),
        LicFileFormat.Tga => TgaReader.Read(source),
        LicFileFormat.Pnm => PnmReader.Read(source),
        LicFileFormat.Lic => source.ReadLic(),
        _ => source.ReadExternally(source.Format.Name(), source.Bytes),
    };

    /// <summary>The decoders of other libraries meet damage with all kinds of exception.</summary>
    private static InvalidImageContentException Explain(Exception error, LicFileFormat format)
    {
        string said = error.Message.TrimEnd('.');
        string cause = error switch
        {
            EndOfStreamException => "it is truncated",
            InvalidDataException => said,
            _ => $"it is damaged ({said})",
        };
        string message = error is LicException ? error.Message : $"The file cannot be read as {format.Name()}: {cause}.";
        return new InvalidImageContentException(message, error);
    }

    private static ReadOnlyMemory<byte> ReadAll(Stream stream, CancellationToken cancellation)
    {
        long expected = stream.CanSeek ? Math.Max(0, stream.Length - stream.Position) : 0;
        RequireFits(expected);
        var all = new MemoryStream((int)expected);
        byte[] buffer = new byte[1 << 16];
        for (int read = stream.Read(buffer); read > 0; read = stream.Read(buffer))
        {
            cancellation.ThrowIfCancellationRequested();
            RequireFits(all.Length + read);
            all.Write(buffer, 0, read);
        }

        return all.GetBuffer().AsMemory(0, (int)all.Length);
    }

    private static void RequireFits(long bytes)
    {
        if (bytes > Array.MaxLength)
        {
            throw new NotSupportedException("The file is larger than 2 GiB, which is the most that can be read.");
        }
    }
}
