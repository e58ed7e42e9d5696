using Lic.Jpeg;
using Lic.Pictures;
using SixLabors.ImageSharp.Formats.Jpeg;

namespace Lic.ImageSharp.Files;

/// <summary>Reads JPEG. The decoder is given only the segments that code pixels.</summary>
internal static class JpegReader
{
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

    /// <summary>A file with neither its end nor all its blocks is refused. With one of the two, there is a warning.</summary>
    private static void CheckScans(Source source, JpegSegments file, JpegFrame frame)
    {
        bool whole = frame.IsHuffmanDct ? HasEveryBlock(file, source.Cancellation) : file.HasEnd;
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
            source.Warn(JpegSegments.MissingEnd);
        }
    }

    /// <summary>
    /// Decoders fill what is missing with grey, and say nothing. Some lose their place at junk before a restart.
    /// </summary>
    private static bool HasEveryBlock(JpegSegments file, CancellationToken cancellation)
    {
        static bool HasJunk(JpegScan scan, ScanHabits habits) =>
            habits.Ends.Any(end => end.Key < scan.Intervals - 1 && end.Value.Extra.Span.ContainsAnyExcept((byte)0xFF));

        try
        {
            var layout = new JpegLayout(file);
            bool isSound = !layout.Scans.Zip(ScanReader.ReadAll(layout, cancellation).Habits, HasJunk).Contains(true);
            return isSound && layout.IsComplete;
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }

    /// <summary>What kind of JPEG this is, if ImageSharp refuses or misreads that kind.</summary>
    private static string? NeedsExternalReader(JpegSegments file, JpegFrame frame) => frame switch
    {
        { IsHuffmanDct: false } or { Precision: not 8 } or { Components.Length: 4 } => frame.Kind,
        _ when !Has(file, JpegMarker.HuffmanTables) => "a JPEG without Huffman tables",
        _ => null,
    };

    private static MemoryStream Bare(JpegSegments file, JpegFrame frame)
    {
        var bare = new MemoryStream(file.Segments[^1].BodyStart);
        JpegSegments.Write(bare, JpegMarker.StartOfImage, default);

        // ImageSharp's own guess at the colours is not libjpeg's, so it is told: a version, two flags and the transform.
        byte transform = (byte)(frame.IsRgb(file) ? 0 : 1);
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
}
