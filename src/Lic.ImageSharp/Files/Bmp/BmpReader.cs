namespace Lic.ImageSharp.Files;

/// <summary>Reads Windows and OS/2 bitmaps.</summary>
internal sealed class BmpReader
{
    private readonly Source source;
    private readonly ByteView file;
    private readonly BmpHeader header;
    private readonly byte[] palette;
    private long at;

    private BmpReader(Source source)
    {
        this.source = source;
        file = new ByteView(source.Bytes, BigEndian: false);
        header = new BmpHeader(source.Bytes);
        palette = header.Bits <= 8 ? header.ReadPalette() : [];
        at = header.PixelsAt;
    }

    private int Height => (int)header.Height;

    /// <summary>Two letters are a weak sign, so the header's size must be a known one too.</summary>
    public static bool HasSignature(ReadOnlySpan<byte> start)
    {
        const int SizeAt = BmpHeader.FileHeaderBytes;
        start = start.StartsWith("BA"u8) && start.Length > SizeAt ? start[SizeAt..] : start;
        return start.StartsWith("BM"u8) && start.Length > SizeAt
            && start[SizeAt..] is [>= BmpHeader.CoreBytes and <= BmpHeader.Version5Bytes, 0, 0, 0, ..];
    }

    public static LicImage Read(Source source)
    {
        var reader = new BmpReader(source);
        BmpHeader header = reader.header;
        source.Admit(header.Width, header.Height);
        Raster pixels = (header.Compression, header.Bits) switch
        {
            (BmpCompression.None, 1 or 2 or 4 or 8) => reader.ReadIndexed(),
            (BmpCompression.None, 16) => reader.ReadWords(BitFields.Rgb555),
            (BmpCompression.None, 24) => reader.ReadWords(BitFields.Rgb888),
            (BmpCompression.None, 32) => Layouts.OpaqueIfInvisible(reader.ReadWords([.. BitFields.Rgb888, 0xFF000000])),
            (BmpCompression.BitFields or BmpCompression.AlphaBitFields, 16 or 24 or 32) => reader.ReadWords(header.Masks),
            (BmpCompression.RunLength4, 4) or (BmpCompression.RunLength8, 8) => reader.ReadRuns(),
            (BmpCompression.RunLength24, 24) => reader.ReadRuns(),
            _ => throw new InvalidDataException($"compression {(int)header.Compression} at {header.Bits} bits is not supported"),
        };

        // Writers pad a file with zeros.
        long end = Math.Min(source.Bytes.Length, Math.Max(reader.at, header.ReadMetadata(source.Found)));
        if (source.Bytes.Span[(int)end..].ContainsAnyExcept((byte)0))
        {
            source.Found.LeaveOut($"{source.Bytes.Length - end} bytes of trailing data");
        }

        return new LicImage(pixels);
    }

    private int RowOf(int stored) => header.TopDown ? stored : Height - 1 - stored;

    /// <summary>The stored rows, each of which is padded to four bytes, except perhaps the last.</summary>
    private ReadOnlyMemory<byte>[] TakeRows()
    {
        long used = (((long)header.Width * header.Bits) + 7) / 8;
        long stride = (used + 3) / 4 * 4;
        long start = at;
        at += stride * Height;
        return [.. Enumerable.Range(0, Height).Select(y => file.Slice(start + (y * stride), used))];
    }

    private Raster ReadWords(uint[] masks)
    {
        ReadOnlyMemory<byte>[] rows = TakeRows();
        var fields = new BitFields(header.Bits / 8, masks);
        if (fields.WidestField > 16)
        {
            source.Warn($"The depth of {fields.WidestField} bits a sample was cut to 16.");
        }

        Raster pixels = fields.NewRaster(header.Width, Height);
        for (int y = 0; y < Height; y++)
        {
            source.Cancellation.ThrowIfCancellationRequested();
            fields.Unpack(rows[y].Span, pixels, RowOf(y));
        }

        return pixels;
    }

    private Raster ReadIndexed()
    {
        ReadOnlyMemory<byte>[] rows = TakeRows();
        var pixels = new Raster(header.Width, Height);
        for (int y = 0; y < Height; y++)
        {
            source.Cancellation.ThrowIfCancellationRequested();
            ReadOnlySpan<byte> stored = rows[y].Span;
            Span<byte> row = pixels.Row(RowOf(y));
            for (int x = 0; x < header.Width; x++)
            {
                Paint(stored, x, row.Slice(3 * x, 3));
            }
        }

        return pixels;
    }

    /// <summary>Each command is a count and the pixel to repeat, or a zero and an escape. Skipped pixels stay black.</summary>
    private Raster ReadRuns()
    {
        const int EndOfLine = 0;
        const int EndOfBitmap = 1;
        const int Jump = 2;
        var pixels = new Raster(header.Width, Height);
        int valueBytes = Math.Max(1, header.Bits / 8);
        int pixelsInValue = Math.Max(1, 8 / header.Bits);
        long x = 0;
        for (int y = 0; y < Height && (y < Height - 1 || x < header.Width);)
        {
            int count = file.Byte(at++);
            int escape = count == 0 ? file.Byte(at++) : -1;
            if (escape == EndOfBitmap)
            {
                return pixels;
            }

            if (escape is EndOfLine or Jump)
            {
                source.Cancellation.ThrowIfCancellationRequested();
                x = escape == Jump ? x + file.Byte(at++) : 0;
                y += escape == Jump ? file.Byte(at++) : 1;
                continue;
            }

            // Any other escape counts pixels that are stored as they are, and padded to two bytes.
            bool repeats = count > 0;
            count = repeats ? count : escape;
            ReadOnlySpan<byte> stored = file.Slice(at, repeats ? valueBytes : ((count * header.Bits) + 7) / 8).Span;
            at += stored.Length + (repeats ? 0 : stored.Length % 2);
            for (int i = 0; i < count && x < header.Width; i++, x++)
            {
                Paint(stored, repeats ? i % pixelsInValue : i, pixels.Row(RowOf(y)).Slice(3 * (int)x, 3));
            }
        }

        // What remains of the last row is padding, and the two ends.
        ReadOnlySpan<byte> rest = file.From(Math.Min(at, file.Length)).Span;
        at += rest.IndexOf([(byte)0, (byte)EndOfBitmap]) is int distance and >= 0 and < 16 ? distance + 2 : 0;
        return pixels;
    }

    private void Paint(ReadOnlySpan<byte> stored, int index, Span<byte> pixel)
    {
        if (header.Bits == 24)
        {
            Layouts.SwapRedAndBlue(stored[(3 * index)..], pixel, 3);
        }
        else
        {
            palette.AsSpan(3 * Layouts.Unpack(stored, index, header.Bits), 3).CopyTo(pixel);
        }
    }
}
