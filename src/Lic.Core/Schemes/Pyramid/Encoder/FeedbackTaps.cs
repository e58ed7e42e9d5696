using Lic.ModelFiles;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// How far the errors of nearby coefficients overlap, as a tune sees them: the weights of an <see cref="ErrorFeedback"/>.
/// A band is <em>high</em> in the direction in which it holds change, and <em>low</em> in the other.
/// </summary>
internal sealed class FeedbackTaps
{
    /// <summary>No tap is further from its coefficient.</summary>
    public const int Reach = 2;

    // The levels that have strengths of their own. The last serves all that are left.
    private const int Tiers = 4;

    private const int Length = 11 + Tiers + 1;

    // At 1, errors that are fed back could grow without end.
    private const float MaxLoopGain = 0.99f;

    // Within a band, by distance from 0 to Reach.
    private readonly float[] high;
    private readonly float[] low;

    // Between two bands that interleave, for the nearest pair of positions and the next.
    private readonly float[] between;

    // What those are multiplied by.
    private readonly float fromLowBand;
    private readonly float intoDiagonal;
    private readonly float fromDiagonal;

    // What a tap is multiplied by if it reads a guess, since that coefficient may yet make up for this one.
    private readonly float ahead;

    private readonly float[] strengths;
    private readonly float chromaStrength;

    private FeedbackTaps(float[] values)
    {
        high = [1, .. values[..2]];
        low = [1, .. values[2..4]];
        between = values[4..6];
        (fromLowBand, intoDiagonal, fromDiagonal) = (values[6], values[7], values[8]);
        (ahead, LostBelow) = (values[9], values[10]);
        strengths = values[11..^1];
        chromaStrength = values[^1];
    }

    /// <summary>The size, in ideal steps, at which half of a coefficient is expected to be lost.</summary>
    public float LostBelow { get; }

    /// <summary>From a table in thousandths, in the order of the fields. Null if the model has none.</summary>
    public static FeedbackTaps? Read(ModelFile file, string name)
    {
        if (!file.Tables.TryGetValue(name, out int[]? table))
        {
            return null;
        }

        ModelFile.Require(table.Length == Length && table.All(entry => entry is >= -8000 and <= 8000), name);
        var taps = new FeedbackTaps([.. table.Select(entry => entry / 1000f)]);
        ModelFile.Require(taps.LostBelow > 0 && taps.LoopGain() < MaxLoopGain, name);
        return taps;
    }

    public float Strength(int level, int colour) => strengths[Math.Min(level, Tiers - 1)] * (colour == 0 ? 1 : chromaStrength);

    /// <summary>Whose errors move a band's coefficient: by quadrant, columns across and rows down.</summary>
    public IEnumerable<(int Quadrant, int Across, int Down, float Weight)> Of(int band)
    {
        int own = Level.QuadrantOf(band);
        float[] alongRows = band == Level.Vertical ? low : high;
        float[] alongColumns = band == Level.Horizontal ? low : high;
        for (int down = -Reach; down <= Reach; down++)
        {
            int width = Reach - Math.Abs(down);
            foreach (int across in Enumerable.Range(-width, (2 * width) + 1).Where(across => (across, down) != (0, 0)))
            {
                float trust = Wavefront.IsEarlier(across, down) ? 1 : ahead;
                yield return (own, across, down, alongRows[Math.Abs(across)] * alongColumns[Math.Abs(down)] * trust);
            }
        }

        // A quadrant interleaves with the one whose number differs in bit 0 along rows, and in bit 1 along columns.
        foreach (int bit in new[] { 1, 2 })
        {
            int other = own ^ bit;
            float scale = other == Level.LowQuadrant ? fromLowBand : band == Level.Diagonal ? intoDiagonal : fromDiagonal;
            int towards = other < own ? 1 : -1;
            for (int pair = 0; pair < between.Length; pair++)
            {
                foreach (int distance in new[] { -towards * pair, towards * (pair + 1) })
                {
                    yield return (other, bit == 1 ? distance : 0, bit == 2 ? distance : 0, scale * between[pair]);
                }
            }
        }
    }

    /// <summary>The most by which a band's errors so far can grow in the next. No loop runs through other bands.</summary>
    private float LoopGain()
    {
        float Within(int band) => Of(band)
            .Where(tap => tap.Quadrant == Level.QuadrantOf(band) && Wavefront.IsEarlier(tap.Across, tap.Down))
            .Sum(tap => Math.Abs(tap.Weight));

        return Enumerable.Range(0, Level.Bands).Max(Within) * strengths.Max(Math.Abs) * Math.Max(1, Math.Abs(chromaStrength));
    }
}
