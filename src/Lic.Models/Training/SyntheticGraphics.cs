using System.Numerics;

namespace Lic.Models.Training;

/// <summary>Draws what photographs lack and screenshots are full of: flat panels, gradients, discs, rules and lines of made-up letters.</summary>
internal static class SyntheticGraphics
{
    public static Raster Draw(int side, Random random)
    {
        var page = new Raster(side, side);
        for (int panel = 0, panels = random.Next(2, 14); panel < panels; panel++)
        {
            Vector3 fill = Colour(random), far = random.Next(3) == 0 ? Colour(random) : fill;
            Vector2 centre = Point(random) * side, half = panel == 0 ? new Vector2(2 * side) : (Point(random) * side / 3) + new Vector2(8);
            (centre, half) = (Vector2.Round(centre), Vector2.Round(half));
            float corner = random.Next(3) == 0 ? Math.Min(half.X, half.Y) : random.Next(8);
            Paint(page, centre - half, centre + half, point => Vector3.Lerp(fill, far, point.Y / side), point =>
                Vector2.Max(Vector2.Abs(point - centre) - half + new Vector2(corner), Vector2.Zero).Length() - Math.Max(corner, 0.5f));
            if (random.Next(3) > 0)
            {
                Vector3 ink = random.Next(4) == 0 ? Colour(random) : new Vector3(fill.Y > 128 ? random.Next(60) : 255 - random.Next(40));
                Write(page, Vector2.Max(centre - half, Vector2.Zero), Vector2.Min(centre + half, new Vector2(side)), ink, random);
            }

            Stroke(page, Point(random) * side, Point(random) * side, 0.5f + (2 * random.NextSingle()), Colour(random));
        }

        return page;
    }

    private static Vector2 Point(Random random) => new(random.NextSingle(), random.NextSingle());

    private static Vector3 Colour(Random random) => random.Next(3) == 0
        ? new Vector3(random.Next(2) == 0 ? 255 : random.Next(256)) : new Vector3(random.Next(256), random.Next(256), random.Next(256));

    /// <summary>Each letter is a few strokes between the points of a 3x3 grid, most of them upright or level.</summary>
    private static void Write(Raster page, Vector2 from, Vector2 to, Vector3 ink, Random random)
    {
        float height = 6 + (30 * MathF.Pow(random.NextSingle(), 3)), radius = height * (0.05f + (0.05f * random.NextSingle()));
        Vector2 cell = new(height * 0.28f, height / 2);
        for (float y = from.Y + 4; y + height < to.Y; y += height * (random.Next(5) == 0 ? 4 : 1.8f))
        {
            for (float x = from.X + 4, end = to.X - (random.NextSingle() * (to.X - from.X) / 3); x + height < end; x += height * 0.85f)
            {
                Vector2 pen = new(random.Next(3), random.Next(3));
                for (int strokes = random.Next(6) == 0 ? 0 : random.Next(3, 6); strokes > 0; strokes--)
                {
                    int kind = random.Next(5);
                    Vector2 next = new(kind < 2 ? pen.X : random.Next(3), kind is 2 or 3 ? pen.Y : random.Next(3));
                    Stroke(page, new Vector2(x, MathF.Round(y) + 0.5f) + (pen * cell), new Vector2(x, MathF.Round(y) + 0.5f) + (next * cell), radius, ink);
                    pen = next;
                }
            }
        }
    }

    private static void Stroke(Raster page, Vector2 from, Vector2 to, float radius, Vector3 ink)
    {
        Vector2 along = to - from, margin = new(radius + 1);
        Paint(page, Vector2.Min(from, to) - margin, Vector2.Max(from, to) + margin, _ => ink, point =>
            (point - from - (along * Math.Clamp(Vector2.Dot(point - from, along) / (along.LengthSquared() + 1e-6f), 0, 1))).Length() - radius);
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
                    Vector3 mixed = Vector3.Lerp(new Vector3(row[3 * x], row[(3 * x) + 1], row[(3 * x) + 2]), colour(point), cover) + new Vector3(0.5f);
                    (row[3 * x], row[(3 * x) + 1], row[(3 * x) + 2]) = ((byte)mixed.X, (byte)mixed.Y, (byte)mixed.Z);
                }
            }
        }
    }
}
