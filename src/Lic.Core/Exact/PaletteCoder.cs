using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;
using static Lic.Exact.ContextMixer;

namespace Lic.Exact;

/// <summary>
/// Codes palette indices. It guesses each from the last place where the surroundings were the same, which finds repeated
/// letters and patterns, and codes whether the guess is right; if not, it codes the index bit by bit.
/// </summary>
internal sealed class PaletteCoder : IRowCoder
{
    private const int Margin = 8;
    private const int MaxRun = 15;

    private readonly SymbolCoder coder;
    private readonly Palette palette;
    private readonly ContextMixer guesses;
    private readonly ContextMixer bits;
    private readonly AdaptiveBit[] flat = new AdaptiveBit[2 * (MaxRun + 1)];
    private readonly byte[] indices;
    private readonly int[] places;
    private readonly int[] wanted;
    private readonly int[] earlier;
    private readonly int stride;
    private readonly int tableBits;
    private int position;

    // How far back the guess comes from, and how many times running it has been right.
    private int distance;
    private int run;
    private bool keptLast = true;

    public PaletteCoder(SymbolCoder coder, Palette palette, Rect strip)
    {
        (this.coder, this.palette, stride) = (coder, palette, strip.Width + Margin);
        tableBits = Math.Clamp(int.Log2(strip.Area) + 4, 12, 20);
        (guesses, bits) = (new ContextMixer(8, 4 * (MaxRun + 1), tableBits), new ContextMixer(9, 16, tableBits));
        (position, distance) = ((2 * stride) + Margin, stride);
        indices = new byte[position + (strip.Height * stride)];
        (places, wanted, earlier) = (new int[1 << tableBits], new int[strip.Width], new int[strip.Width]);
        Array.Fill(earlier, -1);
    }

    [MethodImpl(Hot.Loop)]
    public void Code(Span<ulong> pixels, ReadOnlySpan<ulong> before)
    {
        palette.Look(coder.IsEncoder ? pixels : [], wanted);
        palette.Look(before, earlier);
        for (int x = 0; x < pixels.Length; x++, position++)
        {
            int index = palette.Colours.Length == 1 ? 0 : CodeIndex(wanted[x], earlier[x]);
            indices[position] = (byte)index;
            pixels[x] = palette.Colours[index];
        }

        // The gap between rows continues this row's end and the next one's start.
        indices.AsSpan(position, Margin / 2).Fill(indices[position - 1]);
        indices.AsSpan(position + (Margin / 2), Margin / 2).Fill(indices[position - pixels.Length]);
        position += Margin;
    }

    [MethodImpl(Hot.Loop)]
    private int CodeIndex(int index, int old)
    {
        ReadOnlySpan<byte> seen = indices;
        int at = position, w = seen[at - 1], n = seen[at - stride], nw = seen[at - stride - 1], ne = seen[at - stride + 1];
        int ww = seen[at - 2], nn = seen[at - (2 * stride)], guess = seen[at - distance];
        bool calm = w == n && w == nw && w == ne && w == ww && w == nn;
        int near = Hash(Hash(Hash(w, n), nw), ne), wide = Hash(Hash(Hash(Hash(near, ww), nn), seen[at - stride + 2]), seen[at - stride - 2]);
        if (!calm)
        {
            // Two ways to find a repeat: the same patch, or, as LZ77 would, the same last few pixels.
            ref int patch = ref places[(uint)Hash(Hash(wide, seen[at - (2 * stride) - 1]), seen[at - (2 * stride) + 1]) * 0x85EBCA6B >> (32 - tableBits)];
            ref int line = ref places[(uint)Hash(Hash(Hash(Hash(Hash(w, ww), seen[at - 3]), seen[at - 4]), seen[at - 5]), seen[at - 6]) * 0x85EBCA6B >> (32 - tableBits)];
            if (run < 8)
            {
                int found = Fits(patch) && seen[patch - stride] == n ? patch : run == 0 && Fits(line) ? line : 0;
                distance = found > 0 ? at - found : run > 0 ? distance : n == nw ? 1 : stride;
                guess = seen[at - distance];
            }

            patch = line = at;
        }
        else if (run == 0)
        {
            (distance, guess) = (stride, n);
        }

        guess = old >= 0 && keptLast ? old : guess;
        int slope = Math.Clamp(w + n - nw, 0, palette.Colours.Length - 1), oldAgrees = old < 0 ? 0 : old == guess ? 1 : 2;
        int agreement = (guess == w ? 1 : 0) | (guess == n ? 2 : 0) | (guess == nw ? 4 : 0) | (guess == ne ? 8 : 0) | (guess == ww ? 16 : 0)
            | (guess == nn ? 32 : 0) | (guess == slope ? 64 : 0) | (guess == seen[at - distance] ? 128 : 0) | (oldAgrees << 8) | (keptLast ? 1024 : 0);
        bool wrong = calm && guess == w && oldAgrees < 2 ? coder.Bit(index != guess, ref flat[(2 * run) + oldAgrees]) : guesses.Code(
            coder,
            index != guess,
            [Hash(agreement, run), Hash(near, guess), Hash(wide, guess), Hash(Hash(w, n), guess), Hash(Hash(w, ww), guess), Hash(guess, old), Hash(distance, run), guess],
            (4 * run) + (agreement & 3));
        index = wrong ? CodeBits(index, guess, slope, old, [near, wide, Hash(w, n), Hash(w, ww), w, n]) : guess;
        run = index == seen[at - distance] ? Math.Min(run + 1, MaxRun) : 0;
        keptLast = index == old;
        return index;

        bool Fits(int place) => place > 0 && indices[place - 1] == w && indices[place - 2] == ww;
    }

    /// <summary>An index other than the guess, highest bit first. A bit that only one value can follow is not coded.</summary>
    [MethodImpl(Hot.Loop)]
    private int CodeBits(int index, int guess, int slope, int old, ReadOnlySpan<int> surroundings)
    {
        int count = palette.Colours.Length, value = 0;
        Span<int> contexts = stackalloc int[9];
        for (int bit = int.Log2(count - 1); bit >= 0; bit--)
        {
            int middle = value | (1 << bit), node = Hash(value, bit);
            int below = Choices(value, middle), above = Choices(middle, Math.Min(count, middle + (1 << bit)));
            if (below <= 0 || above <= 0)
            {
                value = above > 0 ? middle : value;
                continue;
            }

            for (int i = 0; i < surroundings.Length; i++)
            {
                contexts[i] = Hash(surroundings[i], node);
            }

            int side = Math.Clamp(slope - middle, -12, 11), guessSide = guess >> bit >> 1 == value >> bit >> 1 ? 1 + ((guess >> bit) & 1) : 0;
            (contexts[6], contexts[7], contexts[8]) = (Hash(node, guessSide), Hash(Hash(side, bit), guessSide), Hash(Hash(old, guess), node));
            value = bits.Code(coder, ((index >> bit) & 1) == 1, contexts, (2 * bit) + (guessSide > 0 ? 1 : 0)) ? middle : value;
        }

        return value;

        int Choices(int from, int to) => to - from - (guess >= from && guess < to ? 1 : 0);
    }
}
