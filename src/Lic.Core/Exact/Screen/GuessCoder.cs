using System.Runtime.CompilerServices;
using Lic.Entropy;
using static Lic.Exact.Screen.PixelMath;

namespace Lic.Exact.Screen;

/// <summary>Asks whether a pixel is one of the guessed colours, the most trusted first, with every source as a witness.</summary>
internal sealed class GuessCoder
{
    private const int MaxQuestions = 4;
    private const int ColourContexts = 9;
    private const int SourceBits = 11;

    // Trust is the share of a source's guesses that came true in the same state, in 65536ths.
    private const int FullTrust = ushort.MaxValue;
    private const int TrustShift = 5;
    private const int LeastTrust = 3000;
    private const int LeastTrustInPhoto = 36000;
    private const int TrustLevels = 8;

    // The largest shape, the matches and the west.
    private const int Telling = 1 | (0b1111 << Guesses.WestMatch);

    private readonly Canvas canvas;
    private readonly TreeMixer mixer;

    // By whether it is in a photograph, source and state.
    private readonly ushort[] trusts = new ushort[2 * Guesses.Count * Guesses.States];

    public GuessCoder(SymbolCoder coder, Canvas canvas, int colourBits)
    {
        this.canvas = canvas;
        int[] contextBits = [.. Enumerable.Repeat(SourceBits, Guesses.Count), .. Enumerable.Repeat(colourBits, ColourContexts)];
        mixer = new TreeMixer(coder, contextBits, (MaxQuestions + 1) * TrustLevels);
        Array.Fill(trusts, (ushort)(FullTrust / 2));
    }

    /// <summary>False if no guess that was asked about is right.</summary>
    /// <param name="guesses">What each source says.</param>
    /// <param name="novelty">How many of the pixels nearby were new, from 0 to 7.</param>
    /// <param name="isPhoto">Whether only very good guesses are worth a question.</param>
    /// <param name="refused">A colour that the pixel is known not to be. If null, it becomes the first wrong guess.</param>
    /// <param name="pixel">An encoder's pixel, or where a decoder leaves it.</param>
    [MethodImpl(Hot.Loop)]
    public bool Code(ReadOnlySpan<Guess> guesses, int novelty, bool isPhoto, ref ulong? refused, ref ulong pixel)
    {
        Span<int> trust = stackalloc int[Guesses.Count];

        // Sets of sources, a bit for each.
        int trusted = 0;
        int wrong = refused is { } colour ? Supporters(guesses, colour) : 0;
        for (int i = 0; i < guesses.Length; i++)
        {
            trust[i] = guesses[i].State == 0 ? 0 : Trust(isPhoto, i, guesses[i].State);
            trusted |= Flag(trust[i] >= (isPhoto ? LeastTrustInPhoto : LeastTrust)) << i;
        }

        for (int rank = Flag(refused is not null); rank < MaxQuestions && (trusted & ~wrong) != 0; rank++)
        {
            int best = MostTrusted(trust, trusted & ~wrong);
            ulong candidate = guesses[best].Colour;
            int supporters = Supporters(guesses, candidate);
            int level = trust[best] * TrustLevels / (FullTrust + 1);
            SelectSources(guesses, supporters, wrong, Math.Min(rank, 1));
            SelectColour(guesses, candidate, supporters, rank, novelty, level);
            if (!mixer.Code(pixel != candidate, 0, ((isPhoto ? MaxQuestions : rank) * TrustLevels) + level))
            {
                pixel = candidate;
                return true;
            }

            wrong |= supporters;
            refused ??= candidate;
        }

        return false;
    }

    [MethodImpl(Hot.Loop)]
    public void Learn(ReadOnlySpan<Guess> guesses, bool isPhoto, ulong pixel)
    {
        int supporters = Supporters(guesses, pixel);
        for (int i = 0; i < guesses.Length; i++)
        {
            ref ushort trust = ref Trust(isPhoto, i, guesses[i].State);
            int target = ((supporters >> i) & 1) * FullTrust;
            trust = (ushort)(trust + ((target - trust) >> TrustShift));
        }
    }

    [MethodImpl(Hot.Inline)]
    private static int Supporters(ReadOnlySpan<Guess> guesses, ulong colour)
    {
        int supporters = 0;
        for (int i = 0; i < guesses.Length; i++)
        {
            supporters |= (Flag(guesses[i].State != 0) & Flag(guesses[i].Colour == colour)) << i;
        }

        return supporters;
    }

    /// <summary>Of equals, the first.</summary>
    [MethodImpl(Hot.Inline)]
    private static int MostTrusted(ReadOnlySpan<int> trust, int sources)
    {
        int best = int.TrailingZeroCount(sources);
        for (int rest = sources; rest != 0; rest &= rest - 1)
        {
            int source = int.TrailingZeroCount(rest);
            best = trust[source] > trust[best] ? source : best;
        }

        return best;
    }

    [MethodImpl(Hot.Inline)]
    private ref ushort Trust(bool isPhoto, int source, int state) =>
        ref trusts[(((Flag(isPhoto) * Guesses.Count) + source) * Guesses.States) + state];

    [MethodImpl(Hot.Loop)]
    private void SelectSources(ReadOnlySpan<Guess> guesses, int supporters, int wrong, int round)
    {
        for (int i = 0; i < guesses.Length; i++)
        {
            mixer.Select(i, Pack(guesses[i].State, (supporters >> i) & 1, (wrong >> i) & 1, round));
        }
    }

    [MethodImpl(Hot.Loop)]
    private void SelectColour(ReadOnlySpan<Guess> guesses, ulong candidate, int supporters, int rank, int novelty, int level)
    {
        const int First = Guesses.Count;
        ulong west = canvas.West;
        ulong north = canvas.North;
        ulong asked = Fold(candidate, (ulong)Math.Min(rank, 1));
        int fromWest = Length(Distance(candidate, west));
        int fromNorth = Length(Distance(candidate, north));
        int slope = Length(Distance(north, canvas.NorthWest));
        mixer.Select(First, Pack(supporters, rank));
        mixer.Select(First + 1, Pack(novelty, rank, level, int.PopCount(supporters)));
        mixer.Select(First + 2, Pack(fromWest, fromNorth, slope, rank));
        mixer.Select(First + 3, Fold(asked, west));
        mixer.Select(First + 4, Fold(asked, north));
        mixer.Select(First + 5, Fold(Fold(asked, west, north), canvas.NorthWest, canvas.NorthEast));
        mixer.Select(First + 6, Fold(asked, (ulong)level));
        mixer.Select(First + 7, Fold(asked, west, canvas.Back(2)));
        mixer.Select(First + 8, Pack(guesses[0].State, guesses[Guesses.WestMatch].State, supporters & Telling, rank));
    }
}
