using Lic.Jpeg;

namespace Lic.ImageSharp.Files;

/// <summary>Takes the metadata and the trailer out of a JPEG file, and leaves its scans as they are.</summary>
internal static class JpegStripper
{
    // Its signature, a version, two flags and the transform.
    private const int AdobeBytes = 12;

    public static byte[] Strip(ReadOnlyMemory<byte> jpeg)
    {
        using var stripped = new MemoryStream();
        foreach (JpegSegment segment in SegmentsOf(jpeg))
        {
            // JFIF's and Adobe's segments say how the colours are coded, so bare ones stay.
            if (segment.Is(JpegMarker.App0, JpegSignatures.Jfif))
            {
                JpegSegments.Write(stripped, segment.Marker, JpegWriter.Jfif(resolution: null, carried: default));
            }
            else if (segment.Is(JpegMarker.App14, JpegSignatures.Adobe))
            {
                JpegSegments.Write(stripped, segment.Marker, segment.Body.Span[..Math.Min(AdobeBytes, segment.Body.Length)]);
            }
            else if (JpegMetadataReader.CodesPixels(segment))
            {
                JpegSegments.Write(stripped, segment.Marker, segment.Body.Span);
                stripped.Write(segment.Scan.Span);
            }
        }

        return stripped.ToArray();
    }

    private static List<JpegSegment> SegmentsOf(ReadOnlyMemory<byte> jpeg)
    {
        try
        {
            return JpegSegments.List(jpeg).Segments;
        }
        catch (InvalidDataException fault)
        {
            throw new InvalidImageContentException($"The file cannot be stripped: {fault.Message}.", fault);
        }
    }
}
