namespace Lic.Magick;

/// <summary>
/// Lists the boxes and items of a HEIC or AVIF file (ISO/IEC 23008-12). Phones put depth maps, gain maps and video beside the
/// picture, and ImageMagick passes over them without a word.
/// </summary>
internal sealed class HeifFile
{
    private const int Start = IsoBox.VersionAndFlags;
    private const string OtherPictures = "pictures other than the main one";

    private readonly List<IsoBox> boxes;
    private readonly long rest;
    private readonly List<Item> items = [];
    private readonly List<Reference> references = [];
    private readonly Dictionary<long, List<IsoBox>> properties = [];
    private readonly long primary;

    public HeifFile(ReadOnlyMemory<byte> file)
    {
        (boxes, rest) = IsoBox.List(file);
        foreach (IsoBox box in boxes.Find(box => box.Name == "meta")?.Children(Start) ?? [])
        {
            switch (box.Name)
            {
                case "pitm":
                    primary = box.Body.Number(Start, IdBytes(box));
                    break;
                case "iinf":
                    items.AddRange(box.Children(Start + IdBytes(box)).Where(entry => entry.Version >= 2).Select(ReadItem));
                    break;
                case "iref":
                    references.AddRange(box.Children(Start).SelectMany(entry => ReadReferences(entry, IdBytes(box))));
                    break;
                case "iprp":
                    ReadProperties(box.Children());
                    break;
            }
        }
    }

    /// <summary>The bits a sample of the main picture; 0 if the file does not say.</summary>
    public int BitDepth =>
        MainProperties.Where(box => box.Name == "pixi").Select(box => box.Body.Byte(Start + 1)).FirstOrDefault();

    /// <summary>Whether the container turns or mirrors the main picture.</summary>
    public bool IsTurned => PropertiesOf(primary).Exists(box => box.Name is "irot" or "imir");

    /// <summary>The body of PNG's cICP chunk for the decoded pixels; null if they are sRGB or the file does not say.</summary>
    public byte[]? CodePoints
    {
        get
        {
            const byte Bt709 = 1;
            const byte Unspecified = 2;
            const byte Bt601 = 6;
            const byte Srgb = 13;
            if (MainProperties.FirstOrDefault(box => box.Name == "colr" && box.Body.Text(0, 4) == "nclx") is not { } colours)
            {
                return null;
            }

            byte primaries = (byte)colours.Body.UInt16(4);
            byte transfer = (byte)colours.Body.UInt16(6);
            primaries = primaries == Unspecified ? Bt709 : primaries;
            transfer = transfer == Unspecified ? Srgb : transfer;

            // The pixels are now RGB, of the full range.
            return (primaries, transfer) is (Bt709, Srgb or Bt709 or Bt601) ? null : [primaries, transfer, 0, 1];
        }
    }

    /// <summary>Those of the main picture, and then of its tiles.</summary>
    private IEnumerable<IsoBox> MainProperties => References("dimg")
        .Where(reference => reference.From == primary)
        .Select(reference => reference.To).Prepend(primary).SelectMany(PropertiesOf);

    /// <summary>Names what the file has beside the pictures that were read, of which there were so many.</summary>
    public void NameLosses(int picturesRead, FoundMetadata found)
    {
        HashSet<long> tiles = [.. References("dimg").Select(reference => reference.To)];
        HashSet<long> thumbnails = [.. References("thmb").Select(reference => reference.From)];
        List<string?> losses =
        [
            .. boxes.Select(LossOf),
            .. items.Where(item => item.Id != primary).Select(item => LossOf(item, tiles, thumbnails)),
            MainProperties.Any(box => box.Name is "clli" or "mdcv") ? "the HDR light levels (clli, mdcv)" : null,
            rest > 0 ? $"{rest} bytes of trailing data" : null,
        ];
        if (losses.Count(loss => loss == OtherPictures) < picturesRead)
        {
            losses.RemoveAll(loss => loss == OtherPictures);
        }

        foreach (string loss in losses.OfType<string>())
        {
            found.LeaveOut(loss);
        }
    }

    private static int IdBytes(IsoBox box) => box.Version == 0 ? 2 : 4;

    private static string? LossOf(IsoBox box) => box.Name switch
    {
        "ftyp" or "meta" or "mdat" or "free" or "skip" or "moov" => null,
        "mpvd" => "the motion video",
        _ => $"the {box.Name} box",
    };

    /// <summary>An entry has a number, two bytes on protection, a type, a name, and perhaps a MIME type.</summary>
    private static Item ReadItem(IsoBox entry)
    {
        int idBytes = entry.Version == 2 ? 2 : 4;
        int typeAt = Start + idBytes + 2;
        string type = entry.Body.Text(typeAt, 4);
        string content = type == "mime" ? entry.Text(typeAt + 4 + entry.Text(typeAt + 4).Length + 1) : type;
        return new Item(entry.Body.Number(Start, idBytes), content);
    }

    private static IEnumerable<Reference> ReadReferences(IsoBox entry, int idBytes) =>
        Enumerable.Range(0, entry.Body.UInt16(idBytes)).Select(i =>
            new Reference(entry.Name, entry.Body.Number(0, idBytes), entry.Body.Number(2 + (idBytes * (i + 1)), idBytes)));

    private IEnumerable<Reference> References(string kind) => references.Where(reference => reference.Kind == kind);

    private List<IsoBox> PropertiesOf(long item) => properties.GetValueOrDefault(item) ?? [];

    private string? LossOf(Item item, HashSet<long> tiles, HashSet<long> thumbnails)
    {
        if (PropertiesOf(item.Id).Find(box => box.Name == "auxC")?.Text(Start) is { } role)
        {
            return role switch
            {
                "urn:mpeg:hevc:2015:auxid:1" or "urn:mpeg:mpegB:cicp:systems:auxiliary:alpha" => null,
                "urn:mpeg:hevc:2015:auxid:2" or "urn:mpeg:mpegB:cicp:systems:auxiliary:depth" => "the depth map",
                _ when role.Contains("gainmap", StringComparison.OrdinalIgnoreCase) => "the HDR gain map",
                _ => $"the auxiliary picture {role}",
            };
        }

        return item.Type switch
        {
            "Exif" or "application/rdf+xml" => null,
            "tmap" => "the HDR gain map",
            _ when thumbnails.Contains(item.Id) => "the thumbnail",
            _ when tiles.Contains(item.Id) => null,
            "hvc1" or "av01" or "grid" or "iden" or "iovl" or "jpeg" => OtherPictures,
            _ => $"an item of type '{item.Type.Trim()}'",
        };
    }

    /// <summary>Properties lie in one list, and each item names its own by their places in that, from 1.</summary>
    private void ReadProperties(List<IsoBox> parts)
    {
        List<IsoBox> all = parts.Find(box => box.Name == "ipco")?.Children() ?? [];
        foreach (IsoBox map in parts.Where(box => box.Name == "ipma"))
        {
            ByteView body = map.Body;
            int placeBytes = (body.Byte(Start - 1) & 1) == 0 ? 1 : 2;
            long at = Start + sizeof(uint);
            for (long entry = 0; entry < body.UInt32(Start); entry++)
            {
                List<IsoBox> own = properties[body.Number(at, IdBytes(map))] = [];
                at += IdBytes(map);
                for (int left = body.Byte(at++); left > 0; left--, at += placeBytes)
                {
                    // The highest bit says whether the property is essential.
                    long place = body.Number(at, placeBytes) & ((1 << ((8 * placeBytes) - 1)) - 1);
                    own.AddRange(place > 0 && place <= all.Count ? [all[(int)place - 1]] : []);
                }
            }
        }
    }

    /// <summary>An item, with its four-letter type or its MIME type.</summary>
    private sealed record Item(long Id, string Type);

    private sealed record Reference(string Kind, long From, long To);
}
