using System.Numerics;
using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// Lets each coefficient of a tile make up for its neighbours' errors. The wavelet's functions overlap, and to the eye they
/// overlap more, so two errors can add or cancel. The encoder therefore aims at
/// <code>target = coefficient + sum over the taps of weight * (neighbour - neighbour as decoded)</code>
/// A neighbour that is not coded yet is guessed to be lost if it is small, and kept if it is large. A decoder needs none of this.
/// </summary>
internal sealed class ErrorFeedback : IDisposable
{
    private readonly Rect window;
    private readonly float lostBelow;

    // Over the window, by colour and then quadrant. Those of details outside the tile stay zero.
    private readonly Rented<float> errors;

    // By band.
    private readonly (int Offset, float Weight)[][] taps = new (int, float)[Level.Bands][];

    /// <summary>Starts with the errors of the low band, which is decoded already.</summary>
    public ErrorFeedback(FeedbackTaps weights, LiftingBlock truth, Subbands decoded)
    {
        window = truth.Area;
        lostBelow = weights.LostBelow;
        errors = new Rented<float>(decoded.Colours * Level.Quadrants * window.Area).Cleared();
        for (int band = 0; band < Level.Bands; band++)
        {
            taps[band] = [.. weights.Of(band).Select(tap => (OffsetOf(tap.Quadrant, tap.Across, tap.Down), tap.Weight))];
        }

        for (int colour = 0; colour < decoded.Colours; colour++)
        {
            Span<float> low = Plane(colour, Level.LowQuadrant);
            decoded.Level.Gather(decoded.Low[colour].Span, Level.LowQuadrant, window, low);
            Elementwise.Map(default(Difference), truth.Quadrant(colour, Level.LowQuadrant), low, low);
        }
    }

    /// <summary>A band's errors over the window: guessed at first, and to be set as each coefficient is coded.</summary>
    public Span<float> Errors(int colour, int band) => Plane(colour, Level.QuadrantOf(band));

    /// <summary>Guesses the errors of a run of coefficients, given one over the ideal step of each.</summary>
    public void Guess(ReadOnlySpan<float> coefficients, ReadOnlySpan<float> keenness, Span<float> guesses) =>
        Elementwise.Map(new LikelyLoss(1 / lostBelow), coefficients, keenness, guesses);

    /// <summary>What the errors around a position add to its target.</summary>
    [MethodImpl(Hot.Inline)]
    public float At(int colour, int band, int position)
    {
        float[] all = errors.Array;
        int origin = (colour * Level.Quadrants * window.Area) + position;
        float sum = 0;
        foreach ((int offset, float weight) in taps[band])
        {
            sum += weight * all[origin + offset];
        }

        return sum;
    }

    public void Dispose() => errors.Dispose();

    private int OffsetOf(int quadrant, int across, int down) => (quadrant * window.Area) + (down * window.Width) + across;

    private Span<float> Plane(int colour, int quadrant) =>
        errors.Span.Slice(((colour * Level.Quadrants) + quadrant) * window.Area, window.Area);

    /// <summary>a / (1 + (a * b * scale)^4).</summary>
    private readonly struct LikelyLoss(float scale) : IFormula
    {
        [MethodImpl(Hot.Inline)]
        public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c)
        {
            Vector<float> size = a * b * scale;
            Vector<float> square = size * size;
            return a / (Vector<float>.One + (square * square));
        }
    }
}
