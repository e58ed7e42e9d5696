using System.Runtime.CompilerServices;

namespace Lic.Exact;

/// <summary>
/// Folds a context's values into one number: H(a, b) = rotl(a × 0x9E3779B1, 15) + b + 1, and H(a, b, c) = H(H(a, b), c).
/// </summary>
internal static class ContextHash
{
    // Two large odd numbers whose products scatter small inputs over all 32 bits. Files depend on them.
    private const uint FoldMultiplier = 0x9E3779B1;
    private const uint SlotMultiplier = 0x85EBCA6B;

    [MethodImpl(Hot.Inline)]
    public static int Hash(int a, int b) => (int)(uint.RotateLeft((uint)a * FoldMultiplier, 15) + (uint)b + 1);

    [MethodImpl(Hot.Inline)]
    public static int Hash(int a, int b, int c) => Hash(Hash(a, b), c);

    [MethodImpl(Hot.Inline)]
    public static int Hash(int a, int b, int c, int d) => Hash(Hash(a, b, c), d);

    [MethodImpl(Hot.Inline)]
    public static int Hash(int a, int b, int c, int d, int e) => Hash(Hash(a, b, c, d), e);

    /// <summary>A hash's place in a table of 2^<paramref name="tableBits"/> entries.</summary>
    [MethodImpl(Hot.Inline)]
    public static int Slot(int hash, int tableBits) => (int)(((uint)hash * SlotMultiplier) >> (32 - tableBits));
}
