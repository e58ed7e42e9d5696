namespace Lic.ImageSharp.Files;

/// <summary>Reads Truevision TGA: colour-mapped, true-colour and grey, with or without runs, from any corner.</summary>
internal sealed class TgaReader(Source source)
{
    public const int HeaderBytes = 18;
    public const byte TrueColour = 2;
    public const byte Grey = 3;
    public const int FromTop = 0x20;

    private const byte ColourMapped = 1;
    private const byte HasRuns = 8;
    private const int FromRight = 0x10;
    private const int FooterBytes = 26;

    private readonly ByteView file = new(source.Bytes, BigEndian: false);
    private int at = HeaderBytes;

    // The packet in hand, which may go on into the next row.
    private int packetLeft;
    private bool packetRepeats;

    public static ReadOnlySpan<byte> FooterSignature => "TRUEVISION-XFILE.\0"u8;

    private int Kind => file.Byte(2) & ~HasRuns;

    private int Bits => file.Byte(16);

    private int Descriptor => file.Byte(17);

    private bool CountsAlpha => (Descriptor & 15) > 0;

    public static bool IsPlausible(ReadOnlySpan<byte> start) => start.Length >= HeaderBytes
        && start[1] <= 1
        && (start[2] & ~HasRuns) is ColourMapped or TrueColour or Grey
        && start[16] is 8 or 15 or 16 or 24 or 32;

    public static LicImage Read(Source source) => new(new TgaReader(source).ReadPicture());

    private Raster ReadPicture()
    {
        int width = file.UInt16(12);
        int height = file.UInt16(14);
        source.Admit(width, height);
        if (Take(file.Byte(0)).TrimEnd((byte)0) is { IsEmpty: false } identification)
        {
            source.Found.AddComment(identification);
        }

        int mapBits = file.Byte(7);
        ReadOnlyMemory<byte> map = Take(file.Byte(1) * file.UInt16(5) * ((mapBits + 7) / 8));
        int colourBits = Kind == ColourMapped ? mapBits : Bits;
        BitFields fields = FieldsOf(colourBits);
        int storedBytes = (Bits + 7) / 8;

        // A packet of runs holds at most 128 pixels, so a file that is too short is known before the pixels are allocated.
        bool runs = (file.Byte(2) & HasRuns) != 0;
        _ = file.Slice(at, (long)width * height * storedBytes / (runs ? 128 : 1));
        Raster pixels = fields.NewRaster(width, height);
        byte[] stored = new byte[width * storedBytes];
        for (int y = 0; y < height; y++)
        {
            source.Cancellation.ThrowIfCancellationRequested();
            ReadOnlySpan<byte> words = runs ? Expand(stored, storedBytes) : Take(stored.Length).Span;
            words = Kind == ColourMapped ? LookUp(words, storedBytes, map.Span, fields.PixelBytes) : words;
            int row = (Descriptor & FromTop) == 0 ? height - 1 - y : y;
            fields.Unpack(words, pixels, row);
            if ((Descriptor & FromRight) != 0)
            {
                Mirror(pixels.Row(row), (int)pixels.Channels);
            }
        }

        bool premultiplied = ReadFooter();
        if (premultiplied && pixels.HasAlpha)
        {
            Layouts.Unpremultiply(pixels);
        }

        // Many writers fill in alpha without counting its bits, and many others leave those bits zero.
        return pixels.HasAlpha && (!CountsAlpha || colourBits < 32) ? Layouts.OpaqueIfInvisible(pixels) : pixels;
    }

    private static void Mirror(Span<byte> row, int channels)
    {
        row.Reverse();
        for (int at = 0; at < row.Length; at += channels)
        {
            row.Slice(at, channels).Reverse();
        }
    }

    private BitFields FieldsOf(int bits) => (Kind, bits) switch
    {
        (_, 8) => new(1, 0xFF),
        (Grey, 16) => new(2, 0x00FF, 0xFF00),
        (_, 16) when CountsAlpha => new(2, [.. BitFields.Rgb555, 0x8000]),
        (_, 15 or 16) => new(2, BitFields.Rgb555),
        (_, 24) => new(3, BitFields.Rgb888),
        (_, 32) => new(4, [.. BitFields.Rgb888, 0xFF000000]),
        _ => throw new InvalidDataException($"it has colours of {bits} bits"),
    };

    private ReadOnlyMemory<byte> Take(int count)
    {
        at += count;
        return file.Slice(at - count, count);
    }

    /// <summary>A packet starts with its number of pixels less one, and a high bit if they are all the same.</summary>
    private byte[] Expand(byte[] row, int pixelBytes)
    {
        for (int filled = 0; filled < row.Length; filled += pixelBytes)
        {
            if (packetLeft == 0)
            {
                int start = file.Byte(at++);
                packetLeft = (start & 0x7F) + 1;
                packetRepeats = start >= 0x80;
            }

            packetLeft--;
            file.Slice(at, pixelBytes).CopyTo(row.AsMemory(filled));
            at += packetRepeats && packetLeft > 0 ? 0 : pixelBytes;
        }

        return row;
    }

    private byte[] LookUp(ReadOnlySpan<byte> indices, int indexBytes, ReadOnlySpan<byte> map, int entryBytes)
    {
        int firstIndex = file.UInt16(3);
        byte[] words = new byte[indices.Length / indexBytes * entryBytes];
        for (int x = 0; x < words.Length / entryBytes; x++)
        {
            int index = indices[x * indexBytes] | (indexBytes > 1 ? indices[(x * indexBytes) + 1] << 8 : 0);
            int place = (index - firstIndex) * entryBytes;
            if (place < 0 || place >= map.Length)
            {
                throw new InvalidDataException("it has a pixel that is not in its colour map");
            }

            map.Slice(place, entryBytes).CopyTo(words.AsSpan(x * entryBytes));
        }

        return words;
    }

    /// <summary>Names what follows the pixels, and gives whether it says that the colours are multiplied by alpha.</summary>
    private bool ReadFooter()
    {
        const int ExtensionBytes = 495;
        const int Premultiplied = 4;
        ReadOnlySpan<byte> rest = file.From(at).Span;
        bool hasFooter = rest.Length >= FooterBytes && rest.EndsWith(FooterSignature);
        long extensionAt = hasFooter ? file.UInt32(file.Length - FooterBytes) : 0;
        bool hasExtension = extensionAt >= at && file.Holds(extensionAt, ExtensionBytes);
        rest = hasFooter ? rest[..^FooterBytes] : rest;

        // Of an extension area that is all there is, the size at its start and the kind of alpha at its end are understood.
        ReadOnlySpan<byte> unread = hasExtension && rest.Length == ExtensionBytes ? rest[2..^1] : rest;
        if (unread.IndexOfAnyExcept((byte)0, (byte)' ') >= 0)
        {
            source.Found.LeaveOut(hasFooter ? "the extension and developer areas" : $"{rest.Length} bytes of trailing data");
        }

        return hasExtension && file.Byte(extensionAt + ExtensionBytes - 1) == Premultiplied;
    }
}
