using System.Buffers.Binary;

namespace Lic.Jpeg;

/// <summary>The byte after a marker's 0xFF (ITU-T T.81, table B.1).</summary>
internal enum JpegMarker : byte
{
    Temporary = 0x01,
    Baseline = 0xC0,
    Extended = 0xC1,
    Progressive = 0xC2,
    HuffmanTables = 0xC4,
    Reserved = 0xC8,
    ArithmeticConditioning = 0xCC,
    LastFrame = 0xCF,
    FirstRestart = 0xD0,
    LastRestart = 0xD7,
    StartOfImage = 0xD8,
    EndOfImage = 0xD9,
    StartOfScan = 0xDA,
    QuantisationTables = 0xDB,
    NumberOfLines = 0xDC,
    RestartInterval = 0xDD,
    App0 = 0xE0,
    App1 = 0xE1,
    App2 = 0xE2,
    App13 = 0xED,
    App14 = 0xEE,
    App15 = 0xEF,
    Comment = 0xFE,
}

/// <summary>A marker and what belongs to it.</summary>
/// <param name="Marker">Its code.</param>
/// <param name="Gap">What lies between the segment before and this marker: fill bytes, or junk.</param>
/// <param name="BodyStart">Where the body lies in the file.</param>
/// <param name="Body">What follows the length, if the marker has one.</param>
/// <param name="Scan">After a start of scan: the entropy-coded data, with its stuffing and restart markers.</param>
internal sealed record JpegSegment(
    JpegMarker Marker, ReadOnlyMemory<byte> Gap, int BodyStart, ReadOnlyMemory<byte> Body, ReadOnlyMemory<byte> Scan)
{
    public int BodyEnd => BodyStart + Body.Length;

    public bool IsApplication => Marker is >= JpegMarker.App0 and <= JpegMarker.App15;

    public bool IsFrame => Marker is >= JpegMarker.Baseline and <= JpegMarker.LastFrame
        and not (JpegMarker.HuffmanTables or JpegMarker.Reserved or JpegMarker.ArithmeticConditioning);

    public bool Is(JpegMarker marker, ReadOnlySpan<byte> signature) => Marker == marker && Body.Span.StartsWith(signature);
}

/// <summary>A JPEG file taken apart. Each of its bytes lies in exactly one segment, or in the rest.</summary>
/// <param name="Segments">The whole segments, from the start of the image to its end.</param>
/// <param name="Rest">What trails the end of the image, or the part of a segment with which a truncated file stops.</param>
internal sealed record JpegSegments(List<JpegSegment> Segments, ReadOnlyMemory<byte> Rest)
{
    public const int MaxBody = ushort.MaxValue - sizeof(ushort);

    /// <summary>The warning for a file whose blocks are all there, but which stops before its end.</summary>
    public const string MissingEnd = "The file is truncated: its pixels are all there, but its end marker is not.";

    private const int MaxSegments = 1 << 16;

    public bool HasEnd => Segments is [.., { Marker: JpegMarker.EndOfImage }];

    public static JpegSegments List(ReadOnlyMemory<byte> file)
    {
        JpegSegments listed = ListSome(file);
        bool isCut = listed.Segments.Count == MaxSegments && !listed.HasEnd;
        return isCut ? throw new InvalidDataException($"it has more than {MaxSegments} segments") : listed;
    }

    /// <summary>As <see cref="List"/>, but segments past the limit on their number are left in the rest.</summary>
    public static JpegSegments ListSome(ReadOnlyMemory<byte> file)
    {
        List<JpegSegment> segments = [];
        int end = 0;
        bool MayFollow() => segments.Count < MaxSegments && segments is not [.., { Marker: JpegMarker.EndOfImage }];

        while (MayFollow() && ReadAt(file, end) is { } segment)
        {
            segments.Add(segment);
            end = segment.BodyEnd + segment.Scan.Length;
        }

        return new JpegSegments(segments, file[end..]);
    }

    /// <summary>Writes a marker, and its length and body if it is of a kind that has them.</summary>
    public static void Write(Stream stream, JpegMarker marker, ReadOnlySpan<byte> body)
    {
        stream.Write([0xFF, (byte)marker]);
        if (!StandsAlone(marker))
        {
            ushort length = checked((ushort)(body.Length + sizeof(ushort)));
            stream.Write([(byte)(length >> 8), (byte)length]);
            stream.Write(body);
        }
    }

    private static bool StandsAlone(JpegMarker marker) =>
        marker is JpegMarker.Temporary or (>= JpegMarker.FirstRestart and <= JpegMarker.EndOfImage);

    /// <summary>The next segment; null if the file ends before it does.</summary>
    private static JpegSegment? ReadAt(ReadOnlyMemory<byte> file, int from)
    {
        ReadOnlySpan<byte> bytes = file.Span;
        int start = FindMarker(bytes, from, skipRestarts: false);
        if (start == bytes.Length)
        {
            return null;
        }

        var marker = (JpegMarker)bytes[start + 1];
        int lengthAt = start + 2;
        if (StandsAlone(marker))
        {
            return new JpegSegment(marker, file[from..start], lengthAt, default, default);
        }

        if (!BinaryPrimitives.TryReadUInt16BigEndian(bytes[lengthAt..], out ushort length) || length > bytes.Length - lengthAt)
        {
            return null;
        }

        int bodyStart = lengthAt + sizeof(ushort);
        int bodyEnd = Math.Max(bodyStart, lengthAt + length);
        int scanEnd = marker == JpegMarker.StartOfScan ? FindMarker(bytes, bodyEnd, skipRestarts: true) : bodyEnd;
        return new JpegSegment(marker, file[from..start], bodyStart, file[bodyStart..bodyEnd], file[bodyEnd..scanEnd]);
    }

    /// <summary>The place of the next 0xFF that is neither stuffed nor fill; the file's length if there is none.</summary>
    private static int FindMarker(ReadOnlySpan<byte> bytes, int from, bool skipRestarts)
    {
        for (int at = from; ; at++)
        {
            int distance = bytes[at..].IndexOf((byte)0xFF);
            at += distance;
            if (distance < 0 || at == bytes.Length - 1)
            {
                return bytes.Length;
            }

            byte code = bytes[at + 1];
            bool restart = (JpegMarker)code is >= JpegMarker.FirstRestart and <= JpegMarker.LastRestart;
            if (code is not (0 or 0xFF) && !(restart && skipRestarts))
            {
                return at;
            }
        }
    }
}
