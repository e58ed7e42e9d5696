namespace Lic.Schemes;

/// <summary>
/// The colour of one picture, as a lossy scheme reads and writes it: runs of interleaved floats on the scale 0 to 255,
/// whatever the stored depth. Alpha is not seen here. Runs that do not overlap may be used from many threads at once.
/// </summary>
internal interface IColourRows
{
    int Width { get; }

    int Height { get; }

    /// <summary>1 for grey, 3 for RGB.</summary>
    int Colours { get; }

    /// <summary>Fills <paramref name="samples"/> with the pixels of row <paramref name="y"/> from <paramref name="x"/> on.</summary>
    void Read(int x, int y, Span<float> samples);

    /// <summary>Stores a run, rounded to the stored depth and clamped; NaN becomes 0.</summary>
    void Write(int x, int y, ReadOnlySpan<float> samples);
}
