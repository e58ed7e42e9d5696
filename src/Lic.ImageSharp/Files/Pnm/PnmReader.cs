using System.Globalization;

namespace Lic.ImageSharp.Files;

/// <summary>Reads Netpbm's formats: PBM, PGM and PPM, plain (P1 to P3) and raw (P4 to P6), and PAM (P7).</summary>
internal sealed class PnmReader(Source source)
{
    private const int FirstRawKind = 4;
    private const int Pam = 7;

    private readonly ByteView file = new(source.Bytes, BigEndian: true);
    private int at;

    private static ReadOnlySpan<byte> Spaces => " \t\r\n\v\f"u8;

    public static bool HasSignature(ReadOnlySpan<byte> start) =>
        start is [(byte)'P', >= (byte)'1' and <= (byte)'7', byte next, ..] && (next == '#' || Spaces.Contains(next));

    /// <summary>A file may hold several pictures, one after another. They become frames.</summary>
    public static LicImage Read(Source source)
    {
        var reader = new PnmReader(source);
        List<LicFrame> frames = [];
        do
        {
            frames.Add(new LicFrame(reader.ReadPicture(frames)));
            reader.SkipSpace();
        }
        while (HasSignature(source.Bytes.Span[reader.at..]));

        if (reader.at < source.Bytes.Length)
        {
            source.Found.LeaveOut($"{source.Bytes.Length - reader.at} bytes of trailing data");
        }

        return new LicImage(Layouts.Unify(frames));
    }

    private Raster ReadPicture(List<LicFrame> before)
    {
        int kind = file.Byte(at + 1) - '0';
        at += 2;
        bool bitmap = kind is 1 or 4;
        Header header = kind == Pam
            ? ReadPamHeader()
            : new Header(Number(), Number(), kind is 3 or 6 ? 3 : 1, bitmap ? 1 : Number());
        if (header is not { Channels: >= 1 and <= 4, Maximum: >= 1 and <= ushort.MaxValue })
        {
            throw new InvalidDataException($"it has {header.Channels} samples a pixel, whose maximum is {header.Maximum}");
        }

        source.Admit(header.Width, header.Height, before.Count + 1);
        if (before is [{ Pixels: var first }, ..])
        {
            Source.RequireOneSize(new(first.Width, first.Height), new(header.Width, header.Height));
        }

        int count = header.Width * header.Channels;
        int bits = bitmap ? 1 : Layouts.DepthFor(header.Maximum);
        long rowBytes = (((long)count * bits) + 7) / 8;
        bool raw = kind >= FirstRawKind;

        // One space, which may end a comment, comes before raw samples. A plain sample takes at least a byte.
        SkipComment();
        at += raw ? 1 : 0;
        _ = file.Slice(at, (raw ? rowBytes : count) * header.Height);
        var pixels = new Raster(header.Width, header.Height, (LicChannels)header.Channels, Layouts.DepthFor(header.Maximum));
        for (int y = 0; y < header.Height; y++)
        {
            source.Cancellation.ThrowIfCancellationRequested();
            ReadOnlySpan<byte> packed = raw ? file.Slice(at, rowBytes).Span : default;
            at += packed.Length;
            Span<byte> row = pixels.Row(y);
            if (raw && header.Maximum == byte.MaxValue)
            {
                packed.CopyTo(row);
                continue;
            }

            for (int i = 0; i < count; i++)
            {
                int value = raw ? Layouts.Unpack(packed, i, bits) : Number(oneDigit: bitmap);
                if (value > header.Maximum)
                {
                    throw new InvalidDataException($"it has a sample of {value}, above its maximum of {header.Maximum}");
                }

                // In a bitmap 1 is black.
                pixels.SetSample(row, i, Layouts.Rescale(bitmap ? 1 - value : value, header.Maximum, pixels.MaxSample));
            }
        }

        return pixels;
    }

    private Header ReadPamHeader()
    {
        var header = new Header(0, 0, 0, 0);
        for (string word = Word(); word != "ENDHDR"; word = Word())
        {
            header = word switch
            {
                "WIDTH" => header with { Width = Number() },
                "HEIGHT" => header with { Height = Number() },
                "DEPTH" => header with { Channels = Number() },
                "MAXVAL" => header with { Maximum = Number() },
                "TUPLTYPE" when Word() is "BLACKANDWHITE" or "BLACKANDWHITE_ALPHA" or "GRAYSCALE" or "GRAYSCALE_ALPHA"
                    or "RGB" or "RGB_ALPHA" => header,
                _ => throw new InvalidDataException($"its {word} is of no known kind"),
            };
        }

        return header;
    }

    private string Word()
    {
        const int MaxLength = 64;
        SkipSpace();
        int start = at;
        while (at - start < MaxLength && !Spaces.Contains((byte)file.Byte(at)))
        {
            at++;
        }

        return file.Text(start, at - start);
    }

    /// <summary>A plain bitmap needs no spaces between its digits.</summary>
    private int Number(bool oneDigit = false)
    {
        SkipSpace();
        ReadOnlySpan<byte> rest = file.Slice(at, oneDigit ? 1 : Math.Max(1, file.Length - at)).Span;
        int end = rest.IndexOfAnyExceptInRange((byte)'0', (byte)'9');
        ReadOnlySpan<byte> digits = end < 0 ? rest : rest[..end];
        at += digits.Length;
        return int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out int value)
            ? value
            : throw new InvalidDataException("it has something else where a number belongs");
    }

    private void SkipSpace()
    {
        for (SkipComment(); at < file.Length && Spaces.Contains((byte)file.Byte(at)); SkipComment())
        {
            at++;
        }
    }

    /// <summary>Takes any comment that starts here, up to the end of its line.</summary>
    private void SkipComment()
    {
        ReadOnlyMemory<byte> rest = file.From(at);
        if (rest.Span is [(byte)'#', ..])
        {
            int end = rest.Span.IndexOfAny("\r\n"u8);
            ReadOnlyMemory<byte> line = end < 0 ? rest : rest[..end];
            source.Found.AddComment(line[1..].Trim(Spaces));
            at += line.Length;
        }
    }

    private sealed record Header(int Width, int Height, int Channels, int Maximum);
}
