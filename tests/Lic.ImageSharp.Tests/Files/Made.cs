using System.IO.Hashing;
using System.Text;
using ImageMagick;
using Lic.ImageSharp.Files;
using Lic.Magick;
using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Formats.Jpeg;
using SixLabors.ImageSharp.Formats.Png;

namespace Lic.ImageSharp.Tests;

/// <summary>What came of a file, and what was said on the way.</summary>
internal sealed record Converted(byte[] File, string Warnings);

/// <summary>Makes files with other writers than Lic's, and reads them with other readers.</summary>
internal static class Made
{
    public const int MakerNoteAt = 250;

    public static readonly Raster Photo = Drawn.Photo(53, 37);

    public static byte[] Bytes(string text) => Encoding.Latin1.GetBytes(text);

    public static byte[] Big(long value, int size) => [.. Enumerable.Reverse(Little(value, size))];

    public static byte[] Little(long value, int size) => BitConverter.GetBytes(value)[..size];

    public static bool Has(this byte[] file, ReadOnlySpan<byte> part) => file.AsSpan().IndexOf(part) >= 0;

    /// <summary>A JPEG with these segments first and, as from a camera, no JFIF.</summary>
    public static byte[] Jpeg(params (int Marker, byte[] Body)[] segments)
    {
        const int AfterJfif = 20;
        using Image image = Photo.ToImage();
        byte[] plain = FormatTests.Encode(image, new JpegEncoder { Quality = 90 });
        IEnumerable<byte> added = segments.SelectMany(segment =>
            (byte[])[0xFF, (byte)segment.Marker, .. Big(segment.Body.Length + 2, 2), .. segment.Body]);
        return [.. plain[..2], .. added, .. plain[AfterJfif..]];
    }

    public static byte[] Png(params (string Name, byte[] Body)[] chunks)
    {
        const int AfterHeader = 33;
        using Image image = Photo.ToImage();
        byte[] plain = FormatTests.Encode(image, new PngEncoder { ChunkFilter = PngChunkFilter.ExcludeAll });
        IEnumerable<byte> added = chunks.SelectMany(chunk => PngChunk(chunk.Name, chunk.Body));
        return [.. plain[..AfterHeader], .. added, .. plain[AfterHeader..]];
    }

    public static byte[] PngChunk(string name, byte[] body)
    {
        byte[] named = [.. Bytes(name), .. body];
        return [.. Big(body.Length, 4), .. named, .. Big(Crc32.HashToUInt32(named), 4)];
    }

    public static MagickImage InMagick(Raster pixels)
    {
        using Image image = pixels.ToImage();
        var result = new MagickImage(FormatTests.Encode(image, new PngEncoder { ChunkFilter = PngChunkFilter.ExcludeAll }));
        result.Strip();
        return result;
    }

    /// <summary>A file of ImageMagick's writing, with settings such as <c>jpeg:sampling-factor=2x1</c>.</summary>
    public static byte[] ByMagick(Raster pixels, MagickFormat format, params string[] settings)
    {
        using MagickImage image = InMagick(pixels);
        image.Quality = 100;
        foreach (string[] parts in settings.Select(setting => setting.Split('=')))
        {
            image.Settings.SetDefine(parts[0], parts[1]);
        }

        return image.ToByteArray(format);
    }

    /// <summary>ImageMagick's reading of a file's first frame, as 8-bit RGBA.</summary>
    public static byte[] RgbaByMagick(byte[] file, MagickFormat format = MagickFormat.Unknown)
    {
        using var image = new MagickImage(file, format);
        using IPixelCollection<byte> pixels = image.GetPixels();
        return pixels.ToByteArray("RGBA")!;
    }

    public static byte[] Rgba(Raster pixels)
    {
        Raster plain = Layouts.Convert(pixels, LicChannels.Rgba, 8);
        return [.. Enumerable.Range(0, plain.Height).SelectMany(y => plain.Row(y).ToArray())];
    }

    public static int Distance(byte[] first, byte[] second)
    {
        Assert.HasCount(first.Length, second);
        return first.Zip(second, (a, b) => Math.Abs(a - b)).Max();
    }

    /// <summary>Encodes a file's pixels and metadata without loss. A JPEG file is read like any other, and not stored.</summary>
    public static Converted ToLic(byte[] file, bool strip = false) =>
        Run(file, new LicEncoder { Lossless = true, StripMetadata = strip }, LicFileFormat.Lic, FileConversion.ThroughPixels);

    /// <summary>What a file holds, of which nothing may be lost.</summary>
    public static LicImage Read(byte[] file)
    {
        Converted coded = ToLic(file);
        Assert.AreEqual("", coded.Warnings);
        return LicCodec.Decode(coded.File);
    }

    /// <summary>To <c>.lic</c>, and on to a format.</summary>
    public static Converted Through(byte[] file, LicFileFormat format)
    {
        Converted coded = ToLic(file);
        Converted back = Convert(coded.File, format, new LicEncoder { Lossless = format != LicFileFormat.Jpeg });
        return back with { Warnings = coded.Warnings + back.Warnings };
    }

    /// <summary>As the tool converts.</summary>
    public static Converted Convert(byte[] file, LicFileFormat format, LicEncoder encoder) =>
        Run(file, encoder, format, FileConversion.Convert);

    /// <summary>An artist, an orientation, 300 dpi, a place, a maker note that points into itself, and a thumbnail.</summary>
    public static byte[] Exif(bool bigEndian = false, int orientation = 6)
    {
        byte[] Number(long value, int size) => bigEndian ? Big(value, size) : Little(value, size);
        byte[] Entry(int tag, int type, int count, long value)
        {
            byte[] inline = type == 3 ? [.. Number(value, 2), 0, 0] : Number(value, 4);
            return [.. Number(tag, 2), .. Number(type, 2), .. Number(count, 4), .. inline];
        }

        byte[] Directory(int next, params byte[][] entries) =>
            [.. Number(entries.Length, 2), .. entries.SelectMany(entry => entry), .. Number(next, 4)];

        byte[] dots = [.. Number(300, 4), .. Number(1, 4)];
        (int Offset, byte[] Data)[] pieces =
        [
            (0, [.. Bytes(bigEndian ? "MM" : "II"), .. Number(42, 2), .. Number(8, 4)]),
            (8, Directory(
                400,
                Entry(274, 3, 1, orientation),
                Entry(282, 5, 1, 120),
                Entry(283, 5, 1, 128),
                Entry(296, 3, 1, 2),
                Entry(315, 2, 8, 140),
                Entry(34665, 4, 1, 200),
                Entry(34853, 4, 1, 300))),
            (120, [.. dots, .. dots]),
            (140, Bytes("Zoë Ray\0")),
            (200, Directory(0, Entry(37500, 7, 32, MakerNoteAt), Entry(0xA460, 3, 1, 2))),
            (MakerNoteAt, [.. Directory(0, Entry(6, 2, 14, MakerNoteAt + 18)), .. "IMG:Test JPEG\0"u8]),
            (300, Directory(0, Entry(18, 2, 7, 330))),
            (330, Bytes("SECRET\0")),
            (400, Directory(0, Entry(513, 4, 1, 440), Entry(514, 4, 1, 9))),
            (440, Bytes("thumbnail")),
        ];
        byte[] exif = new byte[449];
        Array.ForEach(pieces, piece => piece.Data.CopyTo(exif, piece.Offset));
        return exif;
    }

    public static (int, byte[]) ExifSegment(byte[] exif) => (0xE1, [.. "Exif\0\0"u8, .. exif]);

    public static byte[] Xmp(string attributes, string content = "") => Encoding.UTF8.GetBytes($"""
        <x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
        <rdf:Description rdf:about="" xmlns:t="urn:test" {attributes}>{content}</rdf:Description></rdf:RDF></x:xmpmeta>
        """);

    private static Converted Run(
        byte[] file, LicEncoder encoder, LicFileFormat format, Func<InputFile, LicFileFormat, FileJob, byte[]> convert)
    {
        List<string> warnings = [];
        var options = new LicFileOptions { Encoder = encoder, ExternalReader = new LicMagickReader(), Warning = warnings.Add };
        var job = new FileJob(options, default);
        byte[] result = convert(InputFile.Open(new MemoryStream(file), job), format, job);
        job.ReportLosses();
        return new Converted(result, string.Join(' ', warnings));
    }
}
