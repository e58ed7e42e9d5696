using System.Runtime.CompilerServices;
using Lic.Engine;

namespace Lic.Exact.Screen;

/// <summary>
/// A strip's pixels so far, in one line, and the place of the next. There are no margins: a neighbour beyond one side is a
/// pixel from the other. What lies above the strip, or is not coded yet, is zero.
/// </summary>
internal sealed class Canvas : IDisposable
{
    /// <summary>No neighbour is more columns away than this.</summary>
    public const int Reach = 4;

    // The first match is one row up, and the row above that is compared.
    private const int RowsAbove = 2;

    private readonly Rented<ulong> loan;
    private readonly ulong[] pixels;

    public Canvas(Rect strip)
    {
        loan = new Rented<ulong>(((strip.Height + RowsAbove) * strip.Width) + (2 * Reach)).Cleared();
        pixels = loan.Array;
        Width = strip.Width;
        Here = (RowsAbove * strip.Width) + Reach;
    }

    public int Width { get; }

    /// <summary>The place of the pixel that is being coded.</summary>
    public int Here { get; private set; }

    public ulong West => Back(1);

    public ulong North => Back(Width);

    public ulong NorthWest => Back(Width + 1);

    public ulong NorthEast => Back(Width - 1);

    [MethodImpl(Hot.Inline)]
    public ulong Back(int distance) => pixels[Here - distance];

    [MethodImpl(Hot.Inline)]
    public ulong Near(int across, int up) => pixels[Here + across - (up * Width)];

    /// <summary>The latest pixels, oldest first.</summary>
    public ReadOnlySpan<ulong> Latest(int count) => pixels.AsSpan(Here - count, count);

    [MethodImpl(Hot.Inline)]
    public void Add(ulong pixel) => pixels[Here++] = pixel;

    public void Dispose() => loan.Dispose();
}
