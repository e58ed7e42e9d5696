using SixLabors.ImageSharp.Formats.Webp;

namespace Lic.ImageSharp.Files;

/// <summary>Reads WebP. The decoder is given only the chunks that code pixels.</summary>
internal static class WebpReader
{
    private const int SideBits = 14;
    private const int SideMask = (1 << SideBits) - 1;

    public static LicImage Read(Source source)
    {
        var file = WebpChunks.List(source.Bytes);
        file.All.ForEach(chunk => ReadMetadata(chunk, source.Found));
        source.Found.CarryTrailer(BlockKinds.WebpTrailer, file.Trailer);

        if (file.All.Exists(chunk => chunk.Name == "ANMF"))
        {
            return ReadAnimation(source, file.All);
        }

        using var bare = new MemoryStream(Bare(source, file.All));
        return new LicImage(source.Decode<Rgba32>(new WebpDecoder(), bare));
    }

    /// <summary>
    /// The external reader is given one frame at a time: ImageMagick rounds delays, and fills the canvas where browsers do not.
    /// </summary>
    private static LicImage ReadAnimation(Source source, List<WebpChunk> chunks)
    {
        const int ClearsItsArea = 1;
        const int Replaces = 2;
        const int FrameHeaderBytes = 16;
        ByteView header = chunks[0].Name == "VP8X" ? chunks[0].View : throw new InvalidDataException("it has no header");
        int width = (int)header.Number(4, 3) + 1;
        int height = (int)header.Number(7, 3) + 1;
        List<WebpChunk> frames = chunks.FindAll(chunk => chunk.Name == "ANMF");
        source.Admit(width, height, frames.Count);
        var canvas = new Canvas(width, height, bitDepth: 8);
        foreach (ByteView frame in frames.Select(chunk => chunk.View))
        {
            List<WebpChunk> parts = WebpChunks.Within(frame.Part(FrameHeaderBytes, frame.Length - FrameHeaderBytes));
            parts.FindAll(part => !part.HasPixels).ForEach(part => source.Found.LeaveOut($"a frame's {part.Name} chunk"));
            Raster patch = source.ReadExternally("an animated WebP", Bare(source, parts)).Pixels;
            var place = new Point(2 * (int)frame.Number(0, 3), 2 * (int)frame.Number(3, 3));
            if (place.X + patch.Width > width || place.Y + patch.Height > height)
            {
                throw new InvalidDataException("one of its frames lies outside the picture");
            }

            int flags = frame.Byte(15);
            Disposal disposal = (flags & ClearsItsArea) == 0 ? Disposal.Keep : Disposal.Clear;
            canvas.Draw(patch, place, blend: (flags & Replaces) == 0, disposal, (uint)frame.Number(12, 3));
        }

        return new LicImage(canvas.Frames) { LoopCount = chunks.Find(chunk => chunk.Name == "ANIM")?.View.UInt16(4) ?? 1 };
    }

    /// <summary>A still WebP of only the pixels among these chunks.</summary>
    private static byte[] Bare(Source source, List<WebpChunk> chunks)
    {
        WebpChunk colour = chunks.Find(chunk => chunk.Name is "VP8 " or "VP8L")
            ?? throw new InvalidDataException("it has no picture");
        (int width, int height) = SizeOf(colour);
        source.Admit(width, height);
        return WebpChunks.Assemble(chunks.Find(chunk => chunk.Name == "ALPH") is { } alpha && colour.Name == "VP8 "
            ? [WebpChunks.Header(WebpFeatures.Alpha, width, height), alpha, colour]
            : [colour]);
    }

    private static (int Width, int Height) SizeOf(WebpChunk colour)
    {
        if (colour.Name == "VP8 ")
        {
            // After the frame's tag and start code.
            return (colour.View.UInt16(6) & SideMask, colour.View.UInt16(8) & SideMask);
        }

        int sides = colour.View.Int32(1);
        return ((sides & SideMask) + 1, ((sides >> SideBits) & SideMask) + 1);
    }

    private static void ReadMetadata(WebpChunk chunk, FoundMetadata found)
    {
        switch (chunk.Name)
        {
            case "ICCP":
                found.SetIcc(chunk.Data);
                break;
            case "EXIF":
                found.SetExif(chunk.Data);
                break;
            case "XMP ":
                found.SetXmp(chunk.Data);
                break;
            case not ("VP8X" or "ANIM" or "ANMF") when !chunk.HasPixels:
                found.Carry(BlockKinds.Webp + chunk.Name, chunk.Data);
                break;
        }
    }
}
