using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>
/// Shares out a picture's loss among its wavelet coefficients. If the loss is about the sum of weight * error^2, then a
/// coefficient's gradient times its error is twice its own term: summed over a cell, that tells the weight there.
/// </summary>
/// <param name="Harm">For each level, gradient * error as [1, groups, rows, columns] of cells or, if larger, positions.</param>
/// <param name="Energy">The same sums of error^2.</param>
internal sealed record Damage(Tensor[] Harm, Tensor[] Energy)
{
    /// <summary>The levels that are looked at, so a picture's side must be a multiple of 2 to this power.</summary>
    public const int Levels = SensitivityMap.SplitLevels + 2;

    /// <summary>From [1, 3, height, width] of the pixels' errors and of the loss's gradient.</summary>
    public static Damage Of(Tensor errors, Tensor gradients)
    {
        var damage = new Damage(new Tensor[Levels], new Tensor[Levels]);
        for (int level = 0; level < Levels; level++)
        {
            (errors, Tensor[] errorBands) = Split(errors, dual: false);
            (gradients, Tensor[] gradientBands) = Split(gradients, dual: true);
            damage.Harm[level] = Group(level, [.. errorBands.Zip(gradientBands, (error, gradient) => error * gradient)]);
            damage.Energy[level] = Group(level, [.. errorBands.Select(error => error.square())]);
        }

        return damage;
    }

    private static Tensor Group(int level, Tensor[] bands)
    {
        Tensor straight = bands[Level.Horizontal] + bands[Level.Vertical];
        Tensor diagonal = bands[Level.Diagonal];
        Tensor groups = level < SensitivityMap.SplitLevels ? stack([straight, diagonal], 2).flatten(1, 2) : straight + diagonal;
        int side = 1 << BandEnergies.CellBitsOn(level);
        return F.avg_pool2d(groups, side, side) * (side * side);
    }

    private static (Tensor Low, Tensor[] Bands) Split(Tensor planes, bool dual)
    {
        (Tensor left, Tensor right) = Lift(planes, 3, dual);
        (Tensor low, Tensor vertical) = Lift(left, 2, dual);
        (Tensor horizontal, Tensor diagonal) = Lift(right, 2, dual);
        return (low, [horizontal, vertical, diagonal]);
    }

    /// <summary>
    /// The twin of <see cref="LiftingBlock"/>, wrapping round. Gradients take its dual: the synthesis, transposed.
    /// </summary>
    private static (Tensor Low, Tensor High) Lift(Tensor planes, int axis, bool dual)
    {
        Tensor low = planes.slice(axis, 0, planes.shape[axis], 2);
        Tensor high = planes.slice(axis, 1, planes.shape[axis], 2);
        for (int step = 0; step < LiftingBlock.Lifts.Length; step++)
        {
            float weight = dual ? -LiftingBlock.Lifts[step] : LiftingBlock.Lifts[step];
            if (step % 2 == 0 != dual)
            {
                high += weight * (low + low.roll(-1, axis));
            }
            else
            {
                low += weight * (high + high.roll(1, axis));
            }
        }

        float norm = dual ? 1 / LiftingBlock.Norm : LiftingBlock.Norm;
        return (low * norm, high / norm);
    }
}
