namespace Lic.Schemes.Pyramid;

/// <summary>Changes one of an encoder's choices a little. The sign, 1 or -1, says which way.</summary>
internal delegate Choices Move(Choices choices, int sign);

/// <summary>How an <see cref="EffortSearch"/> goes about it.</summary>
/// <param name="Moves">In the order in which they are tried.</param>
/// <param name="Strides">How often in a row one may be taken.</param>
internal sealed record SearchPlan(Move[] Moves, int Strides)
{
    private static readonly Move Lambda = (choices, sign) => choices.Scale(lambda: sign > 0 ? 0.8f : 1.25f);
    private static readonly Move Skipping = (choices, sign) => choices.Scale(skipBelow: sign > 0 ? 0.75f : 1.25f);
    private static readonly Move FineSteps = (choices, sign) => choices.Shift(..1, sign, sign);
    private static readonly Move MiddleSteps = (choices, sign) => choices.Shift(1..2, sign, sign);
    private static readonly Move CoarseSteps = (choices, sign) => choices.Shift(2.., -sign, -sign);
    private static readonly Move ChromaSteps = (choices, sign) => choices.Shift(.., 0, sign);
    private static readonly Move DiagonalSteps = (choices, sign) => choices.ShiftDiagonals(.., sign);
    private static readonly Move FineChromaSteps = (choices, sign) => choices.Shift(..1, 0, sign);
    private static readonly Move FineDiagonalSteps = (choices, sign) => choices.ShiftDiagonals(..1, sign);

    // A lower lambda makes a file finer, and coarser steps take it back to about the same quality.
    private static readonly Move LambdaAndSteps = (choices, sign) =>
        choices.Scale(lambda: sign > 0 ? 0.75f : 1.3f).WithBaseMoved(sign * 0.6);

    private static readonly Move[] AllMoves =
    [
        LambdaAndSteps, ChromaSteps, DiagonalSteps, CoarseSteps, Skipping, MiddleSteps, FineSteps, FineDiagonalSteps,
        FineChromaSteps,
    ];

    /// <summary>
    /// How far the steps move to find the slope, in eighths of an octave. A near probe would measure only noise.
    /// </summary>
    public int Probe { get; private init; } = -3;

    /// <summary>How far the error's logarithm may move: an eighth of a decibel. More effort is to keep the quality.</summary>
    public double MaxDrift { get; private init; } = 0.029;

    /// <summary>
    /// Any change to a level rounds all the finer ones afresh, for better or worse. So the moves go from coarse to fine, and
    /// each keeps the luck of those before it.
    /// </summary>
    public static SearchPlan For(SchemeSettings settings) => (settings.Visual, settings.Effort) switch
    {
        (true, 2) => new([Lambda, Skipping], Strides: 1),
        (true, _) => new([Lambda, Skipping, MiddleSteps, FineSteps], Strides: 3),
        (false, 2) => new([LambdaAndSteps, ChromaSteps, Skipping, FineSteps], Strides: 1),
        (false, _) => new(AllMoves, Strides: 3),
    };

    /// <summary>Release 1.0's models encode as they always did.</summary>
    public static SearchPlan ForRelease1(SchemeSettings settings)
    {
        Move[] moves = [Lambda, Skipping, FineSteps, ChromaSteps, CoarseSteps, MiddleSteps];
        SearchPlan plan = settings.Effort == 2 ? new(moves[..4], Strides: 1) : new(moves, Strides: 3);
        return plan with { Moves = settings.Visual ? moves[..2] : plan.Moves, Probe = 1, MaxDrift = double.PositiveInfinity };
    }
}
