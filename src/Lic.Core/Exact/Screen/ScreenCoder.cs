using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;
using static Lic.Exact.Screen.PixelMath;

namespace Lic.Exact.Screen;

/// <summary>
/// Codes pictures in which much repeats exactly, with any number of colours. A pixel has three chances, each dearer than the
/// last: one plain bit where nothing is happening, a few questions about <see cref="Guesses"/>, and its channels spelled out.
/// </summary>
internal sealed class ScreenCoder : IRowCoder, IDisposable
{
    // A rule is expected to hold once it has for this many pixels.
    private const int SteadyRun = 6;

    // Runs are counted up to this, which has this many possible bit lengths.
    private const int MaxRun = 2047;
    private const int RunLengths = 12;
    private const int StrengthLevels = 3;

    // Novelty is a moving average, over the pixels to the west and north, of whether they were no repeat: 4096 if none was.
    private const int NoveltyBits = 12;
    private const int NoveltyLevelShift = NoveltyBits - 3;
    private const int NoveltyRateShift = 5;
    private const int PhotoNovelty = 2400;
    private const int SureStrength = 12;

    private readonly SymbolCoder coder;
    private readonly Canvas canvas;
    private readonly Guesses guesses;
    private readonly GuessCoder guessCoder;
    private readonly NewColourCoder newColours;
    private readonly AdaptiveBit[] steadyModels = new AdaptiveBit[(int)Rule.None * RunLengths * RunLengths * StrengthLevels];
    private readonly Column[] columns;

    // How many pixels in a row have equalled the old one, the one to the north and the one to the west.
    private int oldRun = SteadyRun;
    private int northRun;
    private int westRun;
    private int westNovelty;

    public ScreenCoder(SymbolCoder coder, Samples samples, Rect strip)
    {
        this.coder = coder;

        // Larger tables save under 1%, and cost time in waits for memory.
        int tableBits = Math.Clamp(int.Log2(strip.Width * strip.Height) + 4, 14, 20);
        canvas = new Canvas(strip);
        guesses = new Guesses(canvas, tableBits);
        guessCoder = new GuessCoder(coder, canvas, tableBits - 4);
        newColours = new NewColourCoder(coder, samples, canvas, tableBits - 3);
        columns = new Column[strip.Width + 1];
    }

    /// <summary>Which pixel the next is expected to repeat.</summary>
    private enum Rule
    {
        Old,
        North,
        West,
        None,
    }

    [MethodImpl(Hot.Loop)]
    public void Code(Span<ulong> pixels, ReadOnlySpan<ulong> before)
    {
        bool hasOld = !before.IsEmpty;
        for (int x = 0; x < pixels.Length; x++)
        {
            ulong old = hasOld ? before[x] : 0;
            ulong north = canvas.North;
            ulong west = canvas.West;
            ulong pixel = pixels[x];
            ref Column column = ref columns[x];
            (Rule rule, ulong expected, int run) = hasOld && oldRun >= SteadyRun && !column.HasChanged
                ? (Rule.Old, old, oldRun)
                : Expect(x, north, west);
            if (rule != Rule.None && !coder.Bit(pixel != expected, ref SteadyModel(rule, run, x)))
            {
                pixel = expected;
                westNovelty = 0;
            }
            else
            {
                int oldState = 1 + Length(oldRun) + (RunLengths * Flag(column.HasChanged));
                var oldGuess = new Guess { Colour = old, State = hasOld ? oldState : 0 };
                pixel = CodeUnsteady(x, pixel, rule == Rule.None ? null : expected, oldGuess);
            }

            oldRun = Extend(oldRun, pixel == old);
            northRun = Extend(northRun, pixel == north);
            westRun = Extend(westRun, pixel == west);
            column.Run = Extend(column.Run, pixel == north);
            column.HasChanged = pixel != old;
            column.Novelty = westNovelty;
            pixels[x] = pixel;
            canvas.Add(pixel);
        }

        guesses.EndRow();
        newColours.EndRow();
    }

    /// <summary>Hands the largest arrays on to the next strip. Left to the collector, they would pile up.</summary>
    public void Dispose()
    {
        canvas.Dispose();
        guesses.Dispose();
    }

    [MethodImpl(Hot.Inline)]
    private static int Extend(int run, bool holds) => holds ? Math.Min(run + 1, MaxRun) : 0;

    [MethodImpl(Hot.Inline)]
    private (Rule Rule, ulong Expected, int Run) Expect(int x, ulong north, ulong west)
    {
        if (northRun >= SteadyRun && columns[x].Run > 0 && columns[x + 1].Run > 0 && guesses.MatchesAgree(x, north))
        {
            return (Rule.North, north, northRun);
        }

        bool isLevel = westRun >= SteadyRun && north == canvas.NorthWest && north == canvas.NorthEast;
        return isLevel && guesses.MatchesAgree(x, west) ? (Rule.West, west, westRun) : (Rule.None, 0, 0);
    }

    [MethodImpl(Hot.Inline)]
    private ref AdaptiveBit SteadyModel(Rule rule, int run, int x)
    {
        int runs = ((((int)rule * RunLengths) + Length(run)) * RunLengths) + Length(columns[x].Run);
        return ref steadyModels[(runs * StrengthLevels) + (Length(guesses.Strength(x)) / StrengthLevels)];
    }

    [MethodImpl(Hot.Loop)]
    private ulong CodeUnsteady(int x, ulong pixel, ulong? refused, Guess old)
    {
        int novelty = (westNovelty + columns[x + 1].Novelty) / 2;
        bool isPhoto = novelty >= PhotoNovelty;
        bool mayBeStill = old.State != 0 && (oldRun > 0 || !columns[x].HasChanged);
        if (isPhoto && !mayBeStill && !guesses.HasLead(x))
        {
            pixel = newColours.Code(x, pixel, isPhoto, refused, 0);
        }
        else
        {
            guesses.Gather(x, isPhoto, old);
            if (!guessCoder.Code(guesses.All, novelty >> NoveltyLevelShift, isPhoto, ref refused, ref pixel))
            {
                pixel = newColours.Code(x, pixel, isPhoto, refused, guesses.All[Guesses.WestMatch].Colour);
            }

            guessCoder.Learn(guesses.All, isPhoto, pixel);
            guesses.Learn(x, pixel);
        }

        // In a smooth photograph many guesses are right by chance, so only these count as repeats.
        bool isFlat = pixel == canvas.West && pixel == canvas.North;
        bool isRepeat = isFlat || guesses.Strength(x) >= SureStrength || (mayBeStill && pixel == old.Colour);
        int target = isRepeat ? 0 : (1 << NoveltyBits) - 1;
        westNovelty = novelty + ((target - novelty) >> NoveltyRateShift);
        return pixel;
    }

    /// <summary>What is known of a column's latest pixel.</summary>
    private struct Column
    {
        // How many pixels in a row, down the column, have equalled the one above.
        public int Run;
        public int Novelty;
        public bool HasChanged;
    }
}
