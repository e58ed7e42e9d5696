using System.Globalization;
using System.Text;

namespace Lic.ImageSharp.Files;

/// <summary>Writes PNG, animated if there are several frames.</summary>
internal sealed class PngWriter() : FormatWriter(
    Holds.Frames | Holds.Grey | Holds.Alpha | Holds.Depth | Holds.Profiles | Holds.Resolution | Holds.Gamma | Holds.Comments
    | Holds.Text)
{
    private const int MaxKeyword = 79;
    private const int LongText = 1024;
    private const int DataChunkBytes = 1 << 20;

    public override bool Takes(LicMetadataBlock block) => ChunkOf(block) is not null
        || block.Kind is BlockKinds.PngTrailer or BlockKinds.Photoshop;

    public override byte[] Write(LicImage image, FileJob job)
    {
        List<PngChunk> chunks = [];
        int sequence = 0;
        foreach (LicFrame frame in image.Frames)
        {
            bool first = chunks.Count == 0;
            if (first)
            {
                chunks.AddRange([PngHeader.For(frame.Pixels).ToChunk(), .. MetadataChunks(image.Metadata, image.Pixels, job)]);
            }

            if (image.Frames.Count > 1)
            {
                chunks.AddRange(first ? [Numbers("acTL", image.Frames.Count, image.LoopCount)] : []);
                chunks.Add(FrameControl(frame, sequence++, job));
            }

            ReadOnlyMemory<byte> pixels = PngScanlines.Compress(frame.Pixels, job.Cancellation);
            for (int at = 0; at < pixels.Length; at += DataChunkBytes)
            {
                ReadOnlyMemory<byte> data = pixels.Slice(at, Math.Min(DataChunkBytes, pixels.Length - at));
                chunks.Add(first ? new("IDAT", data) : new("fdAT", ByteSink.Join([Numbers("fdAT", sequence++).Data, data])));
            }
        }

        using ByteSink file = PngChunks.Assemble(chunks);
        file.Position = file.Length;
        file.Write(image.Metadata.First(BlockKinds.PngTrailer).Span);
        return file.ToArray();
    }

    /// <summary>The name of a block that is an ancillary chunk; null for any other.</summary>
    private static string? ChunkOf(LicMetadataBlock block) =>
        BlockKinds.ChunkName(block, BlockKinds.Png) is [>= 'a' and <= 'z', ..] name && name.All(char.IsAsciiLetter) ? name : null;

    private static PngChunk Numbers(string name, params long[] values) =>
        new(name, ByteSink.Build(bigEndian: true, sink => Array.ForEach(values, sink.UInt32)));

    /// <summary>A whole frame that replaces the one before.</summary>
    private static PngChunk FrameControl(LicFrame frame, int sequence, FileJob job)
    {
        long delay = frame.DelayMilliseconds;
        int perSecond = 1000;
        for (; delay > ushort.MaxValue && perSecond > 1; perSecond /= 10)
        {
            delay /= 10;
        }

        delay = Math.Min(delay, ushort.MaxValue);
        if (delay * 1000 / perSecond != frame.DelayMilliseconds)
        {
            job.Lose("PNG cannot hold so long a delay exactly: it was shortened.");
        }

        PngChunk place = Numbers("fcTL", sequence, frame.Pixels.Width, frame.Pixels.Height, 0, 0, (delay << 16) + perSecond);
        byte[] keepAndReplace = [0, 0];
        return place with { Data = ByteSink.Join([place.Data, keepAndReplace]) };
    }

    private static IEnumerable<PngChunk> MetadataChunks(LicImageMetadata metadata, Raster form, FileJob job)
    {
        if (!metadata.Icc.IsEmpty)
        {
            yield return new("iCCP", (byte[])[.. "ICC\0\0"u8, .. PngChunks.Deflate(metadata.Icc.Span)]);
        }

        if (metadata.Gamma is { } gamma)
        {
            yield return Numbers("gAMA", (long)Math.Round((double)gamma * PngMetadataReader.GammaScale));
        }

        if (metadata.Resolution is { } resolution)
        {
            yield return Resolution(resolution);
        }

        foreach (LicMetadataBlock block in metadata.Blocks)
        {
            if (ChunkOf(block) is { } name)
            {
                yield return new(name, InLayout(name, block.Data, form));
            }
        }

        if (!metadata.Exif.IsEmpty)
        {
            yield return new("eXIf", metadata.Exif);
        }

        if (!metadata.Xmp.IsEmpty)
        {
            yield return International(PngMetadataReader.XmpKeyword, metadata.Xmp.Span);
        }

        if (PhotoshopResources.Join(metadata) is { Length: > 0 } resources)
        {
            yield return RawProfile("iptc", resources);
        }

        foreach ((string keyword, string text) in metadata.Text)
        {
            yield return Text(FitKeyword(keyword, job), text);
        }

        foreach (ReadOnlyMemory<byte> comment in metadata.All(BlockKinds.Comment))
        {
            yield return Text(BlockKinds.CommentKeyword, FoundMetadata.Decode(comment.Span.TrimEnd((byte)0)));
        }
    }

    private static PngChunk Resolution(LicResolution resolution)
    {
        LicResolution whole = Resolutions.InWholeNumbers(resolution, LicResolutionUnit.Metre, int.MaxValue);
        PngChunk numbers = Numbers("pHYs", (long)whole.Horizontal, (long)whole.Vertical);
        byte[] unit = [(byte)(whole.Unit == LicResolutionUnit.Metre ? 1 : 0)];
        return numbers with { Data = ByteSink.Join([numbers.Data, unit]) };
    }

    /// <summary>The two chunks that depend on the layout are carried as 16-bit RGB and as RGBA.</summary>
    private static ReadOnlyMemory<byte> InLayout(string name, ReadOnlyMemory<byte> data, Raster form)
    {
        var view = new ByteView(data, BigEndian: true);
        return (name, data.Length) switch
        {
            ("bKGD", 6) => ByteSink.Build(bigEndian: true, sink =>
            {
                for (int colour = 0; colour < form.Colours; colour++)
                {
                    sink.UInt16(Layouts.Rescale(view.UInt16(2 * colour), ushort.MaxValue, form.MaxSample));
                }
            }),
            ("sBIT", 4) => Enumerable.Range(0, (int)form.Channels)
                .Select(channel => (byte)Math.Min(view.Byte(channel < form.Colours ? channel : 3), form.BitDepth)).ToArray(),
            _ => data,
        };
    }

    private static string FitKeyword(string keyword, FileJob job)
    {
        string fitted = string.Concat(keyword.Take(MaxKeyword).Select(letter => IsLatin1(letter) ? letter : '?'));
        if (fitted != keyword || fitted.Length == 0)
        {
            job.Lose($"PNG cannot hold the keyword '{keyword}' as it is: keywords have 1 to {MaxKeyword} letters of Latin-1.");
        }

        return fitted.Length == 0 ? "?" : fitted;
    }

    private static bool IsLatin1(char letter) => letter is > '\0' and <= '\u00FF';

    private static PngChunk Text(string keyword, string text)
    {
        if (!text.All(IsLatin1))
        {
            return International(keyword, Encoding.UTF8.GetBytes(text));
        }

        byte[] name = Encoding.Latin1.GetBytes(keyword + '\0');
        byte[] body = Encoding.Latin1.GetBytes(text);
        return body.Length < LongText
            ? new("tEXt", ByteSink.Join([name, body]))
            : new("zTXt", (byte[])[.. name, 0, .. PngChunks.Deflate(body)]);
    }

    /// <summary>The zeros end the keyword, say that nothing is compressed, and end an empty language and translation.</summary>
    private static PngChunk International(string keyword, ReadOnlySpan<byte> text) =>
        new("iTXt", (byte[])[.. Encoding.Latin1.GetBytes(keyword), 0, 0, 0, 0, 0, .. text]);

    private static PngChunk RawProfile(string type, byte[] profile)
    {
        const int BytesInLine = 36;
        IEnumerable<string> lines = profile.Chunk(BytesInLine).Select(line => Convert.ToHexString(line).ToLowerInvariant());
        string text = string.Create(CultureInfo.InvariantCulture, $"\n{type}\n{profile.Length,8}\n{string.Join('\n', lines)}\n");
        return Text(PngMetadataReader.RawProfile + type, text);
    }
}
