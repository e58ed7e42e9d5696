using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// A picture's quantiser steps: one base, an offset for luma and for chroma at each level, and optionally an offset for
/// each region. Offsets are in eighths of an octave.
/// </summary>
internal sealed class Steps(float step, int width, int height)
{
    /// <summary>A region's side is 2 to this power, in pixels.</summary>
    public const int RegionBits = 5;

    public const int MaxOffset = 32;

    /// <summary>Regions move in quarter octaves: finer ones would cost more to send than they give.</summary>
    public const int RegionUnit = 2;

    // Coarser levels reach over several regions.
    private const int RegionLevels = 4;

    private static readonly float[] Factors =
        [.. Enumerable.Range(-2 * MaxOffset, (4 * MaxOffset) + 1).Select(offset => (float)PortableMath.Exp(offset * PortableMath.Ln2 / 8))];

    public float Base { get; private set; } = (float)(Half)step;

    /// <summary>Luma then chroma, for each level.</summary>
    public int[] Bands { get; init; } = new int[2 * Level.MaxLevels];

    public Rect RegionGrid => new Rect(0, 0, width, height).Coarser(RegionBits);

    /// <summary>In units of <see cref="RegionUnit"/>, row by row; or empty.</summary>
    public sbyte[] Regions { get; set; } = [];

    public float Of(int level, int colour) => Base * Factors[(2 * MaxOffset) + Offset(level, colour)];

    /// <summary>The logarithm of a step, centred on the usual ones, as the networks see it.</summary>
    public float Feature(int level) => (float)((PortableMath.Log2(Of(level, 0)) - 4.5) / 2);

    /// <summary>How much coarser than a level's luma step another step is, as the networks see it.</summary>
    public float Ratio(int level, int otherLevel, int otherColour) => (Offset(otherLevel, otherColour) - Offset(level, 0)) / 8f;

    /// <summary>The regions' factors on a level's steps over an area of its grid, and their terms of <see cref="Feature"/>.</summary>
    [MethodImpl(Hot.Loop)]
    public void Spread(int level, Rect area, Span<float> factors, Span<float> features)
    {
        if (Regions.Length == 0 || level >= RegionLevels)
        {
            factors.Fill(1);
            features.Clear();
            return;
        }

        int shift = RegionBits - 1 - level;
        for (int y = area.Y, at = 0; y < area.Bottom; y++)
        {
            ReadOnlySpan<sbyte> row = Regions.AsSpan(Math.Clamp(y >> shift, 0, RegionGrid.Height - 1) * RegionGrid.Width, RegionGrid.Width);
            for (int x = area.X; x < area.Right; x++, at++)
            {
                int offset = RegionUnit * row[Math.Clamp(x >> shift, 0, row.Length - 1)];
                factors[at] = Factors[(2 * MaxOffset) + offset];
                features[at] = offset / 16f;
            }
        }
    }

    /// <summary>A copy with luma (0), chroma (1) or both (-1) coarser over a range of levels, in eighths of an octave.</summary>
    public Steps Shifted(Range levels, int colour, int amount) => new(Base, width, height)
    {
        Regions = Regions,
        Bands = [.. Bands.Select((offset, i) => i / 2 >= levels.Start.Value && i / 2 < levels.End.GetOffset(Level.MaxLevels) && (colour < 0 || i % 2 == colour)
            ? Math.Clamp(offset + amount, -MaxOffset, MaxOffset) : offset)],
    };

    /// <summary>Writes the steps, or replaces them with those read.</summary>
    public void Code(SymbolCoder coder, int levels)
    {
        Base = (float)BitConverter.Int16BitsToHalf((short)coder.Bits(BitConverter.HalfToInt16Bits((Half)Base), 15));
        Require(Base is >= 0.125f and <= 4096);
        var lengths = new AdaptiveBit[4];
        for (int i = 0; i < 2 * levels; i++)
        {
            int previous = i < 2 ? 0 : Bands[i - 2];
            Bands[i] = previous + coder.Signed(Bands[i] - previous, lengths);
            Require(Math.Abs(Bands[i]) <= MaxOffset);
        }

        if (coder.Bits(Regions.Length > 0 ? 1 : 0, 1) == 1)
        {
            Regions = coder.IsEncoder ? Regions : new sbyte[RegionGrid.Area];
            CodeRegions(coder);
        }
    }

    private static void Require(bool sound)
    {
        if (!sound)
        {
            throw new InvalidDataException("The coded picture has an impossible quantiser step.");
        }
    }

    private int Offset(int level, int colour) => Bands[(2 * Math.Min(level, Level.MaxLevels - 1)) + Math.Min(colour, 1)];

    private void CodeRegions(SymbolCoder coder)
    {
        var lengths = new AdaptiveBit[3 * 4];
        for (int i = 0, stride = RegionGrid.Width; i < Regions.Length; i++)
        {
            int above = i >= stride ? Regions[i - stride] : i > 0 ? Regions[i - 1] : 0, left = i % stride > 0 ? Regions[i - 1] : above;
            int guess = (left + above) >> 1, value = guess + coder.Signed(Regions[i] - guess, lengths.AsSpan(4 * Math.Min(2, Math.Abs(left - above)), 4));
            Require(Math.Abs(value) <= MaxOffset / RegionUnit);
            Regions[i] = (sbyte)value;
        }
    }
}
