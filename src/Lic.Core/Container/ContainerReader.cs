using System.Buffers.Binary;
using System.IO.Hashing;

namespace Lic.Container;

/// <summary>Reads a <c>.lic</c> file from any stream, believing no length before its bytes have arrived.</summary>
internal sealed class ContainerReader(Stream stream, LicLimits limits)
{
    private readonly Crc32 checksum = new();
    private ChunkType type;
    private int length;
    private bool last;

    /// <summary>Reads up to the first frame's data.</summary>
    public LicInfo ReadHead()
    {
        Span<byte> magic = stackalloc byte[LicContainer.Magic.Length];
        magic = magic[..stream.ReadAtLeast(magic, magic.Length, throwOnEndOfStream: false)];
        if (magic.IsEmpty || !LicContainer.Magic.StartsWith(magic))
        {
            throw new LicException(LicError.NotLic, magic.IsEmpty ? "The file is empty." : "This is not a .lic file.");
        }

        checksum.Append(magic);
        int version = Byte();
        if (version > LicContainer.Version)
        {
            throw LicException.NewerVersion("file", version, LicContainer.Version);
        }

        (int layout, int width, int height, int quality) = (Byte(), Integer(), Integer(), Byte());
        var info = new LicInfo
        {
            Width = width,
            Height = height,
            Channels = (LicChannels)((layout & 3) + 1),
            BitDepth = (layout & LicContainer.DeepFlag) == 0 ? 8 : 16,
            Quality = quality == 0 ? null : quality,
            ModelId = quality == 0 ? 0 : BinaryPrimitives.ReadUInt64LittleEndian(Bytes(8)),
        };

        List<(ChunkType Type, byte[] Data)> chunks = [];
        for (long total = 0; Next() < ChunkType.Alpha;)
        {
            // Each chunk counts for something, so that a stream of empty ones ends too.
            total += type == ChunkType.Animation && chunks.TrueForAll(chunk => chunk.Type != type) ? Math.Max(0, length - (5L * limits.MaxFrames) - 10) : Math.Max(length, 16);
            LicLimits.Enforce(total, limits.MaxMetadataBytes, "bytes of metadata", nameof(limits.MaxMetadataBytes));
            chunks.Add((type, Bytes(length)));
        }

        Verify(2, "header");
        Require(version == LicContainer.Version && layout < 8 && quality <= 100, "its header is malformed");
        Require(width > 0 && height > 0 && Math.Max(width, height) <= Raster.MaxSide, "its size is impossible");
        foreach ((ChunkType kind, byte[] data) in chunks)
        {
            RequireKnown(kind);
            MetadataChunks.Read(info, kind, data, limits);
        }

        return info;
    }

    /// <summary>Reads the rest, and checks it all before any of it is decoded.</summary>
    public List<CodedFrame> ReadFrames(LicInfo info)
    {
        LicLimits.Enforce((double)info.Width * info.Height * info.FrameCount, limits.MaxPixels, "pixels", nameof(limits.MaxPixels));
        List<(ChunkType Type, byte[] Data)> chunks = [(type, Bytes(length))];
        while (!last)
        {
            Require(chunks.Count < (4L * info.FrameCount) + 64, "it has more chunks than its frames can need");
            chunks.Add((Next(), Bytes(length)));
        }

        Verify(4, "data");
        List<CodedFrame> frames = [];
        byte[]? alpha = null;
        foreach ((ChunkType kind, byte[] data) in chunks.Where(chunk => chunk.Type >= ChunkType.Animation))
        {
            RequireKnown(kind);
            Require(kind == ChunkType.Lossy ? !info.IsLossless : alpha is null && kind != ChunkType.Animation, "a chunk is out of place");
            if (kind == ChunkType.Alpha)
            {
                Require((int)info.Channels % 2 == 0, "it has alpha that its header does not");
                alpha = data;
                continue;
            }

            Require(data.Length >= LicContainer.MinFrameBytes(info), $"it is far too small for {info.Width}x{info.Height} pixels");
            frames.Add(new CodedFrame(kind, data, alpha));
            alpha = null;
        }

        Require(alpha is null && frames.Count == info.FrameCount, "its frames are not those that its header promises");
        return frames;
    }

    private static void Require(bool sound, string fault)
    {
        if (!sound)
        {
            throw new LicException(LicError.Damaged, $"The file is damaged: {fault}.");
        }
    }

    private static void RequireKnown(ChunkType kind)
    {
        if (kind >= ChunkType.Animation && !Enum.IsDefined(kind))
        {
            throw new LicException(LicError.NewerVersion, $"The file has a required chunk (type {(int)kind}) that this release does not know. Update Lic.");
        }
    }

    private ChunkType Next()
    {
        Require(!last, "it has no pixels");
        int flags = Byte();
        (type, last, length) = ((ChunkType)(flags & ~LicContainer.LastFlag), flags >= LicContainer.LastFlag, Integer());
        return type;
    }

    private void Verify(int bytes, string part)
    {
        byte[] expected = checksum.GetCurrentHash();
        Require(expected.AsSpan().StartsWith(Bytes(bytes)), $"the checksum of its {part} does not match");
    }

    private byte Byte() => Bytes(1)[0];

    private int Integer()
    {
        long value = 0;
        for (int shift = 0, part = 0x80; part >= 0x80; shift += 7)
        {
            value |= (long)((part = Byte()) & 0x7F) << shift;
            Require(shift < 35 && value <= Array.MaxLength, "it has an impossible length");
        }

        return (int)value;
    }

    private byte[] Bytes(int count)
    {
        // The buffer grows as data arrives, unless the stream vouches for all of it.
        const int FirstPart = 1 << 16;
        byte[] bytes = new byte[count <= FirstPart || (stream.CanSeek && stream.Length - stream.Position >= count) ? count : FirstPart];
        for (int filled = 0; filled < count;)
        {
            if (filled == bytes.Length)
            {
                Array.Resize(ref bytes, (int)Math.Min(count, 2L * filled));
            }

            int read = stream.Read(bytes, filled, bytes.Length - filled);
            filled += read > 0 ? read : throw new LicException(LicError.Truncated, $"The file is truncated: at least {count - filled} more bytes were expected.");
        }

        checksum.Append(bytes);
        return bytes;
    }
}
