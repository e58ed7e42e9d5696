using SkiaSharp;

namespace Lic.Benchmarks;

/// <summary>
/// Draws one narrow kind of picture: made-up words in one typeface, a little askew and blurred, on tinted, grainy paper.
/// </summary>
internal static class Scans
{
    private const int Side = 512;
    private const int Margin = 25;
    private const int WordsInALine = 14;

    // In levels: how much darker the right edge is than the left, and the most that grain adds.
    private const float Shading = 8;
    private const float Grain = 3;

    // Roughly as often as in English.
    private const string Letters = "eeeeetttaaaooiinnsshhrrddllcumwfgypbvk";

    public static void Write(string fontFile, string folder, int count, int seed)
    {
        using SKTypeface typeface = SKTypeface.FromFile(fontFile)
            ?? throw new FileNotFoundException($"The font {fontFile} cannot be read.", fontFile);
        Directory.CreateDirectory(folder);
        var random = new Random(seed);
        for (int page = 0; page < count; page++)
        {
            using SKBitmap ink = Print(typeface, random);
            using Image<Rgb24> scan = Scan(ink, random);
            scan.Save(Path.Combine(folder, $"{page:D3}.png"));
        }
    }

    private static SKBitmap Print(SKTypeface typeface, Random random)
    {
        var ink = new SKBitmap(Side, Side);
        using var canvas = new SKCanvas(ink);
        using var font = new SKFont(typeface, 15 + (4 * random.NextSingle())) { Subpixel = true, Hinting = SKFontHinting.None };
        using var blur = SKImageFilter.CreateBlur(0.6f, 0.6f);
        using var optics = new SKPaint { ImageFilter = blur };
        using var paint = new SKPaint { IsAntialias = true };
        canvas.Clear();
        canvas.SaveLayer(optics);
        canvas.RotateDegrees((2 * random.NextSingle()) - 1);
        for (float y = 30 + (10 * random.NextSingle()); y < Side - 20; y += 1.45f * font.Size)
        {
            string line = string.Join(' ', Enumerable.Range(0, WordsInALine).Select(_ => Word(random)));
            canvas.DrawText(line[..font.BreakText(line, Side - (2 * Margin))], Margin, y, font, paint);
        }

        canvas.Restore();
        return ink;
    }

    private static string Word(Random random)
    {
        string word = new(random.GetItems<char>(Letters, random.Next(2, 9)));
        return random.Next(9) == 0 ? word + "," : word;
    }

    private static Image<Rgb24> Scan(SKBitmap ink, Random random)
    {
        var scan = new Image<Rgb24>(Side, Side);
        float paper = random.Next(225, 246);
        float yellowing = random.Next(4, 20);
        float dark = random.Next(20, 60);
        for (int y = 0; y < Side; y++)
        {
            for (int x = 0; x < Side; x++)
            {
                float cover = ink.GetPixel(x, y).Alpha / 255f;
                float grain = Grain * (random.NextSingle() - random.NextSingle());
                float red = paper + (cover * (dark - paper)) - (Shading * x / Side) + grain;
                float green = red - (0.3f * yellowing * (1 - cover));
                float blue = red - (yellowing * (1 - cover));
                scan[x, y] = new Rgb24((byte)red, (byte)green, (byte)blue);
            }
        }

        return scan;
    }
}
