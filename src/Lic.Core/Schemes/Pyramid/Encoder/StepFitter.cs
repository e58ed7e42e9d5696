using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Engine.Kernels;
using static Lic.Schemes.Pyramid.SensitivityMap;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// Finds the <see cref="Steps"/> that come nearest to a <see cref="SensitivityMap"/>. In octaves, it fits
/// <code>ideal[cell, group] = offset[group] + following[level] * region[cell]</code>
/// by alternating least squares. A cell's group counts by the coefficients that are likely to be coded there.
/// </summary>
internal sealed class StepFitter : IDisposable
{
    private const int Rounds = 3;

    // Levels 5 and 6 share their groups.
    private const int Tiers = SplitLevels + 2;

    // The bits that a coded coefficient wastes when its step is an octave from the ideal one.
    private const float MissBits = 0.35f;

    // Even a group with nothing to code counts a little, so that it gets a step.
    private const float LeastShare = 1e-4f;

    private readonly Steps steps;
    private readonly Rect grid;

    // By region and then group: the coefficients that count, and the sum of their ideal steps.
    private readonly PlaneBuffer<float> counts;
    private readonly PlaneBuffer<float> sums;

    private readonly float[] regions;
    private readonly float[] offsets = new float[Groups];
    private readonly double[] totals = new double[Groups];
    private readonly float[] following = new float[Tiers];

    private StepFitter(Steps steps)
    {
        this.steps = steps;
        grid = steps.RegionGrid;
        counts = new PlaneBuffer<float>(grid.Area * Groups);
        sums = new PlaneBuffer<float>(grid.Area * Groups);
        regions = new float[grid.Area];
        Array.Fill(following, 1);
    }

    /// <summary>Fills in the levels and regions of steps whose base and region size are set.</summary>
    public static Steps Fit(Steps steps, SensitivityMap map, BandEnergies energies, Workers workers)
    {
        using var fitter = new StepFitter(steps);
        workers.For(fitter.grid.Height, row => fitter.Gather(row, map, energies));
        for (int round = 0; round < Rounds; round++)
        {
            workers.Cancellation.ThrowIfCancellationRequested();
            fitter.FitOffsets();
            fitter.FitRegions();
            fitter.FitFollowing();
        }

        fitter.FitOffsets();
        sbyte[] chosen = fitter.RoundRegions();
        fitter.FitOffsets();
        return steps with { Regions = chosen, Levels = [.. Enumerable.Range(0, Level.MaxLevels).Select(fitter.RoundLevel)] };
    }

    public void Dispose()
    {
        counts.Dispose();
        sums.Dispose();
    }

    [MethodImpl(Hot.Inline)]
    private static int TierOf(int group) =>
        group < SplitLevels * Kinds ? group / Kinds : SplitLevels + ((group - (SplitLevels * Kinds)) / 3);

    /// <summary>About what a region costs that lies this far from its guess.</summary>
    private static float RegionBits(int distance) => distance == 0 ? 0.7f : 2.4f + (2 * int.Log2(distance));

    [MethodImpl(Hot.Loop)]
    private void Gather(int row, SensitivityMap map, BandEnergies energies)
    {
        int bits = steps.RegionBits - BandEnergies.CellBits;
        Rect cells = new Rect(0, row, grid.Width, 1).Finer(bits).Clip(map.Cells.Width, map.Cells.Height);
        Span<float> rowCounts = counts.Span.Slice(row * grid.Width * Groups, grid.Width * Groups);
        Span<float> rowSums = sums.Span.Slice(row * grid.Width * Groups, grid.Width * Groups);
        rowCounts.Clear();
        rowSums.Clear();
        for (int y = cells.Y; y < cells.Bottom; y++)
        {
            for (int level = 0; level < Tiers; level++)
            {
                float inCell = (float)(1 << (2 * BandEnergies.CellBits)) / (4 << (2 * level));
                for (int plane = 0; plane < 3 * Level.Bands; plane++)
                {
                    (int band, int colour) = Math.DivRem(plane, 3);
                    int group = GroupOf(level, KindOf(colour, band));
                    for (int x = 0; x < cells.Width; x++)
                    {
                        // A band is coded once its root mean square nears its step. The coarsest always are.
                        int ideal = map.At(x, y)[group];
                        float keenness = Inverse(ideal) / steps.Base;
                        bool measured = level < BandEnergies.Levels;
                        float loudness = measured ? energies.At(level, band, colour, x, y) * keenness * keenness : 1;
                        float count = inCell * (1 + LeastShare - (1 / (1 + (loudness * loudness))));
                        rowCounts[((x >> bits) * Groups) + group] += count;
                        rowSums[((x >> bits) * Groups) + group] += count * ideal / PerOctave;
                    }
                }
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private void FitOffsets()
    {
        Span<double> unexplained = stackalloc double[Groups];
        ReadOnlySpan<float> count = counts.Span, sum = sums.Span;
        Array.Clear(totals);
        for (int region = 0, at = 0; region < regions.Length; region++)
        {
            for (int group = 0; group < Groups; group++, at++)
            {
                totals[group] += count[at];
                unexplained[group] += sum[at] - (count[at] * following[TierOf(group)] * regions[region]);
            }
        }

        for (int group = 0; group < Groups; group++)
        {
            offsets[group] = (float)(unexplained[group] / totals[group]);
        }
    }

    /// <summary>A region's best value, and how much a miss of it counts.</summary>
    [MethodImpl(Hot.Loop)]
    private (float Value, float Weight) BestRegion(int region)
    {
        ReadOnlySpan<float> count = counts.Span.Slice(region * Groups, Groups), sum = sums.Span.Slice(region * Groups, Groups);
        float pull = 0;
        float weight = 1e-6f;
        for (int group = 0; group < Groups; group++)
        {
            float follows = following[TierOf(group)];
            pull += follows * (sum[group] - (count[group] * offsets[group]));
            weight += follows * follows * count[group];
        }

        return (pull / weight, weight);
    }

    /// <summary>The regions are centred on zero, which leaves the rest to the offsets.</summary>
    private void FitRegions()
    {
        double total = 0;
        double weights = 0;
        for (int region = 0; region < regions.Length; region++)
        {
            (regions[region], float weight) = BestRegion(region);
            total += regions[region] * weight;
            weights += weight;
        }

        Elementwise.Map(new Affine(1, (float)(-total / weights)), regions, regions);
        FitOffsets();
    }

    /// <summary>The levels that have most to code follow about fully, which fixes the scale of the regions.</summary>
    [MethodImpl(Hot.Loop)]
    private void FitFollowing()
    {
        Span<double> pulls = stackalloc double[Tiers], weights = stackalloc double[Tiers];
        pulls.Fill(1);
        weights.Fill(1);
        ReadOnlySpan<float> count = counts.Span, sum = sums.Span;
        for (int region = 0, at = 0; region < regions.Length; region++)
        {
            for (int group = 0; group < Groups; group++, at++)
            {
                pulls[TierOf(group)] += regions[region] * (sum[at] - (count[at] * offsets[group]));
                weights[TierOf(group)] += regions[region] * regions[region] * count[at];
            }
        }

        for (int tier = 0; tier < Tiers; tier++)
        {
            double quarters = Math.Round(LevelSteps.FullFollowing * pulls[tier] / weights[tier]);
            following[tier] = (float)Math.Clamp(quarters, 0, LevelSteps.MaxFollowing) / LevelSteps.FullFollowing;
        }
    }

    /// <summary>Each region in turn takes the value that costs least, in its own bits and in those that a miss wastes.</summary>
    [MethodImpl(Hot.Loop)]
    private sbyte[] RoundRegions()
    {
        sbyte[] chosen = new sbyte[regions.Length];
        for (int region = 0; region < chosen.Length; region++)
        {
            (float best, float weight) = BestRegion(region);
            int guess = StepCoder.Predict<sbyte>(chosen, region, grid.Width).Guess;
            int nearest = (int)Math.Clamp(MathF.Round(best * Steps.RegionsPerOctave), -Steps.MaxRegion, Steps.MaxRegion);
            float least = float.MaxValue;
            for (int value = Math.Min(guess, nearest); value <= Math.Max(guess, nearest); value++)
            {
                float miss = ((float)value / Steps.RegionsPerOctave) - best;
                float cost = RegionBits(Math.Abs(value - guess)) + (MissBits * weight * miss * miss);
                if (cost < least)
                {
                    least = cost;
                    chosen[region] = (sbyte)value;
                }
            }

            regions[region] = (float)chosen[region] / Steps.RegionsPerOctave;
        }

        return chosen;
    }

    private LevelSteps RoundLevel(int level)
    {
        static int Eighths(double octaves) => LevelSteps.Bounded((int)Math.Round(8 * octaves));
        int Group(int colour, int band) => GroupOf(level, KindOf(colour, band));

        // The colours share the diagonal band's offset, and each counts by the lesser of its two kinds.
        double pull = 0;
        double weight = 0;
        for (int colour = 0; colour < 3; colour++)
        {
            int straight = Group(colour, Level.Horizontal);
            int diagonal = Group(colour, Level.Diagonal);
            double count = 1 / ((1 / totals[straight]) + (1 / totals[diagonal]));
            pull += count * (offsets[diagonal] - offsets[straight]);
            weight += count;
        }

        int diagonalOffset = Eighths(pull / weight);
        int Offset(int colour)
        {
            int straight = Group(colour, Level.Horizontal);
            int diagonal = Group(colour, Level.Diagonal);
            double asStraight = offsets[diagonal] - (diagonalOffset / 8.0);
            double both = (totals[straight] * offsets[straight]) + (totals[diagonal] * asStraight);
            return Eighths(both / (totals[straight] + totals[diagonal]));
        }

        int quarters = (int)(following[TierOf(Group(0, 0))] * LevelSteps.FullFollowing);
        return new LevelSteps(Offset(0), Offset(1), Offset(2), diagonalOffset, quarters);
    }
}
