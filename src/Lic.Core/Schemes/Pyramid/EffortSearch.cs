using Lic.Engine;

namespace Lic.Schemes.Pyramid;

/// <summary>All that an encoder is free to choose for a whole picture.</summary>
internal sealed record Choices(Steps Steps, Tuning Tuning)
{
    public Choices Scale(float lambda = 1, float skipBelow = 1) => this with { Tuning = new(Tuning.Lambda * lambda, Tuning.SkipBelow * skipBelow) };

    public Choices Shift(Range levels, int colour, int amount) => this with { Steps = Steps.Shifted(levels, colour, amount) };
}

/// <summary>One encode of a picture, and its squared error in the units of <see cref="RestorationMask.Error"/>.</summary>
internal sealed record Trial(Choices Choices, SchemeOutput Output, long Error)
{
    public double LogSize => PortableMath.Log(Output.Payload.Length + 1);

    public double LogError => PortableMath.Log(Error + 1);
}

/// <summary>
/// Fits the <see cref="Choices"/> to one picture by trial encodes, one at a time. A trial is scored by the size that it
/// would have at the first one's PSNR, along the slope of this picture's own rate-distortion curve.
/// </summary>
internal static class EffortSearch
{
    // In order of what they gain on photographs. The first two leave the steps alone, and so suit visual tuning too.
    private static readonly Func<Choices, int, Choices>[] Moves =
    [
        (choices, sign) => choices.Scale(lambda: sign > 0 ? 0.8f : 1.25f),
        (choices, sign) => choices.Scale(skipBelow: sign > 0 ? 0.75f : 1.25f),
        (choices, sign) => choices.Shift(..1, -1, sign),
        (choices, sign) => choices.Shift(.., 1, sign),
        (choices, sign) => choices.Shift(2.., -1, -sign),
        (choices, sign) => choices.Shift(1..2, -1, sign),
    ];

    public static Trial Improve(Trial best, Func<Choices, Trial> encode, SchemeSettings settings)
    {
        Trial coarser = encode(best.Choices.Shift(.., -1, 1));
        if (coarser.LogSize >= best.LogSize || coarser.LogError <= best.LogError)
        {
            return best;
        }

        double slope = (best.LogSize - coarser.LogSize) / (coarser.LogError - best.LogError);
        foreach (Func<Choices, int, Choices> move in Moves.Take(settings.Visual ? 2 : settings.Effort == 2 ? 4 : Moves.Length))
        {
            _ = Follow(move, 1) || Follow(move, -1);
        }

        return best;

        double Score(Trial trial) => trial.LogSize + (slope * trial.LogError);

        bool Follow(Func<Choices, int, Choices> move, int sign)
        {
            int taken = 0;
            for (; taken < (settings.Effort == 2 ? 1 : 3) && encode(move(best.Choices, sign)) is var next && Score(next) < Score(best); taken++)
            {
                best = next;
            }

            return taken > 0;
        }
    }
}
