namespace Lic.Magick;

/// <summary>A box of an ISO base media file (ISO/IEC 14496-12), of which HEIC, AVIF and JPEG XL's container are made.</summary>
internal sealed record IsoBox(string Name, ByteView Body)
{
    /// <summary>A full box starts with a byte for its version, and three of flags.</summary>
    public const int VersionAndFlags = 4;

    private const int HeaderBytes = 8;
    private const int MaxBoxes = 1 << 16;

    public int Version => Body.Byte(0);

    /// <summary>The boxes in some bytes, and how many bytes at their end are in none.</summary>
    public static (List<IsoBox> Boxes, long Unread) List(ReadOnlyMemory<byte> bytes)
    {
        var view = new ByteView(bytes, BigEndian: true);
        List<IsoBox> boxes = [];
        long at = 0;
        while (view.Holds(at, HeaderBytes) && boxes.Count < MaxBoxes)
        {
            // A size of 0 means all that is left, and one of 1 that eight more bytes have it.
            (long size, int header) = view.UInt32(at) switch
            {
                0 => (view.Length - at, HeaderBytes),
                1 => (view.Number(at + HeaderBytes, sizeof(long)), HeaderBytes + sizeof(long)),
                long stated => (stated, HeaderBytes),
            };
            string name = view.Text(at + 4, 4);
            if (size < header || !view.Holds(at, size))
            {
                bool essential = name is "meta" or "mdat" or "moov" or "jxlc" or "jxlp";
                return essential ? throw new EndOfStreamException() : (boxes, view.Length - at);
            }

            boxes.Add(new IsoBox(name, view.Part(at + header, size - header)));
            at += size;
        }

        return (boxes, view.Length - at);
    }

    /// <summary>The boxes inside this one, behind so many bytes of its own.</summary>
    public List<IsoBox> Children(int skipped = 0) => List(Body.From(skipped)).Boxes;

    /// <summary>The text from a place up to a zero.</summary>
    public string Text(int at)
    {
        int end = Body.From(at).Span.IndexOf((byte)0);
        return Body.Text(at, end < 0 ? Body.Length - at : end);
    }
}
