using System.IO.Hashing;

namespace Lic.Container;

/// <summary>A chunk's type. Those from 0x40 up are required: a reader that does not know one must refuse the file.</summary>
internal enum ChunkType : byte
{
    Icc = 1,
    Exif = 2,
    Xmp = 3,
    Iptc = 4,
    Resolution = 5,
    Gamma = 6,
    Text = 7,
    Blocks = 8,

    /// <summary>Compressed chunks that a reader may do without.</summary>
    OptionalPack = 9,
    Animation = 0x40,

    /// <summary>Compressed chunks without which a picture would be shown wrongly, or lose what release 1.0 kept.</summary>
    RequiredPack = 0x41,

    /// <summary>An ICC profile made ready for compression.</summary>
    DifferencedIcc = 0x42,

    /// <summary>The segments of a stored JPEG file that come before its scans.</summary>
    JpegHead = 0x43,

    /// <summary>The alpha of the lossy frame that follows, coded exactly. Absent when that frame is opaque.</summary>
    Alpha = 0x60,
    Lossy = 0x61,

    /// <summary>All of a frame's channels, coded exactly.</summary>
    Exact = 0x62,

    /// <summary>The same, by the coder for screenshots.</summary>
    Screen = 0x63,

    /// <summary>The same, by the learned coder for photographs.</summary>
    Photo = 0x64,

    /// <summary>The rest of a JPEG file, with its scans as coded coefficients.</summary>
    JpegCoefficients = 0x65,

    /// <summary>The rest of a JPEG file, behind a general compressor.</summary>
    JpegBytes = 0x66,
}

/// <summary>A chunk without its framing.</summary>
internal sealed record Chunk(ChunkType Type, byte[] Data)
{
    public bool IsPack => Type is ChunkType.OptionalPack or ChunkType.RequiredPack;
}

/// <summary>One frame's chunks.</summary>
internal sealed record CodedFrame(ChunkType Type, byte[] Pixels, byte[]? Alpha = null)
{
    public bool IsExact => Type is ChunkType.Exact or ChunkType.Screen or ChunkType.Photo;

    public long Length => Pixels.Length + (Alpha?.Length ?? 0);
}

/// <summary>The layout of a <c>.lic</c> file, and its writer.</summary>
internal static class LicContainer
{
    public const byte Version = 1;
    public const byte LastFlag = 0x80;
    public const byte ChannelsMask = 3;
    public const byte DeepFlag = 4;
    public const int HeadChecksumBytes = 2;
    public const int ChecksumBytes = 4;

    public static ReadOnlySpan<byte> Magic => [0x8C, (byte)'L', (byte)'I', (byte)'C'];

    /// <summary>
    /// The fewest bytes that a frame may have, so that a tiny file cannot ask for a huge allocation. An encoder pads with
    /// zeros, which is what a range decoder reads past the end anyway.
    /// </summary>
    public static int MinFrameBytes(LicInfo info) => (int)(((long)info.Width * info.Height) >> 16);

    public static byte[] Write(LicInfo info, IReadOnlyList<CodedFrame> frames) =>
        Write(info, MetadataChunks.Write(info.Metadata), frames);

    /// <summary>With the metadata's chunks already made, so that a search compresses them once.</summary>
    public static byte[] Write(LicInfo info, Chunk[] metadata, IReadOnlyList<CodedFrame> frames)
    {
        List<Chunk> chunks = [.. MetadataChunks.WriteAnimation(info), .. metadata];
        foreach (CodedFrame frame in frames)
        {
            if (frame.Alpha is not null)
            {
                chunks.Add(new(ChunkType.Alpha, frame.Alpha));
            }

            byte[] padded = frame.Pixels;
            Array.Resize(ref padded, Math.Max(padded.Length, MinFrameBytes(info)));
            chunks.Add(new(frame.Type, padded));
        }

        int headEnd = -1;
        byte[] file = ByteWriter.Build(writer =>
        {
            WriteHeader(writer, info);
            for (int i = 0; i < chunks.Count; i++)
            {
                int lastFlag = i == chunks.Count - 1 ? LastFlag : 0;
                writer.Write((byte)((int)chunks[i].Type | lastFlag));
                writer.Write7BitEncodedInt(chunks[i].Data.Length);
                if (headEnd < 0 && chunks[i].Type >= ChunkType.Alpha)
                {
                    headEnd = (int)writer.BaseStream.Position;
                    writer.Write(new byte[HeadChecksumBytes]);
                }

                writer.Write(chunks[i].Data);
            }

            writer.Write(new byte[ChecksumBytes]);
        });

        // The head has a short checksum of its own, so that it can be trusted before the rest is read.
        Crc32.Hash(file.AsSpan(0, headEnd)).AsSpan(0, HeadChecksumBytes).CopyTo(file.AsSpan(headEnd));
        Crc32.Hash(file.AsSpan(..^ChecksumBytes), file.AsSpan(^ChecksumBytes));
        return file;
    }

    private static void WriteHeader(BinaryWriter writer, LicInfo info)
    {
        int layout = ((int)info.Channels - 1) | (info.BitDepth == 16 ? DeepFlag : 0);
        writer.Write(Magic);
        writer.Write(Version);
        writer.Write((byte)layout);
        writer.Write7BitEncodedInt(info.Width);
        writer.Write7BitEncodedInt(info.Height);
        writer.Write((byte)(info.Quality ?? 0));
        if (!info.IsLossless)
        {
            writer.Write(info.ModelId);
        }
    }
}
