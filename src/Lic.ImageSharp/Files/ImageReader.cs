namespace Lic.ImageSharp.Files;

/// <summary>Gives a file to the reader of its format, and turns every kind of failure into a clear one.</summary>
internal static class ImageReader
{
    public static Source Read(Stream stream, FileJob job) => Read(InputFile.Open(stream, job), job);

    public static Source Read(InputFile file, FileJob job)
    {
        LicFileFormat format = file.Format;
        var source = new Source(file.Bytes, format, job) { Coding = file.Coding };
        try
        {
            source.Finish(format == LicFileFormat.Lic ? file.DecodeLic(job) : Decode(source));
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
}
