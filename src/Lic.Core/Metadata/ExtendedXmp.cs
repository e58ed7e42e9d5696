using System.Security.Cryptography;
using System.Text;
using System.Xml;
using System.Xml.Linq;

namespace Lic.Metadata;

/// <summary>
/// A JPEG holds XMP of over 64 KB as two packets, of which the first names the second by its MD5 digest (XMP specification,
/// part 3, section 1.1.3.1). Both are kept as they are, and joined or split only on the way to another format.
/// </summary>
internal static class ExtendedXmp
{
    private const int MaxDepth = 256;

    private static readonly XNamespace Rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
    private static readonly XNamespace Note = "http://ns.adobe.com/xmp/note/";
    private static readonly XName Pointer = Note + "HasExtendedXMP";

    /// <summary>The 32 hexadecimal digits by which a packet names its extension; null if it names none.</summary>
    public static string? NamedBy(ReadOnlySpan<byte> packet)
    {
        const int Digits = 32;
        int at = packet.IndexOf("HasExtendedXMP"u8);
        ReadOnlySpan<byte> value = at < 0 ? default : packet[(at + "HasExtendedXMP".Length)..].TrimStart("=\"'> \t\r\n"u8);
        return value.Length < Digits ? null : Encoding.Latin1.GetString(value[..Digits]);
    }

    /// <summary>The metadata with any extension moved into its packet.</summary>
    public static LicImageMetadata Merge(LicImageMetadata metadata, Action<string> warn)
    {
        ReadOnlyMemory<byte> extension = metadata.First(LicMetadataBlock.ExtendedXmp);
        if (extension.IsEmpty)
        {
            return metadata;
        }

        metadata = metadata.Without(LicMetadataBlock.ExtendedXmp);
        if (Parse(metadata.Xmp) is not { } main || Parse(extension) is not { } more)
        {
            warn("Left out: the extended XMP, which is malformed.");
            return metadata;
        }

        main.Descendants(Pointer).Remove();
        main.Descendants().Attributes(Pointer).Remove();
        foreach (XElement description in more.Elements())
        {
            // Its prefixes may have been declared further out.
            var moved = new XElement(description);
            foreach (XAttribute declaration in description.Ancestors().Attributes().Where(name => name.IsNamespaceDeclaration))
            {
                moved.SetAttributeValue(declaration.Name, (moved.Attribute(declaration.Name) ?? declaration).Value);
            }

            main.Add(moved);
        }

        return metadata with { Xmp = Serialise(main) };
    }

    /// <summary>A packet of at most this size, and the extension that has its largest properties. Null if it is no XML.</summary>
    public static (byte[] Packet, byte[] Extension)? Split(ReadOnlyMemory<byte> packet, int maxBytes)
    {
        if (Parse(packet) is not { } main)
        {
            return null;
        }

        // Padding alone may have made it too long.
        byte[] whole = Serialise(main);
        if (whole.Length <= maxBytes)
        {
            return (whole, []);
        }

        XElement more = Parse(packet)!;
        more.Document!.Nodes().OfType<XProcessingInstruction>().Remove();
        (XObject InMain, XObject InMore, int Bytes)[] properties =
            [.. Properties(main).Zip(Properties(more), (first, second) => (first, second, SizeOf(first)))];

        // Half is left for the frame of the document, and for the pointer to the extension.
        long room = maxBytes / 2;
        foreach ((XObject inMain, XObject inMore, int bytes) in properties.OrderBy(property => property.Bytes))
        {
            room -= bytes;
            Remove(room >= 0 ? inMore : inMain);
        }

        byte[] extension = Serialise(more);
        main.Add(new XElement(
            Rdf + "Description",
            new XAttribute(Rdf + "about", ""),
            new XAttribute(XNamespace.Xmlns + "xmpNote", Note),
            new XAttribute(Pointer, Digest(extension))));
        byte[] first = Serialise(main);
        return first.Length <= maxBytes ? (first, extension) : null;
    }

#pragma warning disable CA5351 // The format asks for MD5, as a name and not for security.
    private static string Digest(byte[] extension) => Convert.ToHexString(MD5.HashData(extension));
#pragma warning restore CA5351

    private static IEnumerable<XObject> Properties(XElement rdf) => rdf.Elements().SelectMany(description => description
        .Attributes().Where(attribute => !attribute.IsNamespaceDeclaration && attribute.Name.Namespace != Rdf)
        .Concat<XObject>(description.Elements()));

    private static int SizeOf(XObject property) => Encoding.UTF8.GetByteCount(property.ToString()!);

    private static void Remove(XObject property)
    {
        (property as XElement)?.Remove();
        (property as XAttribute)?.Remove();
    }

    /// <summary>A packet's RDF element; null if it is malformed.</summary>
    private static XElement? Parse(ReadOnlyMemory<byte> packet)
    {
        var settings = new XmlReaderSettings { DtdProcessing = DtdProcessing.Prohibit, IgnoreWhitespace = true };
        XmlReader Open() => XmlReader.Create(new MemoryStream(packet.TrimEnd((byte)0).ToArray()), settings);
        try
        {
            // Copying an element recurses, so a crafted depth would overflow the stack.
            using XmlReader probe = Open();
            while (probe.Read())
            {
                if (probe.Depth > MaxDepth)
                {
                    return null;
                }
            }

            using XmlReader reader = Open();
            return XDocument.Load(reader).Descendants(Rdf + "RDF").FirstOrDefault();
        }
        catch (XmlException)
        {
            return null;
        }
    }

    private static byte[] Serialise(XElement rdf) =>
        Encoding.UTF8.GetBytes(rdf.Document!.ToString(SaveOptions.DisableFormatting));
}
