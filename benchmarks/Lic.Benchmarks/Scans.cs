using SkiaSharp;

namespace Lic.Benchmarks;

/// <summary>Draws one narrow kind of picture: made-up words in one typeface, a little askew and blurred, on tinted, grainy paper.</summary>
internal static class Scans
{
    private const int Side = 512;
    private const string Letters = "eeeeetttaaaooiinnsshhrrddllcumwfgypbvk";

    public static void Write(string fontFile, string folder, int count, int seed)
    {
        using SKTypeface typeface = SKTypeface.FromFile(fontFile) ?? throw new FileNotFoundException("The font cannot be read.", fontFile);
        Directory.CreateDirectory(folder);
        var random = new Random(seed);
        for (int page = 0; page < count; page++)
        {
            using SKBitmap ink = Print(typeface, random);
            using var scan = new Image<Rgb24>(Side, Side);
            (float paper, float tint, float dark) = (random.Next(225, 246), random.Next(4, 20), random.Next(20, 60));
            for (int i = 0; i < Side * Side; i++)
            {
                (int y, int x) = Math.DivRem(i, Side);
                float cover = ink.GetPixel(x, y).Alpha / 255f, level = paper + (cover * (dark - paper)) - (8f * x / Side) + (3 * (random.NextSingle() - random.NextSingle()));
                scan[x, y] = new Rgb24((byte)level, (byte)(level - (0.3f * tint * (1 - cover))), (byte)(level - (tint * (1 - cover))));
            }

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
            string line = string.Join(' ', Enumerable.Range(0, 14).Select(_ => new string(random.GetItems<char>(Letters, random.Next(2, 9))) + (random.Next(9) == 0 ? "," : "")));
            canvas.DrawText(line[..font.BreakText(line, Side - 50)], 25, y, font, paint);
        }

        canvas.Restore();
        return ink;
    }
}
