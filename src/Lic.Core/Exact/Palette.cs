using System.Runtime.CompilerServices;
using Lic.Entropy;

namespace Lic.Exact;

/// <summary>Up to 256 colours, darkest first, so that near indices are near colours.</summary>
internal sealed class Palette
{
    public const int MaxColours = 256;

    private readonly Dictionary<ulong, int> indices = [];

    private Palette(ulong[] colours)
    {
        Colours = colours;
        for (int i = 0; i < colours.Length; i++)
        {
            indices[colours[i]] = i;
        }
    }

    public ulong[] Colours { get; }

    /// <summary>Null if there are too many colours.</summary>
    [MethodImpl(Hot.Loop)]
    public static Palette? Of(Samples samples, CancellationToken cancellation)
    {
        HashSet<ulong> seen = [];
        ulong[] row = new ulong[samples.Width];
        for (int y = 0; y < samples.Height; y++)
        {
            cancellation.ThrowIfCancellationRequested();
            samples.Read(y, row);
            for (int x = 0; x < row.Length; x++)
            {
                if ((x == 0 || row[x] != row[x - 1]) && seen.Add(row[x]) && seen.Count > MaxColours)
                {
                    return null;
                }
            }
        }

        return new Palette([.. seen.OrderBy(colour => Enumerable.Range(0, samples.Count).Sum(channel => Samples.Channel(colour, channel))).ThenBy(colour => colour)]);
    }

    /// <summary>Writes a palette, or reads one: each channel as its difference from the colour before.</summary>
    public static Palette Code(SymbolCoder coder, Palette? palette, Samples samples)
    {
        ulong[] colours = new ulong[coder.Bits(palette?.Colours.Length - 1 ?? 0, 8) + 1];
        var lengths = new AdaptiveBit[4 * 18];
        for (int i = 0; i < colours.Length; i++)
        {
            for (int channel = 0; channel < samples.Count; channel++)
            {
                int guess = i == 0 ? 0 : Samples.Channel(colours[i - 1], channel);
                int value = guess + coder.Signed(Samples.Channel(palette?.Colours[i] ?? 0, channel) - guess, lengths.AsSpan(18 * channel, 18));
                colours[i] |= (ulong)(uint)(value & samples.Max) << (16 * channel);
            }
        }

        return new Palette(colours);
    }

    /// <summary>The index of each pixel; -1 for a colour that the palette lacks.</summary>
    [MethodImpl(Hot.Loop)]
    public void Look(ReadOnlySpan<ulong> pixels, Span<int> found)
    {
        for (int x = 0; x < pixels.Length; x++)
        {
            found[x] = x > 0 && pixels[x] == pixels[x - 1] ? found[x - 1] : indices.TryGetValue(pixels[x], out int index) ? index : -1;
        }
    }
}
