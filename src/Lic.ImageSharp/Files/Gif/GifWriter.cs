using SixLabors.ImageSharp.Formats.Gif;

namespace Lic.ImageSharp.Files;

/// <summary>Writes GIF: ImageSharp's frames, each with its own colours, behind Lic's extensions.</summary>
internal sealed class GifWriter() : FormatWriter(
    Holds.Frames | Holds.Alpha | Holds.Icc | Holds.Xmp | Holds.Comments, maxSide: ushort.MaxValue)
{
    private const uint MaxDelay = FrameDelay.GifUnit * ushort.MaxValue;

    public override bool Takes(LicMetadataBlock block) => block.Kind is BlockKinds.GifExtension or BlockKinds.GifTrailer;

    public override byte[] Write(LicImage image, FileJob job)
    {
        foreach (string loss in image.Frames.SelectMany(LossesOf))
        {
            job.Lose($"GIF as written here cannot hold {loss}.");
        }

        // With no global colour table, the header is all that comes before the extensions.
        var encoder = new GifEncoder { ColorTableMode = GifColorTableMode.Local, Quantizer = new FrameColourQuantizer() };
        IEnumerable<LicFrame> frames = image.Frames.Select(frame =>
            new LicFrame(Layouts.Convert(frame.Pixels, LicChannels.Rgba, 8), Math.Min(frame.DelayMilliseconds, MaxDelay)));
        byte[] bare = EncodeBare(new LicImage(frames), encoder, job);
        return ByteSink.Build(bigEndian: false, sink =>
        {
            sink.Write(bare.AsSpan(..GifBlocks.HeaderBytes));
            WriteExtensions(sink, image, job);
            sink.Write(bare.AsSpan(GifBlocks.HeaderBytes..));
            sink.Write(image.Metadata.First(BlockKinds.GifTrailer).Span);
        });
    }

    private static List<string> LossesOf(LicFrame frame)
    {
        Raster pixels = frame.Pixels;
        HashSet<int> colours = [];
        bool soft = false;
        for (int y = 0; y < pixels.Height; y++)
        {
            ReadOnlySpan<byte> row = pixels.Row(y);
            for (int at = 0; at < row.Length; at += (int)pixels.Channels)
            {
                int alpha = pixels.HasAlpha ? row[at + 3] : byte.MaxValue;
                soft |= alpha is not (0 or byte.MaxValue);
                if (colours.Count <= FrameColourQuantizer.MaxColours)
                {
                    colours.Add(alpha < 128 ? -1 : row[at] | (row[at + 1] << 8) | (row[at + 2] << 16));
                }
            }
        }

        uint delay = frame.DelayMilliseconds;
        (bool Lost, string What)[] checks =
        [
            (soft, "partial alpha: pixels became either clear or solid"),
            (colours.Count > FrameColourQuantizer.MaxColours, "more than 256 colours: they were quantised"),
            (delay % FrameDelay.GifUnit != 0 || delay > MaxDelay, "these delays: it counts up to 65,535 hundredths of a second"),
        ];
        return [.. checks.Where(check => check.Lost).Select(check => check.What)];
    }

    private static void WriteExtensions(ByteSink sink, LicImage image, FileJob job)
    {
        void Application(string name, ReadOnlySpan<byte> rest)
        {
            sink.Write([GifBlocks.Extension, GifBlocks.ApplicationLabel, (byte)name.Length]);
            sink.Text(name);
            sink.Write(rest);
        }

        LicImageMetadata metadata = image.Metadata;
        bool loops = image.Frames.Count > 1 && image.LoopCount != 1;
        if (loops)
        {
            int count = Math.Min(image.LoopCount, ushort.MaxValue);
            Application(GifBlocks.Looping, GifBlocks.Framed((byte[])[1, (byte)count, (byte)(count >> 8)]));
            if (count < image.LoopCount)
            {
                job.Lose("GIF cannot hold more than 65,535 loops.");
            }
        }

        foreach (ReadOnlyMemory<byte> extension in metadata.All(BlockKinds.GifExtension))
        {
            // A carried count of one gives way to a new count.
            if (!loops || !BlockKinds.IsLoopCount(extension.Span))
            {
                sink.Write([GifBlocks.Extension, .. extension.Span]);
            }
        }

        if (!metadata.Icc.IsEmpty)
        {
            Application(GifBlocks.Icc, GifBlocks.Framed(metadata.Icc));
        }

        ReadOnlySpan<byte> xmp = metadata.Xmp.Span.TrimEnd((byte)0);
        if (xmp.Contains((byte)0))
        {
            job.Lose("GIF cannot hold XMP that is not UTF-8.");
        }
        else if (!xmp.IsEmpty)
        {
            Application(GifBlocks.Xmp, [.. xmp, .. GifBlocks.XmpRamp]);
        }

        foreach (ReadOnlyMemory<byte> comment in BlockKinds.Comments(metadata))
        {
            sink.Write([GifBlocks.Extension, GifBlocks.CommentLabel, .. GifBlocks.Framed(comment)]);
        }
    }
}
