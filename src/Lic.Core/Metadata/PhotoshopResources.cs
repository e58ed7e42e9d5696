namespace Lic.Metadata;

/// <summary>
/// Photoshop's image resources. Each is a signature, a number, a name and its data, with the last two padded to even lengths.
/// </summary>
internal static class PhotoshopResources
{
    private const int IptcId = 0x0404;
    private const int NameOffset = 6;

    /// <summary>The first IPTC resource's data, and all else as it was, whatever is malformed too.</summary>
    public static (ReadOnlyMemory<byte> Iptc, byte[] Others) Split(ReadOnlyMemory<byte> resources)
    {
        var view = new ByteView(resources, BigEndian: true);
        for (long at = 0; view.Holds(at, NameOffset + 1);)
        {
            long sizeAt = at + NameOffset + Even(1 + view.Byte(at + NameOffset));
            long dataAt = sizeAt + sizeof(uint);
            if (!view.Holds(sizeAt, sizeof(uint)) || !view.Holds(dataAt, view.UInt32(sizeAt)))
            {
                break;
            }

            long size = view.UInt32(sizeAt);
            long end = Math.Min(view.Length, dataAt + Even(size));
            if (view.Text(at, 4) == "8BIM" && view.UInt16(at + 4) == IptcId)
            {
                return (view.Slice(dataAt, size), [.. view.Slice(0, at).Span, .. view.From(end).Span]);
            }

            // Some writers leave the padding out.
            bool unpadded = end > dataAt + size && view.From(end - 1).Span.StartsWith("8BIM"u8);
            at = unpadded ? end - 1 : end;
        }

        return (default, resources.ToArray());
    }

    /// <summary>An image's IPTC and other resources together; empty if it has neither.</summary>
    public static byte[] Join(LicImageMetadata metadata) => ByteSink.Build(bigEndian: true, sink =>
    {
        if (!metadata.Iptc.IsEmpty)
        {
            sink.Text("8BIM");
            sink.UInt16(IptcId);
            sink.UInt16(0);
            sink.UInt32(metadata.Iptc.Length);
            sink.Write(metadata.Iptc.Span);
            sink.Write(new byte[metadata.Iptc.Length % 2]);
        }

        foreach (ReadOnlyMemory<byte> others in metadata.All(BlockKinds.Photoshop))
        {
            sink.Write(others.Span);
        }
    });

    private static long Even(long length) => length + (length % 2);
}
