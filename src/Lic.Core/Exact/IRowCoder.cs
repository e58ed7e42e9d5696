namespace Lic.Exact;

/// <summary>Codes a strip's rows in order, at either end.</summary>
internal interface IRowCoder
{
    /// <param name="pixels">An encoder's row, or where a decoder leaves it.</param>
    /// <param name="before">The same row of the frame before; empty if there is none.</param>
    void Code(Span<ulong> pixels, ReadOnlySpan<ulong> before);
}
