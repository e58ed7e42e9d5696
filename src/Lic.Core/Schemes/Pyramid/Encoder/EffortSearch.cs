namespace Lic.Schemes.Pyramid;

/// <summary>
/// Fits the <see cref="Choices"/> to one picture by trial encodes, one at a time. A trial is scored by the size that it
/// would have at the first one's error, along the slope of this picture's own rate-distortion curve. A winner that lies far
/// from that error is coded again with its steps scaled back to it, and must win there too.
/// </summary>
internal static class EffortSearch
{
    public static Trial Improve(Trial best, TrialEncoder encoder, SearchPlan plan)
    {
        // Where there are ideal steps the base moves, since they go with it.
        bool hasIdealSteps = best.Choices.Sensitivity is not null;
        Choices probed = hasIdealSteps ? best.Choices.WithBaseMoved(plan.Probe) : best.Choices.Shift(.., plan.Probe, plan.Probe);
        Trial probe = encoder.Encode(probed);
        double slope = (best.LogSize - probe.LogSize) / (probe.LogError - best.LogError);
        if (!(slope > 0 && double.IsFinite(slope)))
        {
            return best;
        }

        double firstError = best.LogError;
        double eighthsPerError = plan.Probe / (probe.LogError - firstError);
        foreach (Move move in plan.Moves)
        {
            _ = Follow(move, 1) || Follow(move, -1);
        }

        return best;

        double Score(Trial trial) => trial.LogSize + (slope * trial.LogError);

        bool HasDrifted(Trial trial) => Math.Abs(trial.LogError - firstError) > plan.MaxDrift;

        bool Follow(Move move, int sign)
        {
            int taken = 0;
            while (taken < plan.Strides)
            {
                Trial next = encoder.Encode(move(best.Choices, sign));
                if (Score(next) < Score(best) && HasDrifted(next))
                {
                    next = encoder.Encode(next.Choices.WithBaseMoved((firstError - next.LogError) * eighthsPerError));
                }

                if (Score(next) >= Score(best) || HasDrifted(next))
                {
                    break;
                }

                best = next;
                taken++;
            }

            return taken > 0;
        }
    }
}
