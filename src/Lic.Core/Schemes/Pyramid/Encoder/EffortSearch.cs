using Lic.Engine;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// Fits the <see cref="Choices"/> to one picture by trial encodes, one at a time. A trial is scored by the size that it
/// would have at the first one's error, along the slope of this picture's own rate-distortion curve.
/// </summary>
internal static class EffortSearch
{
    // The share of restoration's changes that one move takes off the source.
    private const float AnticipationMove = 0.4f;

    // How far the steps move to find the slope. Most moves that pay make a file finer, and a near probe measures noise.
    private const int ProbeEighths = -3;
    private const int Release1ProbeEighths = 1;

    // The most that the error's logarithm may rise: half a decibel. The slope is that of the finer side, and where it is too
    // low for the coarser one, a search would slide down the curve to another quality.
    private const double MaxErrorRise = 0.115;

    // In order of what they gain on photographs. The first two leave the steps alone, and so suit visual tuning too.
    private static readonly Func<Choices, int, Choices>[] Moves =
    [
        (choices, sign) => choices.Scale(lambda: sign > 0 ? 0.8f : 1.25f),
        (choices, sign) => choices.Scale(skipBelow: sign > 0 ? 0.75f : 1.25f),
        (choices, sign) => choices.Shift(..1, sign, sign),
        (choices, sign) => choices.Shift(.., 0, sign),
        (choices, sign) => choices.Shift(2.., -sign, -sign),
        (choices, sign) => choices.Shift(1..2, sign, sign),
    ];

    public static Trial Improve(Trial best, TrialEncoder encoder, SchemeSettings settings)
    {
        Trial probe = encoder.Encode(Moved(best.Choices, encoder.CanAnticipate ? ProbeEighths : Release1ProbeEighths));
        double slope = (best.LogSize - probe.LogSize) / (probe.LogError - best.LogError);
        if (!(slope > 0 && double.IsFinite(slope)))
        {
            return best;
        }

        double worstError = encoder.CanAnticipate ? best.LogError + MaxErrorRise : double.PositiveInfinity;
        int moves = settings.Effort == 2 ? 4 : Moves.Length;
        int strides = settings.Effort == 2 ? 1 : 3;
        if (encoder.CanAnticipate)
        {
            Follow((choices, _) => choices with { Anticipation = choices.Anticipation + AnticipationMove }, 1);
        }

        foreach (Func<Choices, int, Choices> move in Moves.Take(settings.Visual ? 2 : moves))
        {
            _ = Follow(move, 1) || Follow(move, -1);
        }

        return best;

        double Score(Trial trial) => trial.LogSize + (slope * trial.LogError);

        bool Follow(Func<Choices, int, Choices> move, int sign)
        {
            int taken = 0;
            while (taken < strides)
            {
                Trial next = encoder.Encode(move(best.Choices, sign));
                if (Score(next) >= Score(best) || next.LogError > worstError)
                {
                    break;
                }

                best = next;
                taken++;
            }

            return taken > 0;
        }
    }

    /// <summary>Coarser by eighths of an octave. Where there are ideal steps the base moves, since they go with it.</summary>
    private static Choices Moved(Choices choices, int eighths)
    {
        float step = choices.Steps.Base * (float)PortableMath.Exp(eighths * PortableMath.Ln2 / 8);
        Steps moved = choices.Steps with { Base = step };
        return choices.Sensitivity is null ? choices.Shift(.., eighths, eighths) : choices with { Steps = moved };
    }
}
