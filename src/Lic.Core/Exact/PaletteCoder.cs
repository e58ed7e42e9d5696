using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;
using static Lic.Exact.ContextHash;

namespace Lic.Exact;

/// <summary>
/// Codes palette indices in three steps: guess the index, from the frame before or from a repeat in this one
/// (<see cref="IndexHistory"/>); code whether the guess is wrong; and if it is, code the index bit by bit.
/// <c>docs/lic-format.md</c> specifies every context.
/// </summary>
internal sealed class PaletteCoder : IRowCoder
{
    private const int Runs = IndexHistory.MaxRun + 1;
    private const int GuessContexts = 8;
    private const int BitContexts = 9;

    // The mixer of guesses has a set of weights for each run, and for whether the guess equals west and north.
    private const int SetsForEachRun = 4;

    private readonly SymbolCoder coder;
    private readonly Palette palette;
    private readonly IndexHistory history;
    private readonly ContextMixer guessMixer;
    private readonly ContextMixer bitMixer;

    // Flat ground is most of a graphic, and takes one adaptive bit in place of the mixer: by run, and by any old index.
    private readonly AdaptiveBit[] calmGuesses = new AdaptiveBit[2 * Runs];

    // This row's indices, in an encoder, and those of the same row in the frame before.
    private readonly int[] wanted;
    private readonly int[] oldIndices;
    private bool lastWasOld = true;

    public PaletteCoder(SymbolCoder coder, Palette palette, Rect strip)
    {
        this.coder = coder;
        this.palette = palette;

        // About sixteen entries for each pixel, within bounds.
        int tableBits = Math.Clamp(int.Log2(strip.Area) + 4, 12, 20);
        history = new IndexHistory(strip, tableBits);
        guessMixer = new ContextMixer(GuessContexts, SetsForEachRun * Runs, tableBits);
        bitMixer = new ContextMixer(BitContexts, 2 * Palette.IndexBits, tableBits);
        wanted = new int[strip.Width];
        oldIndices = new int[strip.Width];
        Array.Fill(oldIndices, Palette.Absent);
    }

    /// <summary>How the index at this place in the frame before stands to the guess.</summary>
    private enum OldIndex
    {
        Absent,
        Agrees,
        Differs,
    }

    [MethodImpl(Hot.Loop)]
    public void Code(Span<ulong> pixels, ReadOnlySpan<ulong> before)
    {
        if (palette.Colours.Length == 1)
        {
            pixels.Fill(palette.Colours[0]);
            return;
        }

        palette.Look(coder.IsEncoder ? pixels : [], wanted);
        palette.Look(before, oldIndices);
        for (int x = 0; x < pixels.Length; x++)
        {
            pixels[x] = palette.Colours[CodeIndex(wanted[x], oldIndices[x])];
        }

        history.EndRow();
    }

    [MethodImpl(Hot.Inline)]
    private static int Flag(bool isSet, int bit) => (isSet ? 1 : 0) << bit;

    [MethodImpl(Hot.Inline)]
    private static OldIndex Compare(int old, int guess)
    {
        if (old == Palette.Absent)
        {
            return OldIndex.Absent;
        }

        return old == guess ? OldIndex.Agrees : OldIndex.Differs;
    }

    /// <summary>How many indices in a range are not the guess, which is known to be wrong.</summary>
    [MethodImpl(Hot.Inline)]
    private static int Candidates(int start, int end, int guess) => end - start - (guess >= start && guess < end ? 1 : 0);

    [MethodImpl(Hot.Loop)]
    private int CodeIndex(int index, int old)
    {
        Surroundings around = history.Look();
        history.FindRepeat(around);
        int guess = old != Palette.Absent && lastWasOld ? old : history.Repeated;
        bool isWrong = CodeWhetherWrong(index != guess, guess, old, around);
        index = isWrong ? CodeBits(index, guess, old, around) : guess;
        history.Add(index);
        lastWasOld = index == old;
        return index;
    }

    [MethodImpl(Hot.Inline)]
    private bool CodeWhetherWrong(bool isWrong, int guess, int old, in Surroundings around)
    {
        int run = history.Run;
        OldIndex oldIndex = Compare(old, guess);
        if (around.IsCalm && guess == around.West && oldIndex != OldIndex.Differs)
        {
            return coder.Bit(isWrong, ref calmGuesses[(2 * run) + (int)oldIndex]);
        }

        int nearestAgreement = Flag(guess == around.West, 0) | Flag(guess == around.North, 1);
        int agreement = nearestAgreement
            | Flag(guess == around.NorthWest, 2)
            | Flag(guess == around.NorthEast, 3)
            | Flag(guess == around.FarWest, 4)
            | Flag(guess == around.FarNorth, 5)
            | Flag(guess == Slope(around), 6)
            | Flag(guess == history.Repeated, 7)
            | ((int)oldIndex << 8)
            | Flag(lastWasOld, 10);
        ReadOnlySpan<int> contexts =
        [
            Hash(agreement, run),
            Hash(around.NearHash, guess),
            Hash(around.WideHash, guess),
            Hash(around.West, around.North, guess),
            Hash(around.West, around.FarWest, guess),
            Hash(guess, old),
            Hash(history.Distance, run),
            guess,
        ];
        return guessMixer.Code(coder, isWrong, contexts, (SetsForEachRun * run) + nearestAgreement);
    }

    /// <summary>An index other than the guess, highest bit first. A bit that can only have one value is not coded.</summary>
    [MethodImpl(Hot.Loop)]
    private int CodeBits(int index, int guess, int old, Surroundings around)
    {
        int count = palette.Colours.Length;
        int slope = Slope(around);

        // Each bit halves the range of indices that starts here.
        int start = 0;
        for (int bit = int.Log2(count - 1); bit >= 0; bit--)
        {
            int middle = start + (1 << bit);
            int end = Math.Min(count, middle + (1 << bit));
            bool canBeLower = Candidates(start, middle, guess) > 0;
            bool canBeUpper = Candidates(middle, end, guess) > 0;
            if (!canBeLower || !canBeUpper)
            {
                start = canBeUpper ? middle : start;
                continue;
            }

            // The guess lies outside the range (0), or in its lower (1) or upper half (2).
            bool guessIsInRange = guess >= start && guess < end;
            int guessSide = guessIsInRange ? 1 + ((guess >> bit) & 1) : 0;
            int slopeOffset = Math.Clamp(slope - middle, -12, 11);
            int range = Hash(start, bit);
            ReadOnlySpan<int> contexts =
            [
                Hash(around.NearHash, range),
                Hash(around.WideHash, range),
                Hash(around.West, around.North, range),
                Hash(around.West, around.FarWest, range),
                Hash(around.West, range),
                Hash(around.North, range),
                Hash(range, guessSide),
                Hash(slopeOffset, bit, guessSide),
                Hash(old, guess, range),
            ];
            int set = (2 * bit) + (guessIsInRange ? 1 : 0);
            bool isUpper = bitMixer.Code(coder, ((index >> bit) & 1) == 1, contexts, set);
            start = isUpper ? middle : start;
        }

        return start;
    }

    /// <summary>The index that would continue a smooth gradient. The palette is in order of brightness.</summary>
    [MethodImpl(Hot.Inline)]
    private int Slope(in Surroundings around) =>
        Math.Clamp(around.West + around.North - around.NorthWest, 0, palette.Colours.Length - 1);
}
