using Lic.Engine;
using Lic.ModelFiles;

namespace Lic.Schemes.Pyramid;

/// <summary>How an encoder trades error for bits.</summary>
/// <param name="Lambda">The squared error, in steps, that one bit is worth.</param>
/// <param name="SkipBelow">A block that holds less than one coefficient of this many steps is skipped.</param>
/// <param name="SkipChromaBelow">Otherwise its chroma is skipped, where the model can, if that holds less than this.</param>
/// <param name="Tolerance">The percentage by which restoration may raise a block's squared error, and still be used.</param>
internal sealed record Tuning(float Lambda, float SkipBelow, float SkipChromaBelow = 0, int Tolerance = 0)
{
    /// <summary>Where ideal steps are known, coefficients of at least so many add up to reach <see cref="SkipBelow"/>.</summary>
    public float CountsFrom { get; init; } = float.PositiveInfinity;

    /// <summary>Null if each coefficient is rounded on its own, as with release 1.0's models.</summary>
    public FeedbackTaps? Feedback { get; init; }

    /// <summary>
    /// From a tune's tables. <c>search</c> has the first two to five of these, with the steps and lambda in thousandths.
    /// </summary>
    public static Tuning Read(ModelFile file, string prefix)
    {
        string name = $"{prefix}search";
        int[] table = file.Table(name);
        ModelFile.Require(table is [<= 4000, _, ..] && table.Length <= 5, name);
        ModelFile.Require(table.All(entry => entry is >= 0 and <= 8000), name);
        return new Tuning(table[0] / 1000f, table[1] / 1000f, table.ElementAtOrDefault(2) / 1000f, table.ElementAtOrDefault(3))
        {
            CountsFrom = table is [_, _, _, _, int least] ? least / 1000f : float.PositiveInfinity,
            Feedback = FeedbackTaps.Read(file, $"{prefix}feedback"),
        };
    }
}

/// <summary>All that an encoder is free to choose for a whole picture.</summary>
/// <param name="Steps">What the decoder is told.</param>
/// <param name="Tuning">How coefficients are rounded.</param>
/// <param name="Sensitivity">What each coefficient's error counts for. Without it, all count alike in their own steps.</param>
internal sealed record Choices(Steps Steps, Tuning Tuning, SensitivityMap? Sensitivity = null)
{
    public Choices Scale(float lambda = 1, float skipBelow = 1) => this with
    {
        Tuning = Tuning with
        {
            Lambda = Tuning.Lambda * lambda,
            SkipBelow = Tuning.SkipBelow * skipBelow,
            SkipChromaBelow = Tuning.SkipChromaBelow * skipBelow,
        },
    };

    /// <summary>Luma and chroma coarser over a range of levels, in eighths of an octave.</summary>
    public Choices Shift(Range levels, int luma, int chroma) =>
        this with { Steps = Steps.Changed(levels, level => level.Shifted(luma, chroma)) };

    /// <summary>The diagonal bands coarser over a range of levels, in eighths of an octave.</summary>
    public Choices ShiftDiagonals(Range levels, int eighths) => this with
    {
        Steps = Steps.Changed(levels, level => level with { Diagonal = LevelSteps.Bounded(level.Diagonal + eighths) }),
    };

    /// <summary>All steps coarser, the ideal ones too, in eighths of an octave.</summary>
    public Choices WithBaseMoved(double eighths)
    {
        float step = Steps.Base * (float)PortableMath.Exp(eighths * PortableMath.Ln2 / 8);
        return this with { Steps = Steps with { Base = Math.Clamp(step, Steps.MinBase, Steps.MaxBase) } };
    }
}
