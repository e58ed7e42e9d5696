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

    /// <summary>
    /// Fills <paramref name="samples"/> with the pixels of row <paramref name="y"/> from <paramref name="x"/> on.
    /// </summary>
    void Read(int x, int y, Span<float> samples);

    /// <summary>Stores a run, rounded to the stored depth and clamped; NaN becomes 0.</summary>
    void Write(int x, int y, ReadOnlySpan<float> samples);
}

/// <summary>Lets code that knows only RGB work on grey pictures too.</summary>
internal static class ColourRows
{
    public static void ReadRgb(this IColourRows picture, int x, int y, Span<float> rgb)
    {
        picture.Read(x, y, rgb[..(rgb.Length / 3 * picture.Colours)]);
        for (int i = picture.Colours == 1 ? rgb.Length - 1 : 0; i > 0; i--)
        {
            rgb[i] = rgb[i / 3];
        }
    }

    /// <summary>Stores a run, which is used as scratch space.</summary>
    public static void WriteRgb(this IColourRows picture, int x, int y, Span<float> rgb)
    {
        for (int i = 0; picture.Colours == 1 && i < rgb.Length / 3; i++)
        {
            rgb[i] = (rgb[3 * i] + rgb[(3 * i) + 1] + rgb[(3 * i) + 2]) / 3;
        }

        picture.Write(x, y, rgb[..(rgb.Length / 3 * picture.Colours)]);
    }
}
