using Lic.Jpeg;
using SixLabors.ImageSharp.Formats.Jpeg;

namespace Lic.ImageSharp.Files;

/// <summary>Writes JPEG: ImageSharp's tables and scan, between Lic's segments and the trailer.</summary>
internal sealed class JpegWriter() : FormatWriter(
    Holds.Grey | Holds.Profiles | Holds.Resolution | Holds.Comments, maxSide: ushort.MaxValue - 1)
{
    public override bool Takes(LicMetadataBlock block) => MarkerOf(block) is not null
        || block.Kind is BlockKinds.JpegIndex or BlockKinds.JpegTrailer or BlockKinds.Photoshop or LicMetadataBlock.ExtendedXmp;

    public override byte[] Write(LicImage image, FileJob job)
    {
        if (job.Encoder.Lossless)
        {
            job.Lose("JPEG as written here cannot hold exact pixels: it is always lossy.");
        }

        using var file = new MemoryStream();
        LicImageMetadata metadata = image.Metadata;
        JpegSegments.Write(file, JpegMarker.StartOfImage, default);
        WriteMetadata(file, metadata, job);

        ReadOnlyMemory<byte> index = metadata.First(BlockKinds.JpegIndex);
        bool indexed = !index.IsEmpty && index.Length <= JpegSegments.MaxBody - JpegSignatures.MultiPicture.Length;
        WriteSpread(file, JpegMarker.App2, JpegSignatures.MultiPicture, indexed ? index : default);
        long indexAt = file.Length - index.Length;

        var bare = JpegSegments.List(EncodeBare(image, new JpegEncoder { Quality = job.Encoder.Quality }, job));
        foreach (JpegSegment segment in bare.Segments.Skip(1).Where(segment => !segment.IsApplication))
        {
            JpegSegments.Write(file, segment.Marker, segment.Body.Span);
            file.Write(segment.Scan.Span);
        }

        long end = file.Length;
        file.Write(metadata.First(BlockKinds.JpegTrailer).Span);
        if (indexed)
        {
            file.Position = indexAt;
            file.Write(MultiPicture.Attach(index, end - indexAt, end));
        }

        return file.ToArray();
    }

    /// <summary>The body of a JFIF segment, with the thumbnail of one that was carried.</summary>
    public static byte[] Jfif(LicResolution? resolution, ReadOnlySpan<byte> carried)
    {
        const int ThumbnailAt = JpegSignatures.PlainJfifBytes - 2;
        LicResolution stated = resolution ?? new(1, 1, LicResolutionUnit.None);
        LicResolutionUnit unit = stated.Unit == LicResolutionUnit.Centimetre ? stated.Unit : LicResolutionUnit.Inch;
        LicResolution whole = Resolutions.InWholeNumbers(stated, unit, ushort.MaxValue);
        byte[] thumbnail = carried.Length > ThumbnailAt ? carried[ThumbnailAt..].ToArray() : [0, 0];
        return ByteSink.Build(bigEndian: true, sink =>
        {
            // The version is 1.01.
            sink.Write([.. JpegSignatures.Jfif, 1, 1, (byte)whole.Unit]);
            sink.UInt16((int)whole.Horizontal);
            sink.UInt16((int)whole.Vertical);
            sink.Write(thumbnail);
        });
    }

    /// <summary>The marker of a block that is one application segment; null for any other.</summary>
    private static JpegMarker? MarkerOf(LicMetadataBlock block)
    {
        bool application = block.Kind.StartsWith(BlockKinds.JpegApplication, StringComparison.Ordinal);
        if (!application || !byte.TryParse(block.Kind.AsSpan(BlockKinds.JpegApplication.Length), out byte number))
        {
            return null;
        }

        bool fits = number <= JpegMarker.App15 - JpegMarker.App0 && block.Data.Length <= JpegSegments.MaxBody;
        return fits ? JpegMarker.App0 + number : null;
    }

    private static void WriteMetadata(Stream file, LicImageMetadata metadata, FileJob job)
    {
        // JFIF and its extensions come first. One with a thumbnail was carried, and has only its resolution renewed.
        List<ReadOnlyMemory<byte>> first = [.. metadata.Blocks
            .Where(block => MarkerOf(block) == JpegMarker.App0).Select(block => block.Data)];
        ReadOnlyMemory<byte> carried = first.Find(body => body.Span.StartsWith(JpegSignatures.Jfif));
        first.Remove(carried);
        first.Insert(0, Jfif(metadata.Resolution, carried.Span));
        first.ForEach(body => JpegSegments.Write(file, JpegMarker.App0, body.Span));

        WriteSpread(file, JpegMarker.App1, JpegSignatures.Exif, metadata.Exif);
        WriteXmp(file, metadata, job);
        WriteIcc(file, metadata.Icc, job);
        WriteSpread(file, JpegMarker.App13, JpegSignatures.Photoshop, PhotoshopResources.Join(metadata));
        foreach (LicMetadataBlock block in metadata.Blocks)
        {
            if (MarkerOf(block) is { } marker and not JpegMarker.App0)
            {
                JpegSegments.Write(file, marker, block.Data.Span);
            }
        }

        BlockKinds.Comments(metadata).ForEach(comment => WriteSpread(file, JpegMarker.Comment, default, comment));
    }

    private static void WriteXmp(Stream file, LicImageMetadata metadata, FileJob job)
    {
        int room = JpegSegments.MaxBody - JpegSignatures.Xmp.Length;
        ReadOnlyMemory<byte> packet = metadata.Xmp;
        ReadOnlyMemory<byte> extension = metadata.First(LicMetadataBlock.ExtendedXmp);
        if (packet.Length > room)
        {
            if (ExtendedXmp.Split(ExtendedXmp.Merge(metadata, job.Lose).Xmp, room) is not { } split)
            {
                job.Lose("JPEG cannot hold this XMP: it is larger than 64 KB, and too malformed to be split.");
                return;
            }

            packet = split.Packet;
            extension = split.Extension;
        }

        WriteSpread(file, JpegMarker.App1, JpegSignatures.Xmp, packet);
        string digest = ExtendedXmp.NamedBy(packet.Span) ?? new string('0', JpegSignatures.DigestBytes);
        int step = JpegSegments.MaxBody - JpegSignatures.ExtendedXmp.Length - JpegSignatures.ExtendedXmpHeaderBytes;
        for (int at = 0; at < extension.Length; at += step)
        {
            using var body = new ByteSink(bigEndian: true);
            body.Write(JpegSignatures.ExtendedXmp);
            body.Text(digest);
            body.UInt32(extension.Length);
            body.UInt32(at);
            body.Write(extension.Span.Slice(at, Math.Min(step, extension.Length - at)));
            JpegSegments.Write(file, JpegMarker.App1, body.ToArray());
        }
    }

    private static void WriteIcc(Stream file, ReadOnlyMemory<byte> profile, FileJob job)
    {
        byte[][] parts = [.. profile.ToArray().Chunk(JpegSegments.MaxBody - JpegSignatures.Icc.Length - 2)];
        if (parts.Length > byte.MaxValue)
        {
            job.Lose("JPEG cannot hold the colour profile: it is larger than 16 MB.");
            return;
        }

        for (int i = 0; i < parts.Length; i++)
        {
            JpegSegments.Write(file, JpegMarker.App2, [.. JpegSignatures.Icc, (byte)(i + 1), (byte)parts.Length, .. parts[i]]);
        }
    }

    /// <summary>Writes data in as many segments as it needs, each with the signature.</summary>
    private static void WriteSpread(Stream file, JpegMarker marker, ReadOnlySpan<byte> signature, ReadOnlyMemory<byte> data)
    {
        int step = JpegSegments.MaxBody - signature.Length;
        for (int at = 0; at < data.Length; at += step)
        {
            JpegSegments.Write(file, marker, [.. signature, .. data.Span.Slice(at, Math.Min(step, data.Length - at))]);
        }
    }
}
