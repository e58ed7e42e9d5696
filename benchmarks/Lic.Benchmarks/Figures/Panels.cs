using SixLabors.ImageSharp.Formats.Png;

namespace Lic.Benchmarks;

/// <summary>One part of a figure.</summary>
internal sealed record Panel(int Width, int Height, Func<int, int, Rgb24> Pixel)
{
    private const int Gap = 4;

    public static Panel Of(Raster rgb) => new(rgb.Width, rgb.Height, (x, y) =>
    {
        ReadOnlySpan<byte> pixel = rgb.Row(y)[(3 * x)..];
        return new Rgb24(pixel[0], pixel[1], pixel[2]);
    });

    /// <summary>Levels from 0 to 255.</summary>
    public static Panel Grey(int width, int height, Func<int, int, float> level) => new(width, height, (x, y) =>
    {
        byte grey = (byte)Math.Clamp(level(x, y), 0, 255);
        return new Rgb24(grey, grey, grey);
    });

    /// <summary>Zero is mid-grey.</summary>
    public static Panel Signed(int width, int height, Func<int, int, float> value) =>
        Grey(width, height, (x, y) => 128 + value(x, y));

    /// <summary>Writes panels of one height side by side, as a PNG file.</summary>
    public static void Save(string path, params Panel[] panels)
    {
        int width = panels.Sum(panel => panel.Width + Gap) - Gap;
        using var figure = new Image<Rgb24>(width, panels[0].Height, new Rgb24(255, 255, 255));
        int left = 0;
        foreach (Panel panel in panels)
        {
            for (int i = 0; i < panel.Width * panel.Height; i++)
            {
                (int y, int x) = Math.DivRem(i, panel.Width);
                figure[left + x, y] = panel.Pixel(x, y);
            }

            left += panel.Width + Gap;
        }

        figure.Save(path, new PngEncoder { CompressionLevel = PngCompressionLevel.BestCompression });
    }

    /// <summary>Each pixel becomes a square, with no smoothing.</summary>
    public Panel Enlarged(int factor) => new(factor * Width, factor * Height, (x, y) => Pixel(x / factor, y / factor));

    public Panel Cut(int left, int top, int width, int height) => new(width, height, (x, y) => Pixel(left + x, top + y));
}
