using System.Buffers.Binary;
using System.IO.Hashing;

namespace Lic.Container;

/// <summary>Reads a <c>.lic</c> file from any stream, believing no length before its bytes have arrived.</summary>
internal sealed class ContainerReader(Stream stream, LicLimits limits)
{
    private const int MaxQuality = 100;

    // What the smallest chunk counts as against the limit, so that a stream of empty ones ends too.
    private const int MinChunkCost = 16;

    private const int MaxVarintBytes = 5;

    private readonly Crc32 checksum = new();

    // The chunk whose data is next in the stream.
    private ChunkType type;
    private int length;
    private bool last;

    // What the metadata comes to so far, with each pack that has been opened at its full size.
    private long metadataBytes;

    /// <summary>Reads up to the first frame's data.</summary>
    public LicInfo ReadHead()
    {
        int version = ReadVersion();
        int layout = Byte();
        int width = Integer();
        int height = Integer();
        int quality = Byte();
        ulong model = quality == 0 ? 0 : BinaryPrimitives.ReadUInt64LittleEndian(Bytes(sizeof(ulong)));
        List<Chunk> chunks = ReadHeadChunks();

        // Behind a sound checksum, a value that means nothing here is a later release's, and not damage.
        Verify(LicContainer.HeadChecksumBytes, "header");
        Require(version == LicContainer.Version, "its header is malformed");
        if ((layout & ~(LicContainer.ChannelsMask | LicContainer.DeepFlag)) != 0)
        {
            throw LicException.Unknown("file", $"pixel layout {layout}");
        }

        if (quality > MaxQuality)
        {
            throw LicException.Unknown("file", $"coding mode {quality}");
        }

        Require(width > 0 && height > 0 && Math.Max(width, height) <= Raster.MaxSide, "its size is impossible");
        var info = new LicInfo
        {
            Width = width,
            Height = height,
            Channels = (LicChannels)((layout & LicContainer.ChannelsMask) + 1),
            BitDepth = (layout & LicContainer.DeepFlag) == 0 ? 8 : 16,
            Quality = quality == 0 ? null : quality,
            ModelId = model,
            Content = ContentOf(type),
        };
        foreach (Chunk chunk in chunks.SelectMany(Unpack))
        {
            RequireKnown(chunk.Type);
            Require(chunk.Type < ChunkType.Alpha, "a chunk is out of place");
            MetadataChunks.Read(info, chunk, limits);
        }

        bool isStill = info is { IsLossless: true, FrameCount: 1, BitDepth: 8 };
        Require(info.Content == LicContent.Pixels || isStill, "its header does not fit the JPEG file that it holds");
        return info;
    }

    /// <summary>Reads the rest, and checks it all before any of it is decoded.</summary>
    public List<CodedFrame> ReadFrames(LicInfo info)
    {
        // Nothing is allocated for the pixels of a JPEG file that is stored whole.
        if (info.Content != LicContent.JpegBytes)
        {
            limits.EnforcePixels(info.Width, info.Height, info.FrameCount);
        }

        List<Chunk> chunks = [new(type, Bytes(length))];
        while (!last)
        {
            Require(chunks.Count < (4L * info.FrameCount) + 64, "it has more chunks than its frames can need");
            chunks.Add(new(Next(), Bytes(length)));
        }

        Verify(LicContainer.ChecksumBytes, "data");
        List<CodedFrame> frames = [];
        byte[]? alpha = null;
        foreach ((ChunkType kind, byte[] data) in chunks.Where(chunk => chunk.Type >= ChunkType.Animation))
        {
            RequireKnown(kind);
            bool inPlace = kind == ChunkType.Lossy ? !info.IsLossless : alpha is null && kind >= ChunkType.Alpha;
            Require(inPlace && ContentOf(kind) == info.Content, "a chunk is out of place");
            if (kind == ChunkType.Alpha)
            {
                Require((int)info.Channels % 2 == 0, "it has alpha that its header does not");
                alpha = data;
                continue;
            }

            int minBytes = LicContainer.MinFrameBytes(info);
            Require(data.Length >= minBytes, $"it is far too small for {info.Width}x{info.Height} pixels");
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

    private static LicContent ContentOf(ChunkType frame) => frame switch
    {
        ChunkType.JpegCoefficients => LicContent.JpegCoefficients,
        ChunkType.JpegBytes => LicContent.JpegBytes,
        _ => LicContent.Pixels,
    };

    private static void RequireKnown(ChunkType kind)
    {
        if (kind >= ChunkType.Animation && !Enum.IsDefined(kind))
        {
            throw LicException.Unknown("file", $"a required chunk (type {(int)kind})");
        }
    }

    private int ReadVersion()
    {
        Span<byte> magic = stackalloc byte[LicContainer.Magic.Length];
        magic = magic[..stream.ReadAtLeast(magic, magic.Length, throwOnEndOfStream: false)];
        if (magic.IsEmpty || !LicContainer.Magic.StartsWith(magic))
        {
            throw new LicException(LicError.NotLic, magic.IsEmpty ? "The file is empty." : "This is not a .lic file.");
        }

        checksum.Append(magic);
        int version = Byte();
        return version <= LicContainer.Version ? version : throw LicException.NewerVersion("file", version, LicContainer.Version);
    }

    private List<Chunk> ReadHeadChunks()
    {
        // The delays answer to the limit on frames, so the first animation chunk may be this long for free.
        long animationAllowance = MaxVarintBytes * (limits.MaxFrames + 2L);
        bool animationSeen = false;
        List<Chunk> chunks = [];
        while (Next() < ChunkType.Alpha)
        {
            if (type == ChunkType.Animation && !animationSeen)
            {
                animationSeen = true;
                metadataBytes += Math.Max(0, length - animationAllowance);
            }
            else
            {
                metadataBytes += Math.Max(length, MinChunkCost);
            }

            limits.EnforceMetadata(metadataBytes);
            chunks.Add(new(type, Bytes(length)));
        }

        return chunks;
    }

    private List<Chunk> Unpack(Chunk chunk)
    {
        return chunk.IsPack ? PackedChunks.Unpack(chunk, Admit) : [chunk];

        void Admit(int bytes)
        {
            metadataBytes += Math.Max(0, bytes - chunk.Data.Length);
            limits.EnforceMetadata(metadataBytes);
        }
    }

    private ChunkType Next()
    {
        Require(!last, "it has no pixels");
        int flags = Byte();
        type = (ChunkType)(flags & ~LicContainer.LastFlag);
        last = flags >= LicContainer.LastFlag;
        length = Integer();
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
            part = Byte();
            value |= (long)(part & 0x7F) << shift;
            Require(shift < 7 * MaxVarintBytes && value <= Array.MaxLength, "it has an impossible length");
        }

        return (int)value;
    }

    private byte[] Bytes(int count)
    {
        // The buffer grows as data arrives, unless the stream vouches for all of it.
        const int FirstPart = 1 << 16;
        bool believed = count <= FirstPart || (stream.CanSeek && stream.Length - stream.Position >= count);
        byte[] bytes = new byte[believed ? count : FirstPart];
        for (int filled = 0; filled < count;)
        {
            if (filled == bytes.Length)
            {
                Array.Resize(ref bytes, (int)Math.Min(count, 2L * filled));
            }

            int read = stream.Read(bytes, filled, bytes.Length - filled);
            if (read <= 0)
            {
                string message = $"The file is truncated: at least {count - filled} more bytes were expected.";
                throw new LicException(LicError.Truncated, message);
            }

            filled += read;
        }

        checksum.Append(bytes);
        return bytes;
    }
}
