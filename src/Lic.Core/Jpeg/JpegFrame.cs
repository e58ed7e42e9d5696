using System.Buffers.Binary;

namespace Lic.Jpeg;

/// <summary>A plane of a JPEG, and how many of its blocks lie across and down in each coding unit.</summary>
internal sealed record JpegComponent(int Id, int Across, int Down);

/// <summary>What a start-of-frame segment says.</summary>
internal sealed record JpegFrame(JpegMarker Process, int Precision, int Width, int Height, JpegComponent[] Components)
{
    public const int BlockSide = 8;

    private const int HeaderBytes = 6;
    private const int ComponentBytes = 3;
    private const int MaxSampling = 4;

    public int MaxAcross => Components.Max(component => component.Across);

    public int MaxDown => Components.Max(component => component.Down);

    /// <summary>The coding units of a scan with several components.</summary>
    public (int Across, int Down) Units => (Cover(Width, BlockSide * MaxAcross), Cover(Height, BlockSide * MaxDown));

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
            components[i] = new JpegComponent(entry[0], entry[1] >> 4, entry[1] & 15);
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
    public int BlocksOf(JpegComponent component) =>
        Cover(Width * component.Across, BlockSide * MaxAcross) * Cover(Height * component.Down, BlockSide * MaxDown);

    private static int Cover(int length, int step) => (length + step - 1) / step;
}
