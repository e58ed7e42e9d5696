using System.Buffers.Binary;
using System.IO.Hashing;
using Lic.Container;
using Lic.Jpeg.Coding;
using Lic.Metadata;
using Lic.Pictures;

namespace Lic.Jpeg;

/// <summary>The JPEG file that a <c>.lic</c> file holds. It gives back that file, or its pixels.</summary>
internal sealed class StoredJpeg
{
    /// <summary>
    /// How many times the chunk's size its compressed part may come to. A writer pads the chunk to keep within it.
    /// </summary>
    public const int MaxExpansion = 256;

    private const string Subject = "stored JPEG file";

    private readonly LicInfo info;
    private readonly int length;
    private readonly uint checksum;
    private readonly byte[] others;
    private readonly ReadOnlyMemory<byte> streams;

    public StoredJpeg(LicInfo info, byte[] chunk)
    {
        this.info = info;
        var reader = new ByteReader(chunk, Subject);
        length = reader.Integer(0, Array.MaxLength);
        checksum = BinaryPrimitives.ReadUInt32LittleEndian(reader.Take(sizeof(uint)).Span);
        others = Squeezed.Unpack(reader.Block(), Subject, size => reader.Require(size / MaxExpansion <= chunk.Length));
        streams = reader.Rest;
    }

    public byte[] ToBytes(Workers workers)
    {
        byte[] jpeg = info.Content == LicContent.JpegBytes ? [.. info.JpegHead, .. others] : Rebuild(workers);
        bool isSame = jpeg.Length == length && Crc32.HashToUInt32(jpeg) == checksum;
        return isSame ? jpeg : throw new InvalidDataException("The stored JPEG file does not match its checksum.");
    }

    public LicImage ToImage(LicDecodeOptions options, Workers workers)
    {
        const string Cure = $"{nameof(LicJpeg)}.{nameof(LicJpeg.Decode)} gives the file back, for a JPEG reader.";
        if (info.Content == LicContent.JpegBytes)
        {
            throw new LicException(LicError.NoPixels, $"This file holds a JPEG file that Lic.Core cannot decode. {Cure}");
        }

        (_, JpegSegments file, JpegLayout layout) = ReadSkeleton(new ByteReader(others, Subject));
        if (layout.Frame.Components.Length is not (1 or 3))
        {
            throw new LicException(LicError.NoPixels, $"This file holds {layout.Frame.Kind}, which Lic.Core cannot show. {Cure}");
        }

        Raster pixels = JpegPixels.Of(layout.Frame, DecodePlanes(layout, workers), layout.Frame.IsRgb(file), workers);
        pixels = RasterTools.Shrink(pixels, int.Log2(options.Downscale), workers);
        return new LicImage(pixels) { Metadata = JpegMetadataReader.Quietly(file, options.Limits) };
    }

    private byte[] Rebuild(Workers workers)
    {
        var reader = new ByteReader(others, Subject);
        (byte[] skeleton, _, JpegLayout layout) = ReadSkeleton(reader);
        CoefficientPlane[] planes = DecodePlanes(layout, workers);
        var output = new JpegOutput(length);
        int next = 0;
        foreach (JpegScan scan in layout.Scans)
        {
            output.Write(skeleton.AsSpan(next..scan.Segment.BodyEnd));
            new ScanWriter(scan, planes, ScanHabits.Read(reader), output).Write(workers.Cancellation);
            next = scan.Segment.BodyEnd;
        }

        output.Write(skeleton.AsSpan(next));
        return output.ToArray();
    }

    /// <summary>The file without its scans' data.</summary>
    private (byte[] Bytes, JpegSegments File, JpegLayout Layout) ReadSkeleton(ByteReader reader)
    {
        byte[] skeleton = [.. info.JpegHead, .. reader.Block().Span];
        JpegSegments file = JpegSegments.ListSome(skeleton);
        JpegLayout layout;
        try
        {
            layout = new JpegLayout(file);
        }
        catch (InvalidDataException fault)
        {
            throw new InvalidDataException($"The {Subject} is malformed: {fault.Message}.", fault);
        }

        // The limits were applied to what the header says.
        JpegFrame frame = layout.Frame;
        reader.Require(frame.Width == info.Width && frame.Height == info.Height);
        reader.Require(info.Channels == (frame.Components.Length == 1 ? LicChannels.Grey : LicChannels.Rgb));
        return (skeleton, file, layout);
    }

    private CoefficientPlane[] DecodePlanes(JpegLayout layout, Workers workers)
    {
        CoefficientPlane[] planes = layout.NewPlanes();
        CoefficientStreams.Decode(streams, layout.Frame, planes, workers);
        return planes;
    }
}
