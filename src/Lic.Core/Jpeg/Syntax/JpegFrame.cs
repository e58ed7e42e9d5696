using System.Buffers.Binary;

namespace Lic.Jpeg;

/// <summary>A plane of a JPEG: how many of its blocks lie across and down in each coding unit, and its quantiser.</summary>
internal sealed record JpegComponent(int Id, int Across, int Down, int Table);

/// <summary>What a start-of-frame segment says.</summary>
internal sealed record JpegFrame(JpegMarker Process, int Precision, int Width, int Height, JpegComponent[] Components)
{
    private const int BlockSide = Zigzag.Side;
    private const int HeaderBytes = 6;
    private const int ComponentBytes = 3;
    private const int MaxSampling = 4;
    private const int AdobeTransformAt = 11;

    public bool IsHuffmanDct => Process is JpegMarker.Baseline or JpegMarker.Extended or JpegMarker.Progressive;

    /// <summary>What is unusual about the file, in words.</summary>
    public string Kind => this switch
    {
        { Process: > JpegMarker.Reserved } => "an arithmetic-coded JPEG",
        { IsHuffmanDct: false } => "a lossless or hierarchical JPEG",
        { Precision: not 8 } => $"a {Precision}-bit JPEG",
        { Components.Length: 4 } => "a CMYK JPEG",
        _ => $"a JPEG of {Components.Length} components",
    };

    public int MaxAcross => Components.Max(component => component.Across);

    public int MaxDown => Components.Max(component => component.Down);

    /// <summary>The coding units of a scan with several components.</summary>
    public (int Across, int Down) Units => (Cover(Width, BlockSide * MaxAcross), Cover(Height, BlockSide * MaxDown));

    /// <summary>Null if the file has no frame header, or a malformed one.</summary>
    public static JpegFrame? Find(JpegSegments file)
    {
        try
        {
            return file.Segments.Find(segment => segment.IsFrame) is { } header ? Read(header) : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    public static JpegFrame Read(JpegSegment segment)
    {
        ReadOnlySpan<byte> body = segment.Body.Span;
        int count = body.Length < HeaderBytes ? 0 : body[HeaderBytes - 1];
        if (count == 0 || body.Length < HeaderBytes + (ComponentBytes * count))
        {
            throw new InvalidDataException("its frame header is malformed");
        }

        var components = new JpegComponent[count];
        for (int i = 0; i < count; i++)
        {
            ReadOnlySpan<byte> entry = body[(HeaderBytes + (ComponentBytes * i))..];
            components[i] = new JpegComponent(entry[0], entry[1] >> 4, entry[1] & 15, entry[2]);
            if (components[i] is not { Across: > 0 and <= MaxSampling, Down: > 0 and <= MaxSampling })
            {
                throw new InvalidDataException("its sampling factors are impossible");
            }
        }

        int height = BinaryPrimitives.ReadUInt16BigEndian(body[1..]);
        int width = BinaryPrimitives.ReadUInt16BigEndian(body[3..]);
        return new JpegFrame(segment.Marker, body[0], width, height, components);
    }

    /// <summary>The blocks of a component in a scan of its own, which are not padded to whole coding units.</summary>
    public (int Across, int Down) BlocksOf(JpegComponent component) =>
        (Cover(Width * component.Across, BlockSide * MaxAcross), Cover(Height * component.Down, BlockSide * MaxDown));

    /// <summary>As libjpeg decides: JFIF means YCbCr, Adobe's segment says which, and else the components' names do.</summary>
    public bool IsRgb(JpegSegments file)
    {
        if (file.Segments.Exists(segment => segment.Is(JpegMarker.App0, JpegSignatures.Jfif)))
        {
            return false;
        }

        JpegSegment? adobe = file.Segments.Find(segment => segment.Is(JpegMarker.App14, JpegSignatures.Adobe));
        return adobe is { Body.Length: > AdobeTransformAt }
            ? adobe.Body.Span[AdobeTransformAt] == 0
            : Components is [{ Id: 'R' }, { Id: 'G' }, { Id: 'B' }];
    }

    private static int Cover(int length, int step) => (length + step - 1) / step;
}
