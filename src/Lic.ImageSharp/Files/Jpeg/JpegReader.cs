using Lic.Jpeg;
using Lic.Pictures;
using SixLabors.ImageSharp.Formats.Jpeg;

namespace Lic.ImageSharp.Files;

/// <summary>Reads JPEG. The decoder is given only the segments that code pixels.</summary>
internal static class JpegReader
{
    private const int AdobeTransformAt = 11;

    public static LicImage Read(Source source)
    {
        var file = JpegSegments.List(source.Bytes);
        if (file.Segments.Find(segment => segment.IsFrame) is not { } header || !Has(file, JpegMarker.StartOfScan))
        {
            throw file.HasEnd ? new InvalidDataException("it has no picture") : new EndOfStreamException();
        }

        var frame = JpegFrame.Read(header);
        source.Admit(frame.Width, frame.Height);
        new JpegMetadataReader(file, source.Found).Read();
        CheckScans(source, file, frame);
        if (NeedsExternalReader(file, frame) is { } kind)
        {
            LicImage image = source.ReadExternally(kind, source.Bytes);
            source.Found.ForgetCmykProfile();
            return image;
        }

        using Stream bare = Bare(file, frame);
        Raster pixels = source.Decode<Rgb24>(new JpegDecoder(), bare);
        return new LicImage(frame.Components.Length == 1 ? RasterTools.ToGrey(pixels, source.Cancellation) : pixels);
    }

    private static bool Has(JpegSegments file, JpegMarker marker) => file.Segments.Exists(segment => segment.Marker == marker);

    private static bool IsHuffmanDct(JpegFrame frame) =>
        frame.Process is JpegMarker.Baseline or JpegMarker.Extended or JpegMarker.Progressive;

    /// <summary>A file with neither its end nor all its blocks is refused. With one of the two, there is a warning.</summary>
    private static void CheckScans(Source source, JpegSegments file, JpegFrame frame)
    {
        bool checkable = IsHuffmanDct(frame) && Has(file, JpegMarker.HuffmanTables);
        bool whole = checkable ? new JpegScanCheck(frame, source.Cancellation).IsWhole(file) : file.HasEnd;
        if (!whole && !file.HasEnd)
        {
            throw new EndOfStreamException();
        }

        if (!whole)
        {
            source.Warn("The file is damaged or incomplete: its data does not cover the whole picture.");
        }
        else if (!file.HasEnd)
        {
            source.Warn("The file is truncated: its pixels are all there, but its end marker is not.");
        }
    }

    /// <summary>What kind of JPEG this is, if ImageSharp refuses or misreads that kind.</summary>
    private static string? NeedsExternalReader(JpegSegments file, JpegFrame frame) => frame switch
    {
        { Process: > JpegMarker.Reserved } => "an arithmetic-coded JPEG",
        _ when !IsHuffmanDct(frame) => "a lossless or hierarchical JPEG",
        { Precision: not 8 } => $"a {frame.Precision}-bit JPEG",
        { Components.Length: 4 } => "a CMYK JPEG",
        _ when !Has(file, JpegMarker.HuffmanTables) => "a JPEG without Huffman tables",
        _ => null,
    };

    private static MemoryStream Bare(JpegSegments file, JpegFrame frame)
    {
        var bare = new MemoryStream(file.Segments[^1].BodyStart);
        JpegSegments.Write(bare, JpegMarker.StartOfImage, default);

        // ImageSharp's own guess at the colours is not libjpeg's, so it is told: a version, two flags and the transform.
        byte transform = (byte)(IsRgb(file, frame) ? 0 : 1);
        JpegSegments.Write(bare, JpegMarker.App14, [.. JpegSignatures.Adobe, 0, 100, 0, 0, 0, 0, transform]);
        JpegSegment? interval = null;
        foreach (JpegSegment segment in file.Segments.Where(JpegMetadataReader.CodesPixels))
        {
            // ImageSharp goes on counting to the next restart from one scan into another, unless the interval is stated again.
            interval = segment.Marker == JpegMarker.RestartInterval ? segment : interval;
            if (segment.Marker == JpegMarker.StartOfScan && interval is not null)
            {
                JpegSegments.Write(bare, interval.Marker, interval.Body.Span);
            }

            if (segment.Marker is not (JpegMarker.StartOfImage or JpegMarker.EndOfImage))
            {
                JpegSegments.Write(bare, segment.Marker, segment.Body.Span);
                bare.Write(segment.Scan.Span);
            }
        }

        JpegSegments.Write(bare, JpegMarker.EndOfImage, default);
        bare.Position = 0;
        return bare;
    }

    /// <summary>As libjpeg decides: JFIF means YCbCr, Adobe's segment says which, and else the components' names do.</summary>
    private static bool IsRgb(JpegSegments file, JpegFrame frame)
    {
        if (file.Segments.Exists(segment => segment.Is(JpegMarker.App0, JpegSignatures.Jfif)))
        {
            return false;
        }

        JpegSegment? adobe = file.Segments.Find(segment => segment.Is(JpegMarker.App14, JpegSignatures.Adobe));
        return adobe is { Body.Length: > AdobeTransformAt }
            ? adobe.Body.Span[AdobeTransformAt] == 0
            : frame.Components is [{ Id: 'R' }, { Id: 'G' }, { Id: 'B' }];
    }
}
