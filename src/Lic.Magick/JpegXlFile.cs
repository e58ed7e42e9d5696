using System.IO.Compression;

namespace Lic.Magick;

/// <summary>
/// Opens JPEG XL's container (ISO/IEC 18181-2). ImageMagick passes over the boxes that it does not know, and fails on
/// compressed ones, which most converted JPEGs have. So it is given only the codestream.
/// </summary>
internal static class JpegXlFile
{
    /// <summary>Gives the codestream, and takes or names every other box.</summary>
    public static ReadOnlyMemory<byte> Open(ReadOnlyMemory<byte> file, FoundMetadata found)
    {
        if (file.Span is [0xFF, ..])
        {
            return file;
        }

        List<ReadOnlyMemory<byte>> codestream = [];
        (List<IsoBox> boxes, long unread) = IsoBox.List(file);
        foreach ((string name, ByteView body) in boxes.Select(box => box.Name == "brob" ? Decompress(box, found) : box))
        {
            switch (name)
            {
                case "jxlc":
                    codestream.Add(body.Memory);
                    break;
                case "jxlp":
                    // A part starts with its number.
                    codestream.Add(body.From(sizeof(uint)));
                    break;
                case "Exif":
                    // It starts with the offset of its TIFF header.
                    found.SetExif(body.From(sizeof(uint) + body.UInt32(0)));
                    break;
                case "xml ":
                    found.SetXmp(body.Memory);
                    break;
                case "jbrd":
                    found.LeaveOut("the data from which the original JPEG could be rebuilt, with its IPTC and comments");
                    break;
                case not ("JXL " or "ftyp" or "jxll" or "jxli" or "free"):
                    found.LeaveOut(name == "jhgm" ? "the gain map" : $"the {name} box");
                    break;
            }
        }

        if (unread > 0)
        {
            found.LeaveOut($"{unread} bytes of trailing data");
        }

        return codestream.Count > 0 ? ByteSink.Join(codestream) : throw new EndOfStreamException();
    }

    /// <summary>A compressed box starts with the name that it would have.</summary>
    private static IsoBox Decompress(IsoBox box, FoundMetadata found)
    {
        using var brotli = new BrotliStream(Source.AsStream(box.Body.From(4)), CompressionMode.Decompress);
        return new IsoBox(box.Body.Text(0, 4), new ByteView(found.Inflate(brotli), BigEndian: true));
    }
}
