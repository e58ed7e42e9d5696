namespace Lic.ImageSharp.Files;

/// <summary>A file's bytes and its format. A <c>.lic</c> file that holds a JPEG file stands as that file.</summary>
/// <param name="Bytes">The file.</param>
/// <param name="Format">Its format.</param>
/// <param name="Coding">The head of the <c>.lic</c> file that it is or came from; null for any other.</param>
internal sealed record InputFile(ReadOnlyMemory<byte> Bytes, LicFileFormat Format, LicInfo? Coding = null)
{
    public static InputFile Open(Stream stream, FileJob job)
    {
        ReadOnlyMemory<byte> bytes = ReadAll(stream, job.Cancellation);
        if (bytes.IsEmpty)
        {
            throw new InvalidImageContentException("The file is empty.");
        }

        LicFileFormat format = FileFormats.Detect(bytes.Span)
            ?? throw new UnknownImageFormatException("The file is in no image format that can be read.");
        return format == LicFileFormat.Lic ? LicDecoder.Guard(() => OpenLic(bytes, job)) : new InputFile(bytes, format);
    }

    public LicImage DecodeLic(FileJob job)
    {
        using MemoryStream stream = Source.AsStream(Bytes);
        LicImage image = LicCodec.Decode(stream, job.Decoder.OptionsFor(job.Configuration), job.Cancellation);
        NameTrailer(stream, job);
        return image;
    }

    private static InputFile OpenLic(ReadOnlyMemory<byte> bytes, FileJob job)
    {
        using MemoryStream stream = Source.AsStream(bytes);
        LicInfo info = LicCodec.Identify(stream, job.Decoder.Limits);
        if (info.Content == LicContent.Pixels)
        {
            return new InputFile(bytes, LicFileFormat.Lic, info);
        }

        stream.Position = 0;
        byte[] jpeg = LicJpeg.Decode(stream, job.Decoder.OptionsFor(job.Configuration), job.Cancellation);
        NameTrailer(stream, job);
        return new InputFile(jpeg, LicFileFormat.Jpeg, info);
    }

    private static void NameTrailer(Stream lic, FileJob job)
    {
        if (lic.Position < lic.Length)
        {
            job.LoseMetadata($"Left out: {lic.Length - lic.Position} bytes of trailing data.");
        }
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
