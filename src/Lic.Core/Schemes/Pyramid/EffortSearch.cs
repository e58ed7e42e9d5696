using Lic.Engine;

namespace Lic.Schemes.Pyramid;

/// <summary>The choices that an encoder is free to make for a whole picture.</summary>
/// <param name="Bands">As <see cref="Steps.Bands"/>.</param>
/// <param name="Lambda">As <see cref="TileSource.Lambda"/>.</param>
/// <param name="SkipBelow">As <see cref="TileSource.SkipBelow"/>.</param>
internal sealed record Tuning(int[] Bands, float Lambda, float SkipBelow)
{
    /// <summary>Coarsens luma (0), chroma (1) or both (-1) over a range of levels, in eighths of an octave.</summary>
    public Tuning Shift(Range levels, int colour, int amount) => this with
    {
        Bands = [.. Bands.Select((offset, i) => i / 2 >= levels.Start.Value && i / 2 < levels.End.GetOffset(Level.MaxLevels) && (colour < 0 || i % 2 == colour)
            ? Math.Clamp(offset + amount, -Steps.MaxOffset, Steps.MaxOffset) : offset)],
    };
}

/// <summary>
/// Fits a <see cref="Tuning"/> to one picture by trial encodes, one choice at a time. A trial is scored by the size that it
/// would have at the first one's PSNR, along the slope of this picture's own rate-distortion curve.
/// </summary>
internal sealed class EffortSearch(PyramidScheme scheme, IColourRows source, Steps steps, Workers workers)
{
    // In order of what they gain on photographs. The first two leave the steps alone, and so suit visual tuning too.
    private static readonly Func<Tuning, int, Tuning>[] Moves =
    [
        (tuning, sign) => tuning with { Lambda = tuning.Lambda * (sign > 0 ? 0.8f : 1.25f) },
        (tuning, sign) => tuning with { SkipBelow = tuning.SkipBelow * (sign > 0 ? 0.75f : 1.25f) },
        (tuning, sign) => tuning.Shift(..1, -1, sign),
        (tuning, sign) => tuning.Shift(.., 1, sign),
        (tuning, sign) => tuning.Shift(2.., -1, -sign),
        (tuning, sign) => tuning.Shift(1..2, -1, sign),
    ];

    public Tuning Run(Tuning best, SchemeSettings settings)
    {
        (double size, double error) = Try(best);
        (double coarseSize, double coarseError) = Try(best.Shift(.., -1, 1));
        if (coarseSize >= size || coarseError <= error)
        {
            return best;
        }

        double slope = (size - coarseSize) / (coarseError - error), least = size + (slope * error);
        foreach (Func<Tuning, int, Tuning> move in Moves.Take(settings.Visual ? 2 : settings.Effort == 2 ? 4 : Moves.Length))
        {
            _ = Follow(move, 1) || Follow(move, -1);
        }

        return best;

        bool Follow(Func<Tuning, int, Tuning> move, int sign)
        {
            int taken = 0;
            for (; taken < (settings.Effort == 2 ? 1 : 3); taken++)
            {
                Tuning next = move(best, sign);
                (size, error) = Try(next);
                if (size + (slope * error) >= least)
                {
                    break;
                }

                (best, least) = (next, size + (slope * error));
            }

            return taken > 0;
        }
    }

    /// <summary>The logarithms of the size and of the squared error.</summary>
    private (double Size, double Error) Try(Tuning tuning)
    {
        tuning.Bands.CopyTo(steps.Bands, 0);
        using var picture = new PyramidPicture(scheme, source.Width, source.Height, source.Colours, steps) { Tuning = tuning };
        return (PortableMath.Log(picture.Encode(source, null, workers).Length + 1), PortableMath.Log(picture.Mask.Error + 1));
    }
}
