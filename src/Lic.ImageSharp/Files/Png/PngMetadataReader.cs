using System.Text;
using System.Text.Unicode;
using Lic.Jpeg;

namespace Lic.ImageSharp.Files;

/// <summary>Understands, carries or names each chunk of a PNG.</summary>
internal static class PngMetadataReader
{
    public const string XmpKeyword = "XML:com.adobe.xmp";

    /// <summary>ImageMagick and ExifTool keep profiles in such texts, as a name, a length and hexadecimal.</summary>
    public const string RawProfile = "Raw profile type ";

    public const float GammaScale = 100_000;

    public static void Read(PngChunk chunk, PngHeader header, PngChunks file, FoundMetadata found)
    {
        if (chunk is { IsCritical: true, Name: not ("IHDR" or "PLTE" or "IDAT" or "IEND") })
        {
            throw new InvalidDataException($"it has a critical chunk that is not known, {chunk.Name}");
        }

        try
        {
            ReadSound(chunk, header, file, found);
        }
        catch (Exception error) when (error is EndOfStreamException or InvalidDataException or FormatException)
        {
            found.LeaveOut($"a malformed {chunk.Name} chunk");
        }
    }

    private static void ReadSound(PngChunk chunk, PngHeader header, PngChunks file, FoundMetadata found)
    {
        ByteView view = chunk.View;
        switch (chunk.Name)
        {
            case "PLTE" when !header.HasPalette:
                found.LeaveOut("the suggested palette (PLTE)");
                break;
            case "hIST":
                found.LeaveOut("the palette's histogram (hIST)");
                break;

            // The pixels, and Apple's index of where their data can be split.
            case "IHDR" or "PLTE" or "IDAT" or "IEND" or "tRNS" or "acTL" or "fcTL" or "fdAT" or "iDOT":
                break;
            case "gAMA":
                found.Gamma ??= view.UInt32(0) > 0 ? view.UInt32(0) / GammaScale : null;
                break;
            case "pHYs":
                LicResolutionUnit unit = view.Byte(8) == 1 ? LicResolutionUnit.Metre : LicResolutionUnit.None;
                found.SetResolution(view.UInt32(0), view.UInt32(4), unit);
                break;
            case "iCCP":
                // A name, and a byte for the compression method.
                found.SetIcc(Inflate(Split(view).After.From(1), found));
                break;
            case "eXIf":
                found.SetExif(chunk.Data);
                break;
            case "tEXt" or "zTXt" or "iTXt":
                ReadText(chunk, found);
                break;
            case "bKGD":
                found.Carry(BlockKinds.Png + chunk.Name, Background(view, header, file.Find("PLTE")?.View ?? default));
                break;
            case "sBIT":
                found.Carry(BlockKinds.Png + chunk.Name, SignificantBits(view, header));
                break;
            default:
                found.Carry(BlockKinds.Png + chunk.Name, chunk.Data);
                break;
        }
    }

    private static void ReadText(PngChunk chunk, FoundMetadata found)
    {
        (string keyword, ByteView rest) = Split(chunk.View);
        ReadOnlyMemory<byte> text = chunk.Name == "zTXt" ? Inflate(rest.From(1), found) : rest.Memory;
        bool plain = !string.IsNullOrWhiteSpace(keyword);
        if (chunk.Name == "iTXt")
        {
            // Whether it is compressed, the method, a language, and the keyword in that language.
            (string language, ByteView afterLanguage) = Split(rest.Part(2, rest.Length - 2));
            (string translation, ByteView body) = Split(afterLanguage);
            text = rest.Byte(0) == 0 ? body.Memory : Inflate(body.Memory, found);
            plain &= language.Length == 0 && translation.Length == 0 && Utf8.IsValid(text.Span);
        }

        if (keyword == XmpKeyword)
        {
            found.SetXmp(text);
        }
        else if (!plain)
        {
            found.Carry(BlockKinds.Png + chunk.Name, chunk.Data);
        }
        else if (!ReadRawProfile(keyword, text.Span, found))
        {
            found.AddText(keyword, (chunk.Name == "iTXt" ? Encoding.UTF8 : Encoding.Latin1).GetString(text.Span));
        }
    }

    private static bool ReadRawProfile(string keyword, ReadOnlySpan<byte> text, FoundMetadata found)
    {
        if (!keyword.StartsWith(RawProfile, StringComparison.Ordinal))
        {
            return false;
        }

        string[] words = Encoding.Latin1.GetString(text).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        string digits = string.Concat(words.SkipWhile(word => !word.All(char.IsAsciiDigit)).Skip(1));
        if (digits.Length == 0 || digits.Length % 2 != 0 || !digits.All(char.IsAsciiHexDigit))
        {
            return false;
        }

        byte[] profile = Convert.FromHexString(digits);
        switch (keyword[RawProfile.Length..].ToLowerInvariant())
        {
            case "app1" when profile.AsSpan().StartsWith(JpegSignatures.Xmp):
                found.SetXmp(profile.AsMemory(JpegSignatures.Xmp.Length));
                return true;
            case "exif" or "app1":
                found.SetExif(profile);
                return true;
            case "xmp":
                found.SetXmp(profile);
                return true;
            case "icc" or "icm":
                found.SetIcc(profile);
                return true;
            case "iptc" or "8bim" when profile.AsSpan().StartsWith("8BIM"u8):
                found.AddPhotoshop(profile);
                return true;
            case "iptc":
                found.SetIptc(profile);
                return true;
            default:
                return false;
        }
    }

    /// <summary>The background as 16-bit RGB, since the picture may be written in another layout.</summary>
    private static byte[] Background(ByteView view, PngHeader header, ByteView palette) => ByteSink.Build(bigEndian: true, sink =>
    {
        int max = header.HasPalette ? byte.MaxValue : (1 << header.BitDepth) - 1;
        for (int colour = 0; colour < 3; colour++)
        {
            int place = header.IsGrey ? 0 : 2 * colour;
            int value = header.HasPalette ? palette.Byte((3 * view.Byte(0)) + colour) : view.UInt16(place);
            sink.UInt16(Layouts.Rescale(value & max, max, ushort.MaxValue));
        }
    });

    /// <summary>The significant bits of red, green, blue and alpha, for the same reason.</summary>
    private static byte[] SignificantBits(ByteView view, PngHeader header)
    {
        int colours = header.IsGrey ? 1 : 3;
        int alpha = header.HasAlpha ? view.Byte(colours) : 16;
        return [.. Enumerable.Range(0, 3).Select(colour => (byte)view.Byte(colour % colours)), (byte)alpha];
    }

    /// <summary>The text up to a zero, and what follows that.</summary>
    private static (string Text, ByteView After) Split(ByteView view)
    {
        int end = view.Memory.Span.IndexOf((byte)0);
        return (view.Text(0, end), view.Part(end + 1, view.Length - end - 1));
    }

    private static byte[] Inflate(ReadOnlyMemory<byte> data, FoundMetadata found)
    {
        using Stream inflater = PngChunks.Inflate(data);
        return found.Inflate(inflater);
    }
}
