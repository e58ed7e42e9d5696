namespace Lic.ImageSharp.Batch;

/// <summary>Guesses from a file's head how much memory converting it takes.</summary>
internal static class MemoryEstimate
{
    // Peak memory for each pixel, the loaded image included.
    private const int BytesPerPixel = 24;

    // For a file whose head does not tell how many frames it has, or cannot be read here.
    private const int PixelsPerByte = 50;

    private const int HeadBytes = 1 << 16;

    /// <summary>Zero if the file cannot be read, which converting it will report.</summary>
    public static double For(string path)
    {
        try
        {
            using FileStream file = File.OpenRead(path);
            return BytesPerPixel * PixelsOf(file);
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return 0;
        }
    }

    private static double PixelsOf(FileStream file)
    {
        byte[] head = new byte[Math.Min(HeadBytes, file.Length)];
        file.ReadExactly(head);
        file.Position = 0;
        double guess = (double)PixelsPerByte * file.Length;
        switch (FileFormats.Detect(head))
        {
            case LicFileFormat.Lic:
                LicInfo info = LicCodec.Identify(file);
                return (double)info.Width * info.Height * info.FrameCount;
            case LicFileFormat.Png:
                var png = PngChunks.List(head);
                var header = PngHeader.Read(png.All[0]);
                return (double)header.Width * header.Height * (png.Find("acTL")?.View.UInt32(0) ?? 1);
            case LicFileFormat.Tiff:
                // Only the first page is seen.
                return Math.Max(Identify(file) ?? guess, file.Length / 3.0);
            case LicFileFormat.Gif:
                return Math.Max(Identify(file) ?? 0, guess);
            default:
                return Identify(file) ?? guess;
        }
    }

    private static double? Identify(Stream file)
    {
        try
        {
            return Image.Identify(file) is { } info ? Math.Abs((double)info.Width * info.Height) : null;
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            // ImageSharp's decoders meet what they do not know with all kinds of exception.
            return null;
        }
    }
}
