namespace Lic.Fuzz;

/// <summary>Random changes that know nothing of any format. Each gives a damaged copy.</summary>
internal static class Damage
{
    private const int HeaderBytes = 48;
    private const int LongestStretch = 40;

    // Values at which a range check or a cast is likely to be wrong.
    private static readonly int[] Edges = [0, 1, -1, 2, 3, 8, 127, 128, 255, 256, 512, 65535, 65536, int.MaxValue, int.MinValue];

    public static bool OneIn(this Random random, int cases) => random.Next(cases) == 0;

    public static T Any<T>(this Random random, IEnumerable<T> items) => items.ElementAt(random.Next(items.Count()));

    public static int[] Integers(int[] sound, Random random)
    {
        int edge = random.Any(Edges);
        if (sound.Length == 0)
        {
            return [edge];
        }

        int at = random.Next(sound.Length);
        return random.Next(8) switch
        {
            0 => sound[..at],
            1 => [.. sound, edge],
            < 5 => Replacing(edge),
            _ => Replacing(sound[at] + random.Next(-3, 4)),
        };

        int[] Replacing(int value) => [.. sound[..at], value, .. sound[(at + 1)..]];
    }

    /// <summary>Up to four changes: a stretch is cut, doubled, scrambled or filled, or, most often, a bit is flipped.</summary>
    public static byte[] Bytes(byte[] sound, Random random)
    {
        byte[] bytes = [.. sound];
        for (int changes = random.Next(1, 5); changes > 0 && bytes.Length > 0; changes--)
        {
            // Headers are short and matter most.
            int reach = random.OneIn(3) ? Math.Min(bytes.Length, HeaderBytes) : bytes.Length;
            int at = random.Next(reach);
            int end = Math.Min(bytes.Length, at + 1 + random.Next(LongestStretch));
            switch (random.Next(24))
            {
                case 0:
                    bytes = [.. bytes[..at], .. bytes[end..]];
                    break;
                case 1:
                    bytes = [.. bytes[..end], .. bytes[at..]];
                    break;
                case < 4:
                    random.NextBytes(bytes.AsSpan(at..end));
                    break;
                case < 6:
                    bytes.AsSpan(at..end).Fill((byte)random.Any(Edges));
                    break;
                case < 8:
                    bytes[at] = (byte)random.Any(Edges);
                    break;
                default:
                    bytes[at] ^= (byte)(1 << random.Next(8));
                    break;
            }
        }

        return bytes;
    }
}
