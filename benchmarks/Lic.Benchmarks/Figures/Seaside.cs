using System.IO.Hashing;
using System.Numerics;
using System.Runtime.InteropServices;

namespace Lic.Benchmarks;

/// <summary>
/// Draws a picture with what a codec meets in photographs: a smooth sky, faint clouds, ripples, rough rock, hard edges and
/// strong colour. The docs' figures use it, so that they show no one else's work.
/// </summary>
internal static class Seaside
{
    public const int Width = 384, Height = 256;

    private const float Horizon = 150;

    // Each pixel is the mean of this many samples each way.
    private const int Samples = 3;

    public static Raster Draw()
    {
        var picture = new Raster(Width, Height);
        Parallel.For(0, Height, y =>
        {
            Span<byte> row = picture.Row(y);
            for (int x = 0; x < Width; x++)
            {
                Vector3 sum = default;
                for (int i = 0; i < Samples * Samples; i++)
                {
                    sum += ColourAt(x + ((float)(i % Samples) / Samples), y + ((float)(i / Samples) / Samples));
                }

                Vector3 colour = (sum / (Samples * Samples)) + new Vector3(2 * Hash(x, y));
                for (int channel = 0; channel < 3; channel++)
                {
                    row[(3 * x) + channel] = (byte)Math.Clamp(colour[channel], 0, 255);
                }
            }
        });
        return picture;
    }

    private static Vector3 ColourAt(float x, float y)
    {
        float shore = 172 + (0.004f * (x - 110) * (x - 110)) + (26 * Clouds(x / 30, 0.5f, 5));
        if (y > shore)
        {
            return Rock(x, y);
        }

        return Lighthouse(x - 110, y) ?? (y > Horizon ? Sea(x, y - Horizon) : Sky(x, y));
    }

    private static Vector3 Sky(float x, float y)
    {
        Vector3 clear = Vector3.Lerp(new(52, 110, 190), new(196, 212, 226), y / Horizon);
        float cover = Math.Clamp((2.2f * Clouds(x / 90, y / 30, 6)) + 0.15f, 0, 1);
        return Vector3.Lerp(clear, new Vector3(240, 238, 234) + new Vector3(40 * Clouds(x / 30, y / 16, 4)), cover);
    }

    private static Vector3 Sea(float x, float depth)
    {
        float distance = 400 / (depth + 14);
        float ripple = Clouds((x - (Width / 2)) * distance / 130, 2.4f * distance, 4);
        return Vector3.Lerp(new(74, 116, 148), new(18, 70, 92), depth / (Height - Horizon)) + new Vector3(70 * ripple);
    }

    private static Vector3 Rock(float x, float y)
    {
        float light = 1 + (5 * (Clouds(x / 22, y / 14, 5) - Clouds((x + 1.5f) / 22, (y + 1.5f) / 14, 5)));
        float moss = Math.Clamp(0.5f + (4 * Clouds((x / 40) + 9, y / 20, 4)), 0, 1);
        return Vector3.Lerp(new(112, 98, 86), new(70, 96, 44), moss) * light;
    }

    /// <summary>Null beside it. <paramref name="x"/> is counted from its middle.</summary>
    private static Vector3? Lighthouse(float x, float y)
    {
        Vector3 red = new(196, 34, 38), white = new(240, 236, 228), iron = new(34, 36, 42), lamp = new(250, 226, 130);
        float radius = y switch
        {
            < 28 => 0,
            < 42 => y - 28,
            < 60 => 10,
            < 65 => 18,
            _ => 12 + ((y - 65) / 11),
        };
        if (Math.Abs(x) >= radius)
        {
            return null;
        }

        bool window = Math.Abs(x) < 2.5f && y % 36 is > 6 and < 15;
        Vector3 paint = y switch
        {
            < 42 => red,
            < 60 => Math.Abs(x) % 5 < 1.2f ? iron : lamp,
            < 65 => iron,
            _ when window => iron,
            _ => (y + (x / 2)) % 44 < 22 ? white : red,
        };
        return paint * (0.82f - (0.22f * x / radius) + (0.08f * Clouds(x / 3, y / 6, 2)));
    }

    /// <summary>Smooth noise in several octaves, from about -1 to 1.</summary>
    private static float Clouds(float x, float y, int octaves)
    {
        static float Ease(float t) => t * t * (3 - (2 * t));

        int column = (int)MathF.Floor(x);
        int row = (int)MathF.Floor(y);
        float Line(int at) => float.Lerp(Hash(column, at), Hash(column + 1, at), Ease(x - column));
        float own = float.Lerp(Line(row), Line(row + 1), Ease(y - row));
        return (own / 2) + (octaves > 1 ? 0.55f * Clouds((2.03f * x) + 17, (2.03f * y) + 5, octaves - 1) : 0);
    }

    private static float Hash(int x, int y) =>
        (XxHash32.HashToUInt32(MemoryMarshal.AsBytes<int>([x, y])) * 2f / uint.MaxValue) - 1;
}
