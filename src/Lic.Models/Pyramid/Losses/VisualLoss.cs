using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>
/// What the visual tune is trained for: two measures that follow the eye, and squared error to hold what neither of them
/// looks at. Each enters as its logarithm, times the percent of size that a percent of it is worth, times its share.
/// </summary>
internal static class VisualLoss
{
    private const double StructureWeight = 0.8 * 0.68;
    private const double BandWeight = 1.45 * 0.22;
    private const double SquaredWeight = 0.85 * 0.10;

    /// <summary>
    /// The loss and the <see cref="StructureError"/> of each picture, from [pictures, 3, height, width] on the axes.
    /// </summary>
    /// <param name="space">The colour space.</param>
    /// <param name="truth">The originals.</param>
    /// <param name="decoded">What became of them.</param>
    /// <param name="aims">For each, the structure error that its quality aims at.</param>
    public static (Tensor Loss, Tensor Structure) Of(ConeSpace space, Tensor truth, Tensor decoded, Tensor aims)
    {
        Tensor original = ToRgb(space, truth);
        Tensor other = ToRgb(space, decoded);
        Tensor squared = (original - other).square().mean([1, 2, 3]);
        original = ToLight(original);
        other = ToLight(other);
        Tensor structure = StructureError.Of(original, other);
        Tensor band = BandError.Of(original, other);

        // The other measures' usual values at a structure error, fitted on photographs.
        Tensor loss = (StructureWeight * Relative(structure, aims))
            + (BandWeight * Relative(band, 0.75 * aims.pow(0.56)))
            + (SquaredWeight * Relative(squared, 8 * aims));
        return (loss, structure);
    }

    /// <summary>Multiplies the colours of [pictures, 3, height, width] by a matrix, given row by row.</summary>
    public static Tensor MixColours(float[] matrix, Tensor planes) =>
        tensor(matrix, [3, 3]).to(planes.device).matmul(planes.flatten(2)).reshape(planes.shape);

    /// <summary>The twin of the space's own way back to RGB, from 0 to 255.</summary>
    public static Tensor ToRgb(ConeSpace space, Tensor axes)
    {
        Tensor cones = MixColours(space.ToCones, axes) + (space.Pedestal + ColourSpace.Middle);
        float black = space.Pedestal;
        float white = space.Pedestal + 255;
        return MixColours(space.Unmix, cones.square()).clamp(black * black, white * white).sqrt() - black;
    }

    /// <summary>
    /// A logarithm that flattens below the usual value, so that a blank patch does not count as much as a busy one.
    /// </summary>
    private static Tensor Relative(Tensor error, Tensor usual) => 1.5 * ((error / usual) + 0.5).log();

    /// <summary>The sRGB transfer function.</summary>
    private static Tensor ToLight(Tensor rgb)
    {
        Tensor value = rgb / 255;
        return where(value <= 0.04045, value / 12.92, (((value + 0.055) / 1.055).log() * 2.4).exp());
    }
}
