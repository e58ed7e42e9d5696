using System.Runtime.CompilerServices;
using Lic.Entropy;

namespace Lic.Exact;

/// <summary>Up to 256 colours, darkest first, so that near indices are near colours.</summary>
internal sealed class Palette
{
    public const int IndexBits = 8;
    public const int MaxColours = 1 << IndexBits;

    /// <summary>In place of an index: a colour that the palette lacks.</summary>
    public const int Absent = -1;

    // Adaptive bits for the length of a difference, in each channel.
    private const int DifferenceLengths = 18;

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
                if (StartsRun(row, x) && seen.Add(row[x]) && seen.Count > MaxColours)
                {
                    return null;
                }
            }
        }

        return new Palette([.. seen.OrderBy(Brightness).ThenBy(colour => colour)]);

        int Brightness(ulong colour) => Enumerable.Range(0, samples.Count).Sum(channel => Samples.Channel(colour, channel));
    }

    /// <summary>Writes a palette, or reads one: each channel as its difference from the colour before.</summary>
    public static Palette Code(SymbolCoder coder, Palette? palette, Samples samples)
    {
        int lastIndex = coder.Bits(palette is null ? 0 : palette.Colours.Length - 1, IndexBits);
        ulong[] colours = new ulong[lastIndex + 1];
        var lengths = new AdaptiveBit[samples.Count * DifferenceLengths];
        ulong last = 0;
        for (int i = 0; i < colours.Length; i++)
        {
            ulong wanted = palette?.Colours[i] ?? 0;
            for (int channel = 0; channel < samples.Count; channel++)
            {
                int guess = Samples.Channel(last, channel);
                Span<AdaptiveBit> model = lengths.AsSpan(channel * DifferenceLengths, DifferenceLengths);
                int difference = coder.Signed(Samples.Channel(wanted, channel) - guess, model);
                colours[i] |= Samples.InChannel((guess + difference) & samples.Max, channel);
            }

            last = colours[i];
        }

        return new Palette(colours);
    }

    /// <summary>The index of each pixel, or <see cref="Absent"/>.</summary>
    [MethodImpl(Hot.Loop)]
    public void Look(ReadOnlySpan<ulong> pixels, Span<int> found)
    {
        int index = Absent;
        for (int x = 0; x < pixels.Length; x++)
        {
            if (StartsRun(pixels, x) && !indices.TryGetValue(pixels[x], out index))
            {
                index = Absent;
            }

            found[x] = index;
        }
    }

    /// <summary>Only the first of a run of equal pixels needs looking up.</summary>
    [MethodImpl(Hot.Inline)]
    private static bool StartsRun(ReadOnlySpan<ulong> pixels, int x) => x == 0 || pixels[x] != pixels[x - 1];
}
