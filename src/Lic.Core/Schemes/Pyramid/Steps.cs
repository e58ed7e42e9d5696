using System.Runtime.CompilerServices;
using Lic.Engine;

namespace Lic.Schemes.Pyramid;

/// <summary>How one level's steps differ from the picture's base. Offsets are in eighths of an octave.</summary>
/// <param name="Luma">The offset of luma.</param>
/// <param name="FirstChroma">The offset of the first chroma.</param>
/// <param name="SecondChroma">The offset of the second chroma.</param>
/// <param name="Diagonal">What the diagonal band adds to each colour's offset.</param>
/// <param name="Following">How far the level follows the regions, in quarters.</param>
internal readonly record struct LevelSteps(int Luma, int FirstChroma, int SecondChroma, int Diagonal, int Following)
{
    public const int MaxOffset = 32;
    public const int MaxFollowing = 8;
    public const int FullFollowing = 4;

    public int Offset(int colour) => colour switch
    {
        0 => Luma,
        1 => FirstChroma,
        _ => SecondChroma,
    };

    /// <summary>What a level can be in release 1.0's models: one step for both chromas, and regions on four levels.</summary>
    public static LevelSteps Plain(int level, int luma, int chroma) =>
        new(luma, chroma, chroma, 0, level < 4 ? FullFollowing : 0);

    public static int Bounded(int offset) => Math.Clamp(offset, -MaxOffset, MaxOffset);

    public LevelSteps Shifted(int luma, int chroma) => this with
    {
        Luma = Bounded(Luma + luma),
        FirstChroma = Bounded(FirstChroma + chroma),
        SecondChroma = Bounded(SecondChroma + chroma),
    };
}

/// <summary>
/// A picture's quantiser steps. That of a coefficient is base * 2^(offset / 8 + following * region / 16), with the offset
/// of its level, colour and band, and the value of the region that it lies in.
/// </summary>
/// <param name="Width">The picture's, in pixels.</param>
/// <param name="Height">The picture's, in pixels.</param>
/// <param name="Levels">From the finest.</param>
internal sealed record Steps(int Width, int Height, LevelSteps[] Levels)
{
    /// <summary>Regions move in quarter octaves, since finer ones would cost more to send than they give.</summary>
    public const int RegionsPerOctave = 4;

    public const float MinBase = 0.125f;
    public const float MaxBase = 4096;
    public const int MaxRegion = 16;
    public const int PlainRegionBits = 5;

    // Exponents are looked up in 32nds of an octave.
    private const int Fineness = 32;
    private const int MaxExponent = 8 * Fineness;

    private static readonly float[] Powers = TabulatePowers();

    /// <summary>It is stored as a half.</summary>
    public float Base { get; init => field = (float)(Half)value; }

    /// <summary>Which of the model's colour spaces the picture is coded in.</summary>
    public int Space { get; init; }

    /// <summary>A region's side is 2 to this power, in pixels.</summary>
    public int RegionBits { get; init; } = PlainRegionBits;

    /// <summary>Row by row; or empty.</summary>
    public sbyte[] Regions { get; init; } = [];

    public Rect RegionGrid => new Rect(0, 0, Width, Height).Coarser(RegionBits);

    /// <summary>The logarithm of a step, centred on the usual ones, as the networks see it.</summary>
    public static float FeatureOf(double step) => (float)((PortableMath.Log2(step) - 4.5) / 2);

    /// <summary>The step of a level and colour, before any region's factor.</summary>
    public float Of(int level, int colour, int band = 0)
    {
        int offset = Levels[level].Offset(colour) + (band == Level.Diagonal ? Levels[level].Diagonal : 0);
        return Base * Powers[MaxExponent + (offset * Fineness / 8)];
    }

    public float Feature(int level) => FeatureOf(Of(level, 0));

    /// <summary>By how many octaves another level and colour's step is coarser than a level's luma step.</summary>
    public float Ratio(int level, int otherLevel, int otherColour) =>
        (Levels[otherLevel].Offset(otherColour) - Levels[level].Luma) / 8f;

    /// <summary>A copy with a change to each of a range of levels.</summary>
    public Steps Changed(Range levels, Func<LevelSteps, LevelSteps> change)
    {
        LevelSteps[] changed = [.. Levels];
        foreach (ref LevelSteps level in changed.AsSpan(levels))
        {
            level = change(level);
        }

        return this with { Levels = changed };
    }

    /// <summary>
    /// The regions' factors over an area of a level's grid, and if wanted what each adds to the <see cref="Feature"/>.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public void Spread(int level, Rect area, Span<float> factors, Span<float> features = default)
    {
        if (Regions.Length == 0 || Levels[level].Following == 0)
        {
            factors[..area.Area].Fill(1);
            features.Clear();
            return;
        }

        // Positions that share a region are 2 to this power apart at most; on coarse levels, one position has several.
        int shared = Math.Max(0, RegionBits - 1 - level);
        for (int y = area.Y; y < area.Bottom; y++)
        {
            Span<float> factorRow = factors.Slice(area.IndexOf(area.X, y), area.Width);
            Span<float> featureRow = features.IsEmpty ? [] : features.Slice(area.IndexOf(area.X, y), area.Width);
            if (y > area.Y && y >> shared == (y - 1) >> shared)
            {
                int above = area.IndexOf(area.X, y - 1);
                factors.Slice(above, area.Width).CopyTo(factorRow);
                features.Slice(features.IsEmpty ? 0 : above, featureRow.Length).CopyTo(featureRow);
                continue;
            }

            for (int x = area.X, end; x < area.Right; x = end)
            {
                end = Math.Min(area.Right, ((x >> shared) + 1) << shared);
                int exponent = ExponentAt(level, x, y);
                factorRow[(x - area.X)..(end - area.X)].Fill(Powers[MaxExponent + exponent]);
                if (!features.IsEmpty)
                {
                    featureRow[(x - area.X)..(end - area.X)].Fill(exponent / (2f * Fineness));
                }
            }
        }
    }

    private static float[] TabulatePowers()
    {
        float[] powers = new float[(2 * MaxExponent) + 1];
        for (int i = 0; i < powers.Length; i++)
        {
            powers[i] = (float)PortableMath.Exp((i - MaxExponent) * PortableMath.Ln2 / Fineness);
        }

        return powers;
    }

    /// <summary>
    /// From the mean of the regions under a position, rounded down. Beyond the picture the nearest region holds.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    private int ExponentAt(int level, int x, int y)
    {
        Rect grid = RegionGrid;
        Rect covered = new Rect(x, y, 1, 1).Finer(level + 1).Coarser(RegionBits);
        int sum = 0;
        for (int row = covered.Y; row < covered.Bottom; row++)
        {
            for (int column = covered.X; column < covered.Right; column++)
            {
                sum += Regions[grid.IndexOf(Math.Clamp(column, 0, grid.Width - 1), Math.Clamp(row, 0, grid.Height - 1))];
            }
        }

        const int PerUnit = Fineness / RegionsPerOctave / LevelSteps.FullFollowing;
        return (sum * Levels[level].Following * PerUnit) >> int.Log2(covered.Area);
    }
}
