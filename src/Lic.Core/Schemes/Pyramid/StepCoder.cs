using System.Numerics;
using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;

namespace Lic.Schemes.Pyramid;

/// <summary>Writes a picture's <see cref="Steps"/>, or reads them.</summary>
internal static class StepCoder
{
    private const int LengthBits = 4;
    private const int MinRegionBits = 3;

    /// <param name="coder">Either end.</param>
    /// <param name="steps">An encoder's steps. A decoder gives any of the picture's size.</param>
    /// <param name="levels">How many levels the picture has.</param>
    /// <param name="scheme">The model, which says how much a picture may choose.</param>
    public static Steps Code(SymbolCoder coder, Steps steps, int levels, PyramidScheme scheme)
    {
        int stored = coder.Bits(BitConverter.HalfToInt16Bits((Half)steps.Base), 15);
        steps = steps with { Base = (float)BitConverter.Int16BitsToHalf((short)stored), Levels = [.. steps.Levels] };
        Require(steps.Base is >= Steps.MinBase and <= Steps.MaxBase);

        bool detailed = scheme.Has(PyramidMode.DetailedSteps);
        if (detailed)
        {
            steps = steps with { Space = coder.Bits(steps.Space, 2) };
            Require(steps.Space < scheme.Spaces.Length);
        }

        CodeLevels(coder, steps.Levels.AsSpan(0, levels), detailed);
        if (coder.Bits(steps.Regions.Length > 0 ? 1 : 0, 1) == 0)
        {
            return steps;
        }

        if (detailed)
        {
            steps = steps with { RegionBits = MinRegionBits + coder.Bits(steps.RegionBits - MinRegionBits, 2) };
        }

        return steps with { Regions = CodeRegions(coder, steps.Regions, steps.RegionGrid) };
    }

    /// <summary>What a value in a grid is coded against, and how far its two neighbours disagree.</summary>
    public static (int Guess, int Spread) Predict<T>(ReadOnlySpan<T> values, int index, int stride)
        where T : IBinaryInteger<T>
    {
        int before = index > 0 ? int.CreateTruncating(values[index - 1]) : 0;
        int above = index >= stride ? int.CreateTruncating(values[index - stride]) : before;
        int left = index % stride > 0 ? before : above;
        return ((left + above) >> 1, Math.Abs(left - above));
    }

    /// <summary>Each number is coded as its change from the level before.</summary>
    private static void CodeLevels(SymbolCoder coder, Span<LevelSteps> levels, bool detailed)
    {
        var lengths = new AdaptiveBit[LengthBits];
        LevelSteps before = LevelSteps.Plain(0, 0, 0);
        for (int number = 0; number < levels.Length; number++)
        {
            LevelSteps level = levels[number];
            int luma = Offset(level.Luma, before.Luma);
            int chroma = Offset(level.FirstChroma, before.FirstChroma);
            if (detailed)
            {
                int second = Offset(level.SecondChroma, before.SecondChroma);
                int diagonal = Offset(level.Diagonal, before.Diagonal);
                int following = Offset(level.Following, before.Following);
                Require(following is >= 0 and <= LevelSteps.MaxFollowing);
                levels[number] = new LevelSteps(luma, chroma, second, diagonal, following);
            }
            else
            {
                levels[number] = LevelSteps.Plain(number, luma, chroma);
            }

            before = levels[number];
        }

        int Offset(int wanted, int guess)
        {
            int offset = guess + coder.Signed(wanted - guess, lengths);
            Require(Math.Abs(offset) <= LevelSteps.MaxOffset);
            return offset;
        }
    }

    [MethodImpl(Hot.Caller)]
    private static sbyte[] CodeRegions(SymbolCoder coder, sbyte[] wanted, Rect grid)
    {
        const int Contexts = 3;
        var lengths = new AdaptiveBit[Contexts * LengthBits];
        sbyte[] regions = coder.IsEncoder ? wanted : new sbyte[grid.Area];
        for (int i = 0; i < regions.Length; i++)
        {
            (int guess, int spread) = Predict<sbyte>(regions, i, grid.Width);
            Span<AdaptiveBit> context = lengths.AsSpan(Math.Min(spread, Contexts - 1) * LengthBits, LengthBits);
            int value = guess + coder.Signed(regions[i] - guess, context);
            Require(Math.Abs(value) <= Steps.MaxRegion);
            regions[i] = (sbyte)value;
        }

        return regions;
    }

    private static void Require(bool sound)
    {
        if (!sound)
        {
            throw new InvalidDataException("The coded picture has an impossible quantiser step.");
        }
    }
}
