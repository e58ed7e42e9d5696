using System.Text;
using Lic.Jpeg;

namespace Lic.Metadata;

/// <summary>Understands, carries or names each segment of a JPEG that is not its pixels, and whatever trails it.</summary>
internal sealed class JpegMetadataReader(JpegSegments file, FoundMetadata found)
{
    // The blocks that may be spread over several segments.
    private readonly List<ReadOnlyMemory<byte>> exif = [];
    private readonly List<ReadOnlyMemory<byte>> icc = [];
    private readonly List<ReadOnlyMemory<byte>> photoshop = [];
    private readonly List<JpegSegment> extendedXmp = [];
    private ReadOnlyMemory<byte> xmp;
    private ByteView? jfif;
    private bool hasIndex;

    /// <summary>Whether a decoder needs this segment.</summary>
    public static bool CodesPixels(JpegSegment segment) => segment.IsFrame || segment.Marker
        is JpegMarker.StartOfImage or JpegMarker.EndOfImage or JpegMarker.StartOfScan or JpegMarker.HuffmanTables
        or JpegMarker.QuantisationTables or JpegMarker.RestartInterval or JpegMarker.ArithmeticConditioning
        or JpegMarker.NumberOfLines;

    /// <summary>The metadata of a file that is itself kept, so that nothing is lost by leaving a part out.</summary>
    public static LicImageMetadata Quietly(JpegSegments file, LicLimits limits)
    {
        var found = new FoundMetadata(limits, leaveOut: _ => { }, warn: _ => { });
        new JpegMetadataReader(file, found).Read();
        return found.ToMetadata();
    }

    public void Read()
    {
        foreach (JpegSegment segment in file.Segments)
        {
            if (segment.Gap.Span.IndexOfAnyExcept((byte)0xFF, (byte)0) >= 0)
            {
                found.LeaveOut($"{segment.Gap.Length} stray bytes between segments");
            }

            if (segment.IsApplication)
            {
                ReadApplication(segment);
            }
            else if (segment.Marker == JpegMarker.Comment)
            {
                found.AddComment(segment.Body);
            }
            else if (!CodesPixels(segment) && !segment.Body.IsEmpty)
            {
                found.LeaveOut($"a segment with the reserved marker 0x{(int)segment.Marker:X2}");
            }
        }

        found.SetExif(ByteSink.Join(exif));
        found.SetXmp(xmp);
        found.AddPhotoshop(ByteSink.Join(photoshop));
        JoinIcc();
        JoinExtendedXmp();
        ReadResolution();
        found.CarryTrailer(BlockKinds.JpegTrailer, file.HasEnd ? file.Rest : default);
    }

    private void ReadApplication(JpegSegment segment)
    {
        ReadOnlyMemory<byte> body = segment.Body;
        if (segment.Is(JpegMarker.App0, JpegSignatures.Jfif) && body.Length >= JpegSignatures.PlainJfifBytes)
        {
            jfif ??= new ByteView(body, BigEndian: true);
            if (body.Span[JpegSignatures.PlainJfifBytes..].ContainsAnyExcept((byte)0))
            {
                // It has a thumbnail.
                Carry(segment);
            }
        }
        else if (segment.Is(JpegMarker.App1, JpegSignatures.Exif[..^1]) && IsNextExif(body))
        {
            exif.Add(body[JpegSignatures.Exif.Length..]);
        }
        else if (segment.Is(JpegMarker.App1, JpegSignatures.Xmp) && xmp.IsEmpty)
        {
            xmp = body[JpegSignatures.Xmp.Length..];
        }
        else if (segment.Is(JpegMarker.App1, JpegSignatures.ExtendedXmp))
        {
            extendedXmp.Add(segment);
        }
        else if (segment.Is(JpegMarker.App2, JpegSignatures.Icc) && body.Length >= JpegSignatures.Icc.Length + 2)
        {
            icc.Add(body[JpegSignatures.Icc.Length..]);
        }
        else if (segment.Is(JpegMarker.App2, JpegSignatures.MultiPicture) && !hasIndex && file.HasEnd)
        {
            ReadIndex(segment);
        }
        else if (segment.Is(JpegMarker.App13, JpegSignatures.Photoshop))
        {
            photoshop.Add(body[JpegSignatures.Photoshop.Length..]);
        }
        else if (!segment.Is(JpegMarker.App14, JpegSignatures.Adobe))
        {
            // Adobe's segment only says how the colours are coded.
            Carry(segment);
        }
    }

    /// <summary>Whether a segment starts EXIF or goes on with it. One with a second header is another block.</summary>
    private bool IsNextExif(ReadOnlyMemory<byte> body) => body.Length > JpegSignatures.Exif.Length
        && (exif.Count == 0 || !TiffFile.HasSignature(body.Span[JpegSignatures.Exif.Length..]));

    private void Carry(JpegSegment segment) =>
        found.Carry(BlockKinds.JpegApplication + (segment.Marker - JpegMarker.App0), segment.Body);

    private void ReadIndex(JpegSegment segment)
    {
        hasIndex = true;
        ReadOnlyMemory<byte> index = segment.Body[JpegSignatures.MultiPicture.Length..];
        long distance = file.Segments[^1].BodyStart - segment.BodyStart - JpegSignatures.MultiPicture.Length;
        if (MultiPicture.ReachesPast(index, distance + file.Rest.Length))
        {
            found.Warn("The file is incomplete: a picture that its multi-picture (MPF) index lists is missing or truncated.");
        }

        found.Carry(BlockKinds.JpegIndex, MultiPicture.Detach(index, distance));
    }

    /// <summary>Parts may come in any order, and a file may hold a profile twice.</summary>
    private void JoinIcc()
    {
        const int NumberAndCount = 2;
        if (icc.Count == 0)
        {
            return;
        }

        int count = Math.Max(1, (int)icc[0].Span[1]);
        if (icc.Count % count != 0)
        {
            found.LeaveOut("the colour profile, which is incomplete");
            return;
        }

        foreach (ReadOnlyMemory<byte>[] parts in icc.Chunk(count))
        {
            found.SetIcc(ByteSink.Join([.. parts.OrderBy(part => part.Span[0]).Select(part => part[NumberAndCount..])]));
        }
    }

    /// <summary>Parts that do not make up the extension which the packet names are carried as they are.</summary>
    private void JoinExtendedXmp()
    {
        int headerAt = JpegSignatures.ExtendedXmp.Length;
        int lengthAt = headerAt + JpegSignatures.DigestBytes;
        int dataAt = headerAt + JpegSignatures.ExtendedXmpHeaderBytes;
        string? digest = ExtendedXmp.NamedBy(xmp.Span);
        bool IsNamed(JpegSegment segment) =>
            segment.Body.Length >= dataAt && Encoding.Latin1.GetString(segment.Body.Span[headerAt..lengthAt]) == digest;

        ILookup<bool, JpegSegment> named = extendedXmp.ToLookup(IsNamed);
        ByteView[] parts =
        [
            .. named[true].Select(segment => new ByteView(segment.Body, BigEndian: true))
                .OrderBy(part => part.UInt32(lengthAt + sizeof(uint))),
        ];
        ReadOnlyMemory<byte> whole = ByteSink.Join([.. parts.Select(part => part.From(dataAt))]);
        bool complete = !whole.IsEmpty && whole.Length == parts[0].UInt32(lengthAt);
        if (complete)
        {
            found.Carry(LicMetadataBlock.ExtendedXmp, whole);
        }

        foreach (JpegSegment segment in complete ? named[false] : extendedXmp)
        {
            Carry(segment);
        }
    }

    /// <summary>JFIF's resolution counts unless it gives only the shape of a pixel, and EXIF has more to say.</summary>
    private void ReadResolution()
    {
        if (jfif is not { } view)
        {
            return;
        }

        var unit = (LicResolutionUnit)view.Byte(7);
        bool physical = unit is LicResolutionUnit.Inch or LicResolutionUnit.Centimetre;
        if (physical || ExifBlock.Parse(ByteSink.Join(exif))?.Resolution is null)
        {
            found.SetResolution(view.UInt16(8), view.UInt16(10), physical ? unit : LicResolutionUnit.None);
        }
    }
}
