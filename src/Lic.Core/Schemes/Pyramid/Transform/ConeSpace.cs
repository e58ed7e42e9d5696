using System.Numerics;
using System.Runtime.CompilerServices;
using Lic.Engine.Kernels;
using Lic.ModelFiles;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// Axes that follow the eye: brightness, red against green, and blue against yellow. As in the retina, light is mixed
/// before it is compressed, so an error in chroma leaves brightness alone even in saturated colours:
/// <code>
/// cones = sqrt(mix * (rgb + pedestal)^2)
/// axes  = opponents * (cones - pedestal - 128)
/// </code>
/// Each row of the mix sums to 1, so that the cones of a grey are that grey.
/// </summary>
internal sealed class ConeSpace : ColourSpace
{
    /// <summary>The matrices' entries are stored in these parts of 1.</summary>
    public const int Unit = 4096;

    private const int Entries = 9;

    private readonly float[] mix;
    private readonly float[] opponents;

    /// <param name="table">The pedestal in grey levels, then the mix and the opponents, row by row.</param>
    public ConeSpace(int[] table)
    {
        ModelFile.Require(table is [>= 0 and <= 4096, ..] && table.Length == 1 + (2 * Entries), "colours");
        ModelFile.Require(table.All(entry => entry is >= -64 * Unit and <= 64 * Unit), "colours");
        Pedestal = table[0];
        mix = [.. table[1..(1 + Entries)].Select(entry => (float)entry / Unit)];
        opponents = [.. table[(1 + Entries)..].Select(entry => (float)entry / Unit)];
        Unmix = Invert(mix);
        ToCones = Invert(opponents);
    }

    /// <summary>It keeps a channel that is nearly dark from taking a huge error for a small one in the cones.</summary>
    public float Pedestal { get; }

    /// <summary>The inverse of the mix, row by row.</summary>
    public float[] Unmix { get; }

    /// <summary>The inverse of the opponents, row by row.</summary>
    public float[] ToCones { get; }

    protected override void FromRgb(Span<float> rgb, Span<float> axes)
    {
        Elementwise.Map(new ToLight(Pedestal), rgb, axes);
        Multiply(mix, axes, rgb);
        Elementwise.Map(new FromLight(Pedestal + Middle), rgb, rgb);
        Multiply(opponents, rgb, axes);
    }

    protected override void ToRgb(Span<float> axes, Span<float> rgb)
    {
        Multiply(ToCones, axes, rgb);
        Elementwise.Map(new ToLight(Pedestal + Middle), rgb, axes);
        Multiply(Unmix, axes, rgb);
        Elementwise.Map(new FromLight(Pedestal), rgb, rgb);
    }

    private static void Multiply(float[] matrix, Span<float> source, Span<float> target)
    {
        for (int row = 0; row < 3; row++)
        {
            var weights = new Mix(matrix[3 * row], matrix[(3 * row) + 1], matrix[(3 * row) + 2]);
            Elementwise.MapThirds(weights, source, Third(target, row));
        }
    }

    /// <summary>By cofactors, in double precision.</summary>
    private static float[] Invert(float[] matrix)
    {
        double At(int row, int column) => matrix[(3 * (row % 3)) + (column % 3)];
        double Cofactor(int row, int column) =>
            (At(row + 1, column + 1) * At(row + 2, column + 2)) - (At(row + 1, column + 2) * At(row + 2, column + 1));

        double determinant = (At(0, 0) * Cofactor(0, 0)) + (At(0, 1) * Cofactor(0, 1)) + (At(0, 2) * Cofactor(0, 2));
        ModelFile.Require(Math.Abs(determinant) >= 1e-4, "colours");
        return [.. Enumerable.Range(0, Entries).Select(i => (float)(Cofactor(i % 3, i / 3) / determinant))];
    }

    /// <summary>The square of a + offset, which is taken as zero where it is negative.</summary>
    private readonly struct ToLight(float offset) : IFormula
    {
        [MethodImpl(Hot.Inline)]
        public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c)
        {
            Vector<float> lifted = Elementwise.Positive(a + new Vector<float>(offset));
            return lifted * lifted;
        }
    }

    /// <summary>The inverse of <see cref="ToLight"/>.</summary>
    private readonly struct FromLight(float offset) : IFormula
    {
        [MethodImpl(Hot.Inline)]
        public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
            Vector.SquareRoot(Elementwise.Positive(a)) - new Vector<float>(offset);
    }
}
