using System.Numerics;

namespace Lic.Models.Training;

/// <summary>
/// Draws what photographs lack and screenshots are full of: flat panels, gradients, discs, rules and lines of made-up letters.
/// </summary>
internal static class SyntheticGraphics
{
    public static Raster Draw(int side, Random random)
    {
        var page = new Raster(side, side);
        int panels = random.Next(2, 14);
        for (int panel = 0; panel < panels; panel++)
        {
            DrawPanel(page, coversPage: panel == 0, random);
            Stroke(page, Point(random) * side, Point(random) * side, 0.5f + (2 * random.NextSingle()), Colour(random));
        }

        return page;
    }

    /// <summary>A rounded rectangle, flat or with a gradient, and usually with text on it.</summary>
    private static void DrawPanel(Raster page, bool coversPage, Random random)
    {
        int side = page.Width;
        Vector3 fill = Colour(random);
        Vector3 far = random.Next(3) == 0 ? Colour(random) : fill;
        Vector2 centre = Vector2.Round(Point(random) * side);
        Vector2 half = Vector2.Round(coversPage ? new Vector2(2 * side) : (Point(random) * side / 3) + new Vector2(8));
        float corner = random.Next(3) == 0 ? Math.Min(half.X, half.Y) : random.Next(8);
        Paint(page, centre - half, centre + half, point => Vector3.Lerp(fill, far, point.Y / side), Distance);
        if (random.Next(3) > 0)
        {
            Vector3 ink = random.Next(4) == 0 ? Colour(random) : Contrast(fill, random);
            Write(page, Vector2.Max(centre - half, Vector2.Zero), Vector2.Min(centre + half, new Vector2(side)), ink, random);
        }

        float Distance(Vector2 point)
        {
            Vector2 pastCore = Vector2.Abs(point - centre) - half + new Vector2(corner);
            return Vector2.Max(pastCore, Vector2.Zero).Length() - Math.Max(corner, 0.5f);
        }
    }

    private static Vector3 Contrast(Vector3 fill, Random random) => new(fill.Y > 128 ? random.Next(60) : 255 - random.Next(40));

    private static Vector2 Point(Random random) => new(random.NextSingle(), random.NextSingle());

    private static Vector3 Colour(Random random)
    {
        bool grey = random.Next(3) == 0;
        if (grey)
        {
            return new Vector3(random.Next(2) == 0 ? 255 : random.Next(256));
        }

        return new Vector3(random.Next(256), random.Next(256), random.Next(256));
    }

    private static void Write(Raster page, Vector2 from, Vector2 to, Vector3 ink, Random random)
    {
        float height = 6 + (30 * MathF.Pow(random.NextSingle(), 3));
        float radius = height * (0.05f + (0.05f * random.NextSingle()));
        for (float y = from.Y + 4; y + height < to.Y; y += height * (random.Next(5) == 0 ? 4 : 1.8f))
        {
            float end = to.X - (random.NextSingle() * (to.X - from.X) / 3);
            for (float x = from.X + 4; x + height < end; x += height * 0.85f)
            {
                DrawLetter(page, new Vector2(x, MathF.Round(y) + 0.5f), height, radius, ink, random);
            }
        }
    }

    /// <summary>A few strokes between the points of a 3x3 grid, most of them upright or level.</summary>
    private static void DrawLetter(Raster page, Vector2 corner, float height, float radius, Vector3 ink, Random random)
    {
        Vector2 cell = new(height * 0.28f, height / 2);
        Vector2 pen = new(random.Next(3), random.Next(3));
        bool space = random.Next(6) == 0;
        for (int strokes = space ? 0 : random.Next(3, 6); strokes > 0; strokes--)
        {
            int kind = random.Next(5);
            bool upright = kind < 2;
            bool level = kind is 2 or 3;
            Vector2 next = new(upright ? pen.X : random.Next(3), level ? pen.Y : random.Next(3));
            Stroke(page, corner + (pen * cell), corner + (next * cell), radius, ink);
            pen = next;
        }
    }

    private static void Stroke(Raster page, Vector2 from, Vector2 to, float radius, Vector3 ink)
    {
        Vector2 along = to - from;
        Vector2 margin = new(radius + 1);
        Paint(page, Vector2.Min(from, to) - margin, Vector2.Max(from, to) + margin, _ => ink, point =>
        {
            float nearest = Math.Clamp(Vector2.Dot(point - from, along) / (along.LengthSquared() + 1e-6f), 0, 1);
            return (point - from - (along * nearest)).Length() - radius;
        });
    }

    /// <summary>Fills a shape, given by the signed distance to its edge, with antialiasing.</summary>
    private static void Paint(Raster page, Vector2 from, Vector2 to, Func<Vector2, Vector3> colour, Func<Vector2, float> distance)
    {
        for (int y = Math.Max(0, (int)from.Y); y < Math.Min(page.Height, to.Y); y++)
        {
            Span<byte> row = page.Row(y);
            for (int x = Math.Max(0, (int)from.X); x < Math.Min(page.Width, to.X); x++)
            {
                Vector2 point = new(x + 0.5f, y + 0.5f);
                float cover = Math.Min(1, 0.5f - distance(point));
                if (cover > 0)
                {
                    Vector3 under = new(row[3 * x], row[(3 * x) + 1], row[(3 * x) + 2]);
                    Vector3 mixed = Vector3.Lerp(under, colour(point), cover) + new Vector3(0.5f);
                    (row[3 * x], row[(3 * x) + 1], row[(3 * x) + 2]) = ((byte)mixed.X, (byte)mixed.Y, (byte)mixed.Z);
                }
            }
        }
    }
}
