namespace Lic.Pictures;

/// <summary>
/// Skia's usual pixels, which ML.NET has too: four bytes with alpha last, and colours that may be premultiplied by it. A
/// <see cref="Raster"/>'s never are.
/// </summary>
/// <param name="BlueFirst">Whether the order is BGRA, and not RGBA.</param>
/// <param name="Premultiplied">Whether the colours are.</param>
internal readonly record struct PackedPixels(bool BlueFirst, bool Premultiplied)
{
    public const int Bytes = 4;

    private const int Alpha = 3;

    /// <summary>Fills a row of 8-bit RGBA.</summary>
    public void Unpack(ReadOnlySpan<byte> packed, Span<byte> row)
    {
        for (int at = 0; at < row.Length; at += Bytes)
        {
            byte alpha = packed[at + Alpha];
            for (int colour = 0; colour < Alpha; colour++)
            {
                byte value = packed[at + PlaceOf(colour)];
                row[at + colour] = Premultiplied ? Divide(value, alpha) : value;
            }

            row[at + Alpha] = alpha;
        }
    }

    /// <summary>From a row of any layout and depth, with one rounding.</summary>
    public void Pack(Raster raster, int y, Span<byte> packed)
    {
        ReadOnlySpan<byte> row = raster.Row(y);
        int channels = (int)raster.Channels;
        int step = raster.Colours / 3;
        long max = raster.MaxSample;
        for (int first = 0, at = 0; first < raster.Width * channels; first += channels, at += Bytes)
        {
            long alpha = raster.HasAlpha ? raster.Sample(row, first + channels - 1) : max;
            long weight = Premultiplied ? alpha : max;
            for (int colour = 0; colour < Alpha; colour++)
            {
                long value = raster.Sample(row, first + (colour * step));
                bool isReady = weight == byte.MaxValue && max == byte.MaxValue;
                packed[at + PlaceOf(colour)] = isReady ? (byte)value : ToByte(value * weight, max * max);
            }

            packed[at + Alpha] = max == byte.MaxValue ? (byte)alpha : ToByte(alpha, max);
        }
    }

    private static byte ToByte(long value, long max) => (byte)(((value * byte.MaxValue) + (max / 2)) / max);

    private static byte Divide(byte value, byte alpha) => alpha switch
    {
        byte.MaxValue => value,
        0 => 0,
        _ => ToByte(Math.Min(value, alpha), alpha),
    };

    private int PlaceOf(int colour) => BlueFirst ? 2 - colour : colour;
}
