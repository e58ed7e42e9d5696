namespace Lic.Container;

/// <summary>The chunks that come before the first frame.</summary>
internal static class MetadataChunks
{
    public static IEnumerable<(ChunkType Type, byte[] Data)> Write(LicInfo info)
    {
        LicImageMetadata metadata = info.Metadata;
        (ChunkType Type, byte[] Data)[] all =
        [
            (ChunkType.Animation, info is { Delays: [0], LoopCount: 1 } ? [] : ByteWriter.Build(writer =>
            {
                writer.Write7BitEncodedInt(info.LoopCount);
                writer.WriteIntegers(Array.ConvertAll(info.Delays, delay => (int)delay));
            })),
            (ChunkType.Icc, metadata.Icc.ToArray()),
            (ChunkType.Exif, metadata.Exif.ToArray()),
            (ChunkType.Xmp, metadata.Xmp.ToArray()),
            (ChunkType.Iptc, metadata.Iptc.ToArray()),
            (ChunkType.Resolution, metadata.Resolution is not { } resolution ? [] : ByteWriter.Build(writer =>
            {
                writer.Write((byte)Check.Defined(resolution.Unit));
                writer.Write(resolution.Horizontal);
                writer.Write(resolution.Vertical);
            })),
            (ChunkType.Gamma, metadata.Gamma is { } gamma ? ByteWriter.Build(writer => writer.Write(gamma)) : []),
            (ChunkType.Text, ByteWriter.Build(writer =>
            {
                foreach ((string keyword, string text) in metadata.Text)
                {
                    writer.Write(keyword);
                    writer.Write(text);
                }
            })),
        ];
        return all.Where(chunk => chunk.Data.Length > 0);
    }

    public static void Read(LicInfo info, ChunkType type, byte[] data, LicLimits limits)
    {
        var reader = new ByteReader(data, $"file's {type} chunk");
        if (type == ChunkType.Animation)
        {
            info.LoopCount = reader.Integer(0, int.MaxValue);
            int frames = reader.Integer(1, int.MaxValue);
            LicLimits.Enforce(frames, limits.MaxFrames, "frames", nameof(limits.MaxFrames));
            reader.Require(frames <= reader.Rest.Length);
            info.Delays = [.. Enumerable.Range(0, frames).Select(_ => (uint)reader.Integer())];
        }

        LicImageMetadata metadata = info.Metadata;
        info.Metadata = type switch
        {
            ChunkType.Icc => metadata with { Icc = data },
            ChunkType.Exif => metadata with { Exif = data },
            ChunkType.Xmp => metadata with { Xmp = data },
            ChunkType.Iptc => metadata with { Iptc = data },
            ChunkType.Resolution => metadata with
            {
                Resolution = new(Unit: (LicResolutionUnit)reader.Integer(0, (int)LicResolutionUnit.Metre), Horizontal: reader.Double(), Vertical: reader.Double()),
            },
            ChunkType.Gamma => metadata with { Gamma = System.Buffers.Binary.BinaryPrimitives.ReadSingleLittleEndian(reader.Take(4).Span) },
            ChunkType.Text => metadata with { Text = ReadText(reader) },
            _ => metadata,
        };
    }

    private static List<KeyValuePair<string, string>> ReadText(ByteReader reader)
    {
        const int MaxEntries = 1 << 16;
        List<KeyValuePair<string, string>> entries = [];
        while (!reader.Rest.IsEmpty)
        {
            reader.Require(entries.Count < MaxEntries);
            entries.Add(new(reader.Text(), reader.Text()));
        }

        return entries;
    }
}
