using SixLabors.ImageSharp.Formats.Webp;

namespace Lic.ImageSharp.Files;

/// <summary>Writes WebP, animated if there are several frames. ImageSharp compresses each frame.</summary>
internal sealed class WebpWriter() : FormatWriter(
    Holds.Frames | Holds.Alpha | Holds.Icc | Holds.Exif | Holds.Xmp, maxSide: 16_383)
{
    private const int MaxDelay = (1 << 24) - 1;

    public override bool Takes(LicMetadataBlock block) =>
        block.Kind == BlockKinds.WebpTrailer || BlockKinds.ChunkName(block, BlockKinds.Webp) is not null;

    public override byte[] Write(LicImage image, FileJob job)
    {
        LicImageMetadata metadata = image.Metadata;
        bool animated = image.Frames.Count > 1;
        (WebpFeatures Feature, WebpChunk[] Chunks)[] parts =
        [
            (WebpFeatures.Icc, IfAny("ICCP", metadata.Icc)),
            (WebpFeatures.Animation, animated ? Animation(image, job) : []),
            (WebpFeatures.None, animated ? [] : Encode(image.Pixels, job)),
            (WebpFeatures.Exif, IfAny("EXIF", metadata.Exif)),
            (WebpFeatures.Xmp, IfAny("XMP ", metadata.Xmp)),
        ];
        WebpFeatures features = image.Pixels.HasAlpha ? WebpFeatures.Alpha : WebpFeatures.None;
        List<WebpChunk> chunks = [];
        foreach ((WebpFeatures feature, WebpChunk[] present) in parts.Where(part => part.Chunks.Length > 0))
        {
            features |= feature;
            chunks.AddRange(present);
        }

        foreach (LicMetadataBlock block in metadata.Blocks)
        {
            chunks.AddRange(BlockKinds.ChunkName(block, BlockKinds.Webp) is { } name ? [new(name, block.Data)] : []);
        }

        if (chunks.Count > 1)
        {
            chunks.Insert(0, WebpChunks.Header(features, image.Pixels.Width, image.Pixels.Height));
        }

        return [.. WebpChunks.Assemble(chunks), .. metadata.First(BlockKinds.WebpTrailer).Span];
    }

    private static WebpChunk[] IfAny(string name, ReadOnlyMemory<byte> data) => data.IsEmpty ? [] : [new(name, data)];

    private static WebpChunk[] Encode(Raster pixels, FileJob job)
    {
        bool lossless = job.Encoder.Lossless;
        var encoder = new WebpEncoder
        {
            Quality = job.Encoder.Quality,
            FileFormat = lossless ? WebpFileFormatType.Lossless : WebpFileFormatType.Lossy,
            TransparentColorMode = lossless ? WebpTransparentColorMode.Preserve : WebpTransparentColorMode.Clear,
        };
        return [.. WebpChunks.List(EncodeBare(new LicImage(pixels), encoder, job)).All.Where(chunk => chunk.HasPixels)];
    }

    private static WebpChunk[] Animation(LicImage image, FileJob job)
    {
        if (image.LoopCount > ushort.MaxValue || image.Frames.Any(frame => frame.DelayMilliseconds > MaxDelay))
        {
            job.Lose("WebP cannot hold so many loops, or so long a delay: they were cut short.");
        }

        byte[] control = ByteSink.Build(bigEndian: false, sink =>
        {
            const int TransparentBackground = 0;
            sink.UInt32(TransparentBackground);
            sink.UInt16(Math.Min(image.LoopCount, ushort.MaxValue));
        });
        return [new("ANIM", control), .. image.Frames.Select(frame => Frame(frame, job))];
    }

    private static WebpChunk Frame(LicFrame frame, FileJob job) => new("ANMF", ByteSink.Build(bigEndian: false, sink =>
    {
        const int ReplacesTheFrameBefore = 2;
        long[] placeSizeAndDelay = [0, 0, frame.Pixels.Width - 1, frame.Pixels.Height - 1, frame.DelayMilliseconds];
        Array.ForEach(placeSizeAndDelay, value => sink.Number(Math.Min(value, MaxDelay), 3));
        sink.Byte(ReplacesTheFrameBefore);
        sink.Write(WebpChunks.Framed(Encode(frame.Pixels, job)));
    }));
}
