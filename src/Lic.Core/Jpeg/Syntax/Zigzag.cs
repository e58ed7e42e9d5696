namespace Lic.Jpeg;

/// <summary>
/// The order of a block's coefficients (T.81, figure A.6). It goes from diagonal to diagonal, where diagonal d holds the
/// coefficients whose frequencies across and down add up to d.
/// </summary>
internal static class Zigzag
{
    public const int Side = 8;
    public const int Length = Side * Side;
    public const int Diagonals = (2 * Side) - 1;

    /// <summary>For each place in the order, its frequency down times 8, plus its frequency across.</summary>
    public static ReadOnlySpan<byte> Natural =>
    [
        0, 1, 8, 16, 9, 2, 3, 10, 17, 24, 32, 25, 18, 11, 4, 5, 12, 19, 26, 33, 40, 48, 41, 34, 27, 20, 13, 6, 7, 14, 21, 28,
        35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51, 58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55,
        62, 63,
    ];

    /// <summary>The first place of each diagonal, and then the end.</summary>
    public static ReadOnlySpan<byte> Starts => [0, 1, 3, 6, 10, 15, 21, 28, 36, 43, 49, 54, 58, 61, 63, 64];

    public static int Across(int place) => Natural[place] % Side;

    public static int Down(int place) => Natural[place] / Side;

    public static int CountOn(int diagonal) => Starts[diagonal + 1] - Starts[diagonal];
}
