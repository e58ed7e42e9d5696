using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Lic.Exact.Photo;

/// <summary>
/// The rows of a photograph that are being coded, with the three above them: their values, and the errors of the linear
/// prediction. A pixel's lanes are its channels in coding order. Margins stand in for what lies outside the strip.
/// </summary>
internal sealed class PixelBand
{
    private const int RowsAbove = 3;
    private const int LeftMargin = 4;
    private const int RightMargin = 3;

    private readonly int width;
    private readonly int stride;

    // Whether nothing lies above the band.
    private bool isFirst = true;

    public PixelBand(int width, int rows)
    {
        this.width = width;
        stride = LeftMargin + width + RightMargin;
        Values = new Vector128<float>[stride * (RowsAbove + rows)];
        Errors = new Vector128<float>[Values.Length];
        Offsets = Array.ConvertAll(PixelFeatures.Neighbours, neighbour => (neighbour.Y * stride) + neighbour.X);
    }

    public Vector128<float>[] Values { get; }

    public Vector128<float>[] Errors { get; }

    /// <summary>From a pixel's place to each neighbour's.</summary>
    public int[] Offsets { get; }

    [MethodImpl(Hot.Inline)]
    public int PlaceOf(int x, int row) => ((RowsAbove + row) * stride) + LeftMargin + x;

    /// <summary>Fills the margin of a row that is about to start with the first pixel above it.</summary>
    public void StartRow(int row)
    {
        int first = PlaceOf(0, row);
        Repeat(first - stride, first - LeftMargin, LeftMargin);
    }

    /// <summary>Records a pixel. The last of a row fills its margin, and one of the strip's first row the rows above.</summary>
    [MethodImpl(Hot.Inline)]
    public void Record(int x, int row, Vector128<float> values, Vector128<float> errors)
    {
        int place = PlaceOf(x, row);
        Values[place] = values;
        Errors[place] = errors;
        if (x == width - 1)
        {
            Repeat(place, place + 1, RightMargin);
        }

        for (int up = 1; isFirst && row == 0 && up <= RowsAbove; up++)
        {
            Repeat(place, place - (up * stride), 1 + RightMargin);
        }
    }

    /// <summary>Moves the last rows of a full band above the next.</summary>
    public void Advance()
    {
        isFirst = false;
        Values.AsSpan(^(RowsAbove * stride)).CopyTo(Values);
        Errors.AsSpan(^(RowsAbove * stride)).CopyTo(Errors);
    }

    private void Repeat(int from, int to, int count)
    {
        Values.AsSpan(to, count).Fill(Values[from]);
        Errors.AsSpan(to, count).Fill(Errors[from]);
    }
}
