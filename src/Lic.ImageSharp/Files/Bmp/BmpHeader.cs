namespace Lic.ImageSharp.Files;

/// <summary>How a bitmap's pixels are stored.</summary>
internal enum BmpCompression
{
    None = 0,
    RunLength8 = 1,
    RunLength4 = 2,
    BitFields = 3,

    /// <summary>With 24 bits a pixel in an OS/2 file. In a Windows file, this is an embedded JPEG.</summary>
    RunLength24 = 4,
    AlphaBitFields = 6,
}

/// <summary>The headers of a bitmap, in any of their versions. A field that a version lacks is zero.</summary>
internal sealed class BmpHeader
{
    public const int FileHeaderBytes = 14;
    public const int CoreBytes = 12;
    public const int InfoBytes = 40;
    public const int Version5Bytes = 124;

    /// <summary>The colour spaces, which are four letters read as a number: MBED and sRGB.</summary>
    public const uint EmbeddedProfile = 0x4D424544;
    public const uint Srgb = 0x73524742;

    private const int Os2Bytes = 64;
    private const uint LinkedProfile = 0x4C494E4B;

    private readonly ByteView file;
    private readonly ByteView info;
    private readonly int infoAt;

    public BmpHeader(ReadOnlyMemory<byte> bytes)
    {
        // An OS/2 array of bitmaps has one more header before its first.
        file = new ByteView(bytes, BigEndian: false);
        int start = bytes.Span.StartsWith("BA"u8) ? FileHeaderBytes : 0;
        infoAt = start + FileHeaderBytes;
        PixelsAt = file.UInt32(start + 10);
        info = file.Part(infoAt, file.UInt32(infoAt));
        bool core = info.Length == CoreBytes;
        Width = core ? info.UInt16(4) : info.Int32(4);
        long height = core ? info.UInt16(6) : info.Int32(8);
        Height = Math.Abs(height);
        TopDown = height < 0;
        Bits = info.UInt16(core ? 10 : 14);
    }

    public long PixelsAt { get; }

    public int Width { get; }

    public long Height { get; }

    public bool TopDown { get; }

    public int Bits { get; }

    public BmpCompression Compression => (BmpCompression)Field(16);

    /// <summary>Red, green, blue and alpha. They follow the shortest header, and are part of the longer ones.</summary>
    public uint[] Masks
    {
        get
        {
            bool hasAlpha = Compression == BmpCompression.AlphaBitFields || info.Length >= InfoBytes + (4 * sizeof(uint));
            uint Mask(int channel) => (uint)file.UInt32(infoAt + InfoBytes + (sizeof(uint) * channel));
            return hasAlpha && Mask(3) != 0 ? [Mask(0), Mask(1), Mask(2), Mask(3)] : [Mask(0), Mask(1), Mask(2)];
        }
    }

    /// <summary>Red, green and blue for all 256 indices. One past the file's table is black.</summary>
    public byte[] ReadPalette()
    {
        int entryBytes = info.Length == CoreBytes ? 3 : 4;
        long start = infoAt + info.Length;
        long count = Math.Min(1 << Bits, (PixelsAt - start) / entryBytes);
        byte[] palette = new byte[3 * 256];
        for (int i = 0; i < count; i++)
        {
            Layouts.SwapRedAndBlue(file.Slice(start + (i * entryBytes), 3).Span, palette.AsSpan(3 * i, 3), 3);
        }

        return palette;
    }

    /// <summary>Takes the resolution and the colour space, and gives the end of what they occupy.</summary>
    public long ReadMetadata(FoundMetadata found)
    {
        found.SetResolution((int)Field(24), (int)Field(28), LicResolutionUnit.Metre);
        long space = info.Length > Os2Bytes ? Field(56) : Srgb;
        long profileAt = infoAt + Field(112);
        if (space is EmbeddedProfile or LinkedProfile)
        {
            ReadOnlyMemory<byte> profile = file.Slice(profileAt, Field(116));
            if (space == EmbeddedProfile)
            {
                found.SetIcc(profile);
            }
            else
            {
                found.LeaveOut("the link to a colour profile");
            }

            return profileAt + profile.Length;
        }

        // Calibrated RGB: the primaries and gammas, if they are filled in.
        if (space == 0 && info.Holds(60, 48) && info.Slice(60, 48).Span.ContainsAnyExcept((byte)0))
        {
            found.LeaveOut("the calibrated colour space (primaries and gamma)");
        }

        return 0;
    }

    private long Field(int at) => info.Holds(at, sizeof(uint)) ? info.UInt32(at) : 0;
}
