using System.Runtime.CompilerServices;
using Lic.Entropy;
using static Lic.Exact.Screen.PixelMath;

namespace Lic.Exact.Screen;

/// <summary>
/// The latest new colour for each level of the first coded channel. The edges of text in one ink lie on a line between two
/// colours, so that this channel gives away the others, and one question saves spelling them out.
/// </summary>
internal sealed class ColourCache(SymbolCoder coder, Canvas canvas)
{
    private const int Levels = 256;
    private const int ContextBits = 13;

    // Histories hold the last four outcomes, newest lowest, with 1 for a colour that was right.
    private const int Histories = 16;
    private const int LastTwo = 0b11;

    private readonly TreeMixer mixer = new(coder, [ContextBits, ContextBits, ContextBits, ContextBits], Histories);
    private readonly (ulong Colour, int History)[] entries = new (ulong, int)[Levels];
    private int history;

    /// <summary>The pixel, if it is the cached colour and that was worth asking.</summary>
    /// <param name="channel">The first coded channel.</param>
    /// <param name="level">The pixel's sample in it.</param>
    /// <param name="pixel">An encoder's pixel.</param>
    /// <param name="refused">A colour that it is known not to be.</param>
    [MethodImpl(Hot.Loop)]
    public ulong? Code(int channel, int level, ulong pixel, ulong? refused)
    {
        (ulong colour, int own) = entries[level % Levels];
        bool isLikely = (own & LastTwo) == LastTwo || (history & LastTwo) != 0;
        if (!isLikely || Samples.Channel(colour, channel) != level || colour == refused)
        {
            return null;
        }

        mixer.Select(0, Pack(own, history));
        mixer.Select(1, Pack(Oddness(colour, canvas.West, channel), Oddness(colour, canvas.North, channel)));
        mixer.Select(2, Fold(colour, canvas.West));
        mixer.Select(3, Fold(colour, (ulong)(history & LastTwo)));
        return mixer.Code(pixel != colour, 0, history) ? null : colour;
    }

    [MethodImpl(Hot.Inline)]
    public void Learn(int channel, ulong pixel)
    {
        ref (ulong Colour, int History) entry = ref entries[Samples.Channel(pixel, channel) % Levels];
        int outcome = Flag(entry.Colour == pixel);
        entry = (pixel, ((2 * entry.History) + outcome) % Histories);
        history = ((2 * history) + outcome) % Histories;
    }

    /// <summary>How far two colours are from differing by the same amount in each of three channels.</summary>
    [MethodImpl(Hot.Inline)]
    private static int Oddness(ulong colour, ulong other, int channel)
    {
        int step = Math.Abs(Samples.Channel(colour, channel) - Samples.Channel(other, channel));
        return Length(Math.Abs(Distance(colour, other) - (3 * step)));
    }
}
