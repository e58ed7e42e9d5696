using System.Runtime.CompilerServices;

namespace Lic.Jpeg;

/// <summary>The quantised DCT blocks of one component, padded to whole coding units. Each is in zigzag order.</summary>
internal sealed class CoefficientPlane(JpegComponent component, int across, int down, int[] steps)
{
    private readonly short[] values = new short[across * down * Zigzag.Length];

    public JpegComponent Component => component;

    /// <summary>Blocks in a row.</summary>
    public int Across => across;

    public int Down => down;

    /// <summary>The quantisation table, in zigzag order.</summary>
    public int[] Steps => steps;

    [MethodImpl(Hot.Inline)]
    public Span<short> Block(int x, int y) => values.AsSpan(((y * across) + x) * Zigzag.Length, Zigzag.Length);
}
