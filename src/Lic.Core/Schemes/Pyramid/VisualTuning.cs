using System.Runtime.CompilerServices;
using Lic.Engine;

namespace Lic.Schemes.Pyramid;

/// <summary>Chooses steps for the eye: finer at coarse levels and in smooth regions, coarser where texture hides errors.</summary>
internal static class VisualTuning
{
    private const int Cell = 8;

    // These and the offsets were chosen for MS-SSIM and Butteraugli together, on the validation images.
    // A region's step goes with (variance + Floor) / Pivot, to the power Strength.
    private const double Strength = 0.1, Floor = 30, Pivot = 200, Quantile = 0.7;

    // Eighths of an octave, luma then chroma, from the finest level on.
    private static readonly int[] BandOffsets = [2, 4, -2, 1, -5, -2, -6, -4, -7, -5, -7, -6, -7, -6];

    /// <param name="steps">The steps to adapt.</param>
    /// <param name="source">The picture.</param>
    /// <param name="strength">1 in use; training varies it.</param>
    /// <param name="workers">The threads.</param>
    public static void Apply(Steps steps, IColourRows source, double strength, Workers workers)
    {
        for (int i = 0; i < steps.Bands.Length; i++)
        {
            steps.Bands[i] = Math.Clamp(steps.Bands[i] + (int)Math.Round(strength * BandOffsets[i]), -Steps.MaxOffset, Steps.MaxOffset);
        }

        Rect grid = steps.RegionGrid;
        sbyte[] regions = steps.Regions = new sbyte[grid.Area];
        workers.For(grid.Area, i =>
        {
            Rect region = new Rect(i % grid.Width, i / grid.Width, 1, 1).Finer(Steps.RegionBits).Clip(source.Width, source.Height);
            double octaves = strength * Strength * PortableMath.Log2((Masking(source, region) + Floor) / Pivot);
            regions[i] = (sbyte)Math.Round(Math.Clamp(octaves, -1, 1.25) * 8 / Steps.RegionUnit);
        });
    }

    /// <summary>A quantile of the luma variances of the region's cells. Not their mean: one edge across a sky hides nothing.</summary>
    [MethodImpl(Hot.Loop)]
    private static double Masking(IColourRows source, Rect region)
    {
        const int Across = (1 << Steps.RegionBits) / Cell;
        Span<double> sums = stackalloc double[Across * Across], squares = stackalloc double[Across * Across];
        Span<int> counts = stackalloc int[Across * Across];
        Span<float> row = stackalloc float[region.Width * source.Colours];
        for (int y = 0; y < region.Height; y++)
        {
            ColourAxes.Read(source, region.X, region.Y + y, row);
            for (int x = 0; x < region.Width; x++)
            {
                int cell = (y / Cell * Across) + (x / Cell);
                sums[cell] += row[x];
                squares[cell] += (double)row[x] * row[x];
                counts[cell]++;
            }
        }

        int cells = 0;
        for (int i = 0; i < counts.Length; i++)
        {
            if (counts[i] > 0)
            {
                // The luma axis is the square root of 3 times a grey level.
                squares[cells++] = Math.Max(0, squares[i] - (sums[i] * sums[i] / counts[i])) / (3 * counts[i]);
            }
        }

        squares[..cells].Sort();
        return squares[(int)(cells * Quantile)];
    }
}
