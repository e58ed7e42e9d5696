using System.Runtime.CompilerServices;
using Lic.Engine;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// The visual tune of release 1.0's models, which have no sensitivity network: finer steps at coarse levels and in smooth
/// regions, and coarser ones where texture hides errors.
/// </summary>
internal static class VarianceMasking
{
    // These and the offsets were chosen for MS-SSIM and Butteraugli together, on images other than Kodak's.
    // A region's step goes with (variance + Floor) / Pivot, to the power Strength.
    private const double Strength = 0.1, Floor = 30, Pivot = 200;

    // Text is as busy as texture, but hides nothing. It has flat ground between its strokes: a region counts as ink as its
    // busy cells come to exceed its calm ones in variance, from 7 octaves to 9. This costs the metrics 1% or 2%, for legibility.
    private const double InkFrom = 7, InkTo = 9, CalmFloor = 4;

    private static readonly OrthonormalSpace Axes = new();

    // Eighths of an octave, luma then chroma, from the finest level on.
    private static readonly int[] BandOffsets = [1, 5, -2, 2, -5, -1, -6, -3, -7, -4, -7, -5, -7, -5];

    /// <param name="choices">Those for squared error.</param>
    /// <param name="source">The picture.</param>
    /// <param name="strength">1 in use; training varies it.</param>
    /// <param name="workers">The threads.</param>
    public static Choices Apply(Choices choices, IColourRows source, double strength, Workers workers)
    {
        Steps steps = choices.Steps;
        int Offset(int level, int chroma) => (int)Math.Round(strength * BandOffsets[(2 * level) + chroma]);
        LevelSteps[] levels = [.. steps.Levels.Select((level, number) => level.Shifted(Offset(number, 0), Offset(number, 1)))];

        Rect grid = steps.RegionGrid;
        sbyte[] regions = new sbyte[grid.Area];
        workers.For(grid.Area, i =>
        {
            var place = new Rect(i % grid.Width, i / grid.Width, 1, 1);
            Rect region = place.Finer(steps.RegionBits).Clip(source.Width, source.Height);
            double octaves = Math.Clamp(strength * Octaves(source, region), -1, 1.25);
            regions[i] = (sbyte)Math.Round(octaves * Steps.RegionsPerOctave);
        });

        // The eye misses faint detail more than squared error does.
        return choices.Scale(lambda: 0.7f, skipBelow: 0.75f) with { Steps = steps with { Levels = levels, Regions = regions } };
    }

    /// <summary>How much coarser a region's step can be.</summary>
    [MethodImpl(Hot.Loop)]
    private static double Octaves(IColourRows source, Rect region)
    {
        Span<float> luma = stackalloc float[region.Area], row = stackalloc float[region.Width * source.Colours];
        for (int y = 0; y < region.Height; y++)
        {
            Axes.Read(source, region.X, region.Y + y, row);
            row[..region.Width].CopyTo(luma[(y * region.Width)..]);
        }

        // Quantiles, not means: one edge across a sky hides nothing.
        double busy = Variance(luma, region, side: 8, quantile: 0.7) + Floor;
        double calm = Variance(luma, region, side: 4, quantile: 0.15) + CalmFloor;
        double masking = Strength * PortableMath.Log2(busy / Pivot);
        double ink = Math.Clamp((PortableMath.Log2(busy / calm) - InkFrom) / (InkTo - InkFrom), 0, 1);
        return masking - (ink * Math.Max(0, masking));
    }

    /// <summary>A quantile of the variances of a region's square cells, in grey levels squared.</summary>
    [MethodImpl(Hot.Loop)]
    private static double Variance(ReadOnlySpan<float> luma, Rect region, int side, double quantile)
    {
        int across = ((region.Width - 1) / side) + 1, down = ((region.Height - 1) / side) + 1;
        Span<double> variances = stackalloc double[across * down];
        for (int i = 0; i < variances.Length; i++)
        {
            Rect cell = new Rect(i % across * side, i / across * side, side, side).Clip(region.Width, region.Height);
            double sum = 0, squares = 0;
            for (int y = cell.Y; y < cell.Bottom; y++)
            {
                foreach (double value in luma.Slice((y * region.Width) + cell.X, cell.Width))
                {
                    sum += value;
                    squares += value * value;
                }
            }

            // The luma axis is the square root of 3 times a grey level.
            variances[i] = Math.Max(0, squares - (sum * sum / cell.Area)) / (3 * cell.Area);
        }

        variances.Sort();
        return variances[(int)(variances.Length * quantile)];
    }
}
