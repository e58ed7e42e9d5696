using System.Runtime.CompilerServices;

namespace Lic.Exact.Screen;

/// <summary>Hashes of whole pixels, and the measures that contexts are made of.</summary>
internal static class PixelMath
{
    // 2^64 over the golden ratio. Files depend on it.
    private const ulong Multiplier = 0x9E3779B97F4A7C15;

    /// <summary>Scatters a value over all 64 bits.</summary>
    [MethodImpl(Hot.Inline)]
    public static ulong Scatter(ulong value) => (value + 1) * Multiplier;

    /// <summary>F(a, b) = rotl(scatter(a), 29) + b, and F(a, b, c) = F(F(a, b), c).</summary>
    [MethodImpl(Hot.Inline)]
    public static ulong Fold(ulong a, ulong b) => ulong.RotateLeft(Scatter(a), 29) + b;

    [MethodImpl(Hot.Inline)]
    public static ulong Fold(ulong a, ulong b, ulong c) => Fold(Fold(a, b), c);

    [MethodImpl(Hot.Inline)]
    public static ulong Fold(ulong a, ulong b, ulong c, ulong d) => Fold(Fold(a, b, c), d);

    /// <summary>Small numbers as one context: each has 16 bits, the last lowest.</summary>
    [MethodImpl(Hot.Inline)]
    public static ulong Pack(int a, int b, int c = 0, int d = 0) =>
        ((ulong)(ushort)a << 48) | ((ulong)(ushort)b << 32) | ((ulong)(ushort)c << 16) | (ushort)d;

    /// <summary>The highest bits of a scattered value.</summary>
    [MethodImpl(Hot.Inline)]
    public static int Top(ulong value, int bits) => (int)(Scatter(value) >> (64 - bits));

    [MethodImpl(Hot.Inline)]
    public static int Flag(bool condition) => condition ? 1 : 0;

    /// <summary>The bits that a number needs: 0 for 0.</summary>
    [MethodImpl(Hot.Inline)]
    public static int Length(int value) => 32 - int.LeadingZeroCount(value);

    /// <summary>The length of the magnitude, with the sign.</summary>
    [MethodImpl(Hot.Inline)]
    public static int SignedLength(int value) => value < 0 ? -Length(-value) : Length(value);

    /// <summary>The sum of the channels' absolute differences.</summary>
    [MethodImpl(Hot.Inline)]
    public static int Distance(ulong a, ulong b) => Gap(a, b, 0) + Gap(a, b, 1) + Gap(a, b, 2) + Gap(a, b, 3);

    [MethodImpl(Hot.Inline)]
    private static int Gap(ulong a, ulong b, int channel)
    {
        int difference = Samples.Channel(a, channel) - Samples.Channel(b, channel);
        int sign = difference >> 31;
        return (difference ^ sign) - sign;
    }
}
