namespace Lic.ImageSharp.Files;

/// <summary>Reads PNG, still and animated.</summary>
internal static class PngReader
{
    public static LicImage Read(Source source)
    {
        var file = PngChunks.List(source.Bytes);
        PngHeader header = file.All.Count > 0 ? PngHeader.Read(file.All[0]) : throw new EndOfStreamException();
        source.Admit(header.Width, header.Height);
        foreach (PngChunk chunk in file.All)
        {
            bool hasPixels = chunk.Name is "IHDR" or "PLTE" or "IDAT" or "fcTL" or "fdAT";
            if (!chunk.Sound && hasPixels)
            {
                throw new InvalidDataException($"it is damaged: the checksum of its {chunk.Name} chunk does not match");
            }

            if (!chunk.Sound)
            {
                source.Warn($"The {chunk.Name} chunk may be damaged: its checksum does not match.");
            }

            PngMetadataReader.Read(chunk, header, file, source.Found);
        }

        var pixels = new PngPixels(source, file);
        bool animated = file.Find("acTL") is not null && file.Find("fcTL") is not null;
        LicImage image = animated ? ReadAnimation(source, file, header, pixels) : new(pixels.Decode(header, file.PixelData()));
        if (file.HasEnd)
        {
            source.Found.CarryTrailer(BlockKinds.PngTrailer, file.Rest);
        }
        else
        {
            source.Warn("The file is truncated or damaged: its pixels are all there, but its end (IEND) is not.");
        }

        return image;
    }

    private static LicImage ReadAnimation(Source source, PngChunks file, PngHeader header, PngPixels pixels)
    {
        List<(ByteView Control, List<ReadOnlyMemory<byte>> Data)> frames = [];
        foreach (PngChunk chunk in file.All)
        {
            if (chunk.Name == "fcTL")
            {
                frames.Add((chunk.View, []));
            }
            else if (chunk.Name is "IDAT" or "fdAT" && frames.Count > 0)
            {
                // Frame data starts with a sequence number.
                frames[^1].Data.Add(chunk.Name == "IDAT" ? chunk.Data : chunk.View.From(sizeof(uint)));
            }
            else if (chunk.Name == "IDAT")
            {
                source.Warn("Left out: the default image, which is no frame of the animation and is shown where that cannot be.");
            }
        }

        ByteView animation = file.Find("acTL")!.View;
        if (frames.Count < animation.UInt32(0))
        {
            throw new InvalidDataException($"it is truncated: it has {frames.Count} of its {animation.UInt32(0)} frames");
        }

        source.Admit(header.Width, header.Height, frames.Count);
        var canvas = new Canvas(header.Width, header.Height, Math.Max(8, header.BitDepth));
        foreach ((ByteView control, List<ReadOnlyMemory<byte>> data) in frames)
        {
            var area = new Rectangle(control.Int32(12), control.Int32(16), control.Int32(4), control.Int32(8));
            bool inside = (long)area.X + area.Width <= header.Width && (long)area.Y + area.Height <= header.Height;
            if (area is not { X: >= 0, Y: >= 0, Width: > 0, Height: > 0 } || !inside)
            {
                throw new InvalidDataException("one of its frames lies outside the picture");
            }

            // The delay is a fraction of a second, and a denominator of 0 stands for 100.
            int denominator = control.UInt16(22) == 0 ? 100 : control.UInt16(22);
            uint delay = (uint)Layouts.Rescale(control.UInt16(20), denominator, 1000);
            var disposal = (Disposal)Math.Min(control.Byte(24), (int)Disposal.Restore);
            Raster patch = pixels.Decode(header with { Width = area.Width, Height = area.Height }, ByteSink.Join(data));
            canvas.Draw(patch, area.Location, blend: control.Byte(25) != 0, disposal, delay);
            source.FreeDecoded();
        }

        return new LicImage(canvas.Frames) { LoopCount = (int)Math.Min(animation.UInt32(4), int.MaxValue) };
    }
}
