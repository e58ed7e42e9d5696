using System.Runtime.CompilerServices;
using Lic.Engine;
using static Lic.Exact.Screen.PixelMath;

namespace Lic.Exact.Screen;

/// <summary>One source's opinion of the next pixel.</summary>
internal struct Guess
{
    public ulong Colour;

    /// <summary>What is known of how good the source is here. Zero if it has no opinion.</summary>
    public int State;

    /// <summary>How far back the colour was found.</summary>
    public int Distance;
}

/// <summary>A distance at which the picture repeats, and how many telling pixels have borne it out.</summary>
internal record struct Match(int Distance, int Strength);

/// <summary>
/// Finds the colours that the next pixel may repeat. Hashes of its neighbourhood, in several shapes, recall where the same was
/// last seen. A place that proves right becomes a match, which is handed on to the right and downwards, so that one pixel of
/// a letter brings the rest of it, and of its word.
/// </summary>
internal sealed class Guesses : IDisposable
{
    // The sources: first the hashed shapes, the most telling first.
    public const int Shapes = 9;
    public const int WestMatch = Shapes;
    public const int NorthMatch = Shapes + 1;
    public const int NorthEastMatch = Shapes + 2;
    public const int West = Shapes + 3;
    public const int North = Shapes + 4;
    public const int Old = Shapes + 5;
    public const int Count = Shapes + 6;

    /// <summary>States are below this.</summary>
    public const int States = 64;

    // The shape of the four touching neighbours, which is the only one that is looked up in a photograph.
    private const int Touching = 5;

    private const int CheckBits = 10;
    private const int MaxStrength = 127;
    private const int LeadStrength = 4;
    private const int SamplingBits = 3;
    private const int NorthEastColumns = 2;

    // A recollection holds its latest four outcomes, under a leading one.
    private const int FullHistory = 16;

    // Shifting by this for each pixel makes a hash forget all but the last eight.
    private const int ColumnShift = 8;

    private readonly Canvas canvas;
    private readonly int tableBits;
    private readonly Rented<Recollection> loan;
    private readonly Recollection[] table;
    private readonly Guess[] guesses = new Guess[Count];
    private readonly int[] hashes = new int[Shapes];

    // By column, from Canvas.Reach: a hash of the pixels above.
    private readonly ulong[] columns;

    // By column: the match that last held there.
    private readonly Match[] matches;
    private Match latest;

    // The shapes that were looked up for this pixel.
    private int firstShape;
    private int endShape;

    public Guesses(Canvas canvas, int tableBits)
    {
        this.canvas = canvas;
        this.tableBits = tableBits;
        loan = new Rented<Recollection>(1 << tableBits).Cleared();
        table = loan.Array;
        columns = new ulong[canvas.Width + (2 * Canvas.Reach)];
        matches = new Match[canvas.Width + NorthEastColumns];
        latest = new Match(canvas.Width, 0);
        Array.Fill(matches, latest);
    }

    public ReadOnlySpan<Guess> All => guesses;

    public void Dispose() => loan.Dispose();

    /// <summary>Whether the matches from the west and the north both give this colour.</summary>
    [MethodImpl(Hot.Inline)]
    public bool MatchesAgree(int x, ulong colour) =>
        canvas.Back(latest.Distance) == colour && canvas.Back(matches[x].Distance) == colour;

    [MethodImpl(Hot.Inline)]
    public int Strength(int x) => Math.Max(latest.Strength, matches[x].Strength);

    /// <summary>
    /// Whether guessing is worth its time in a photograph: a match holds, or this is one of the pixels where one is looked for.
    /// Those are chosen by their neighbours' colours, so that they are the same ones in a copy.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    public bool HasLead(int x) => Strength(x) >= LeadStrength || Top(Fold(canvas.West, canvas.North), SamplingBits) == 0;

    [MethodImpl(Hot.Loop)]
    public void EndRow()
    {
        ReadOnlySpan<ulong> row = canvas.Latest(canvas.Width);
        Span<ulong> above = columns.AsSpan(Canvas.Reach, row.Length);
        for (int x = 0; x < row.Length; x++)
        {
            above[x] = (above[x] << ColumnShift) + (Scatter(row[x]) >> 32);
        }
    }

    /// <param name="x">The column.</param>
    /// <param name="isPhoto">Whether little repeats around here, so that most shapes are not worth looking up.</param>
    /// <param name="old">The guess from the frame before.</param>
    [MethodImpl(Hot.Loop)]
    public void Gather(int x, bool isPhoto, Guess old)
    {
        ulong west = canvas.West;
        ulong north = canvas.North;
        ulong northWest = canvas.NorthWest;
        ulong northEast = canvas.NorthEast;
        ulong two = Fold(west, north);
        ulong four = Fold(two, northWest, northEast);
        (firstShape, endShape) = isPhoto ? (Touching, Touching + 1) : (0, Shapes);
        hashes[Touching] = Hash(four, Touching);
        if (!isPhoto)
        {
            HashShapes(x, two, four);
        }

        // Fetched in a loop of their own, so that the waits for memory overlap.
        Span<Recollection> found = stackalloc Recollection[Shapes];
        for (int i = firstShape; i < endShape; i++)
        {
            found[i] = table[hashes[i] >> CheckBits];
        }

        for (int i = 0; i < Shapes; i++)
        {
            guesses[i] = Recall(found[i], hashes[i]);
        }

        guesses[WestMatch] = Follow(latest);
        guesses[NorthMatch] = Follow(matches[x]);
        guesses[NorthEastMatch] = Follow(matches[x + NorthEastColumns]);

        int across = Flag(north == northWest) + (2 * Flag(north == northEast)) + (4 * Flag(west == canvas.Back(2)));
        int down = Flag(west == northWest) + (2 * Flag(north == canvas.Near(0, 2)));
        int pattern = 1 + across + (8 * down);
        guesses[West] = new Guess { Colour = west, State = pattern };
        guesses[North] = new Guess { Colour = north, State = pattern };
        guesses[Old] = old;
    }

    /// <summary>Takes in the pixel that was last gathered for, before the canvas does.</summary>
    [MethodImpl(Hot.Loop)]
    public void Learn(int x, ulong pixel)
    {
        Match best = new(latest.Distance, -1);
        Consider(WestMatch, latest);
        Consider(NorthMatch, matches[x]);
        Consider(NorthEastMatch, matches[x + NorthEastColumns]);
        for (int i = firstShape; i < endShape; i++)
        {
            ref Guess guess = ref guesses[i];
            bool isRight = guess.State != 0 && guess.Colour == pixel;
            if (isRight && best.Strength < Shapes - 1 - i)
            {
                best = new Match(guess.Distance, Shapes - 1 - i);
            }

            int history = (guess.State << 1) | Flag(isRight);
            history = history < 2 * FullHistory ? history : FullHistory | (history % FullHistory);
            table[hashes[i] >> CheckBits] = new Recollection(canvas.Here, CheckOf(hashes[i]), (byte)Math.Max(history, 1));
        }

        bool isTelling = pixel != canvas.West && pixel != canvas.North;
        int strength = best.Strength < 0 ? 0 : best.Strength + Flag(isTelling);
        latest = new Match(best.Distance, Math.Min(strength, MaxStrength));
        matches[x] = latest;

        void Consider(int source, Match match)
        {
            if (guesses[source].Colour == pixel && match.Strength > best.Strength)
            {
                best = match;
            }
        }
    }

    [MethodImpl(Hot.Inline)]
    private static ushort CheckOf(int hash) => (ushort)(hash & ((1 << CheckBits) - 1));

    [MethodImpl(Hot.Inline)]
    private int Hash(ulong shape, int source) => Top(Fold(shape, (ulong)source), tableBits + CheckBits);

    [MethodImpl(Hot.Loop)]
    private void HashShapes(int x, ulong two, ulong four)
    {
        ReadOnlySpan<ulong> above = columns.AsSpan(x + Canvas.Reach - 3, 7);
        ulong six = Fold(four, canvas.Back(2), canvas.Near(0, 2));
        ulong ten = Fold(Fold(six, canvas.Near(-2, 1), canvas.Near(2, 1)), canvas.Near(-1, 2), canvas.Near(1, 2));
        ulong pair = Fold(canvas.West, canvas.Back(2));
        ulong row = Fold(pair, canvas.Back(3), canvas.Back(4));
        ulong ahead = Fold(above[3], above[4], above[5]);
        ulong behind = Fold(above[0], above[1], above[2]);
        ReadOnlySpan<ulong> shapes =
        [
            Fold(ahead, behind, above[6], row),
            Fold(above[2], above[3], above[4], ten),
            ten,
            ahead,
            row,
            four,
            Fold(canvas.North, canvas.NorthEast, canvas.Near(0, 2)),
            two,
            pair,
        ];
        for (int i = 0; i < shapes.Length; i++)
        {
            hashes[i] = Hash(shapes[i], i);
        }
    }

    [MethodImpl(Hot.Inline)]
    private Guess Recall(Recollection found, int hash)
    {
        int isFound = Flag(found.Check == CheckOf(hash));
        int distance = canvas.Here - (found.Place * isFound);
        return new Guess { Colour = canvas.Back(distance), State = found.History * isFound, Distance = distance };
    }

    /// <summary>A match's state is its strength, and how well the neighbours there agree with those here.</summary>
    [MethodImpl(Hot.Inline)]
    private Guess Follow(Match match)
    {
        int distance = match.Distance;
        int above = distance + canvas.Width;
        int agreeing = Flag(canvas.Back(distance + 1) == canvas.West) + Flag(canvas.Back(above + 1) == canvas.NorthWest);
        agreeing += Flag(canvas.Back(above) == canvas.North) + (3 * Flag(canvas.Back(above - 1) == canvas.NorthEast));
        return new Guess { Colour = canvas.Back(distance), State = 1 + (8 * agreeing) + Length(match.Strength) };
    }

    /// <summary>Where a shape was last seen, and whether the pixel there repeated the one the time before.</summary>
    private readonly record struct Recollection(int Place, ushort Check, byte History);
}
