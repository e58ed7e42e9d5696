using Lic.Jpeg;
using Lic.Metadata;

namespace Lic.Container;

/// <summary>The chunks that come before the first frame.</summary>
internal static class MetadataChunks
{
    private const int MaxEntries = 1 << 16;

    public static Chunk[] WriteAnimation(LicInfo info)
    {
        if (info is { Delays: [0], LoopCount: 1 })
        {
            return [];
        }

        byte[] data = ByteWriter.Build(writer =>
        {
            writer.Write7BitEncodedInt(info.LoopCount);
            writer.WriteIntegers(Array.ConvertAll(info.Delays, delay => (int)delay));
        });
        return [new(ChunkType.Animation, data)];
    }

    /// <param name="metadata">What to store.</param>
    /// <param name="forRelease1">Whether to leave what release 1.0 needs uncompressed, so that it can read the file.</param>
    public static Chunk[] Write(LicImageMetadata metadata, bool forRelease1 = false)
    {
        if (Math.Max(metadata.Text.Count, metadata.Blocks.Count) > MaxEntries)
        {
            throw new ArgumentException($"A file holds at most {MaxEntries} texts, and as many blocks of metadata.");
        }

        Chunk[] known = WithoutEmpty(
            new(ChunkType.Icc, metadata.Icc.ToArray()),
            new(ChunkType.Exif, metadata.Exif.ToArray()),
            new(ChunkType.Xmp, metadata.Xmp.ToArray()),
            new(ChunkType.Iptc, metadata.Iptc.ToArray()),
            new(ChunkType.Resolution, ByteWriter.Build(writer => WriteResolution(writer, metadata.Resolution))),
            new(ChunkType.Gamma, metadata.Gamma is { } gamma ? ByteWriter.Build(writer => writer.Write(gamma)) : []),
            new(ChunkType.Text, ByteWriter.Build(writer => WriteText(writer, metadata.Text))));
        Chunk[] blocks = WithoutEmpty(new Chunk(ChunkType.Blocks, ByteWriter.Build(writer => WriteBlocks(writer, metadata))));

        // A reader that skipped these would show an HDR picture in the wrong colours, or keep half of the XMP.
        if (metadata.Blocks.Any(block => block.Kind is LicMetadataBlock.Cicp or LicMetadataBlock.ExtendedXmp))
        {
            return [PackedChunks.Pack(ChunkType.RequiredPack, [.. known, .. blocks])];
        }

        return
        [
            .. forRelease1 ? known : PackedChunks.PackIfSmaller(ChunkType.RequiredPack, known),
            .. PackedChunks.PackIfSmaller(ChunkType.OptionalPack, blocks),
        ];
    }

    public static void Read(LicInfo info, Chunk chunk, LicLimits limits)
    {
        var reader = new ByteReader(chunk.Data, $"file's {chunk.Type} chunk");
        if (chunk.Type == ChunkType.Animation)
        {
            ReadAnimation(reader, info, limits);
        }

        if (chunk.Type == ChunkType.JpegHead)
        {
            info.JpegHead = JpegHead.Read(reader);
        }

        LicImageMetadata metadata = info.Metadata;
        info.Metadata = chunk.Type switch
        {
            ChunkType.Icc => metadata with { Icc = chunk.Data },
            ChunkType.DifferencedIcc => metadata with { Icc = IccCurves.Restore(reader) },
            ChunkType.Exif => metadata with { Exif = chunk.Data },
            ChunkType.Xmp => metadata with { Xmp = chunk.Data },
            ChunkType.Iptc => metadata with { Iptc = chunk.Data },
            ChunkType.Resolution => metadata with { Resolution = ReadResolution(reader) },
            ChunkType.Gamma => metadata with { Gamma = reader.Single() },
            ChunkType.Text => metadata with { Text = ReadText(reader) },
            ChunkType.Blocks => metadata with { Blocks = ReadBlocks(reader) },
            ChunkType.JpegHead => JpegMetadataReader.Quietly(JpegSegments.ListSome(info.JpegHead), limits),
            _ => metadata,
        };
    }

    private static Chunk[] WithoutEmpty(params Chunk[] chunks) => Array.FindAll(chunks, chunk => chunk.Data.Length > 0);

    private static void ReadAnimation(ByteReader reader, LicInfo info, LicLimits limits)
    {
        info.LoopCount = reader.Integer(0, int.MaxValue);
        int frames = reader.Integer(1, int.MaxValue);
        LicLimits.Enforce(frames, limits.MaxFrames, "frames", nameof(limits.MaxFrames));
        reader.Require(frames <= reader.Rest.Length);
        info.Delays = [.. Enumerable.Range(0, frames).Select(_ => (uint)reader.Integer())];
    }

    private static void WriteResolution(BinaryWriter writer, LicResolution? stated)
    {
        if (stated is { } resolution)
        {
            writer.Write((byte)Check.Defined(resolution.Unit));
            writer.Write(resolution.Horizontal);
            writer.Write(resolution.Vertical);
        }
    }

    private static LicResolution ReadResolution(ByteReader reader)
    {
        var unit = (LicResolutionUnit)reader.Byte();
        if (!Enum.IsDefined(unit))
        {
            throw LicException.Unknown("file", $"resolution unit {(int)unit}");
        }

        return new LicResolution(reader.Double(), reader.Double(), unit);
    }

    private static void WriteText(BinaryWriter writer, IReadOnlyList<KeyValuePair<string, string>> entries)
    {
        foreach ((string keyword, string text) in entries)
        {
            writer.Write(keyword);
            writer.Write(text);
        }
    }

    private static List<KeyValuePair<string, string>> ReadText(ByteReader reader)
    {
        List<KeyValuePair<string, string>> entries = [];
        while (!reader.Rest.IsEmpty)
        {
            reader.Require(entries.Count < MaxEntries);
            entries.Add(new(reader.Text(), reader.Text()));
        }

        return entries;
    }

    private static void WriteBlocks(BinaryWriter writer, LicImageMetadata metadata)
    {
        foreach (LicMetadataBlock block in metadata.Blocks)
        {
            writer.Write(block.Kind);
            writer.WriteBlock(block.Data.Span);
        }
    }

    private static List<LicMetadataBlock> ReadBlocks(ByteReader reader)
    {
        List<LicMetadataBlock> blocks = [];
        while (!reader.Rest.IsEmpty)
        {
            reader.Require(blocks.Count < MaxEntries);
            blocks.Add(new(reader.Text(), reader.Block()));
        }

        return blocks;
    }
}
