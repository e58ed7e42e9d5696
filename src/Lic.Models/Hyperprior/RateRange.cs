using Lic.ModelFiles;
using Lic.Schemes.Hyperprior;

namespace Lic.Models.Hyperprior;

/// <summary>
/// The lambdas that a stepped model serves, from quality 1 to 100 in equal ratios. Error grows with the square of the step,
/// so a step goes with lambda = <see cref="UnitLambda"/> / step².
/// </summary>
internal sealed record RateRange(double Lowest, double Highest)
{
    /// <summary>The lambda, for squared error, at which the step is 1.</summary>
    public const double UnitLambda = 0.012;

    /// <summary>About 27 to 39 dB on photographs, which keeps a quality near the built-in models' of the same number.</summary>
    public static RateRange EveryQuality { get; } = new(0.001, 0.15);

    public static double LogStep(double lambda) => Math.Log(UnitLambda / lambda) / 2;

    public double LambdaAt(double quality) => Lowest * Math.Pow(Highest / Lowest, (quality - 1) / 99);

    public void Write(ModelFile file) =>
        file.Tables[StepLadder.Table] = [Rung(Lowest), Rung(Highest), (int)Math.Round(1000 * SteppedModel.BitPrice)];

    private static int Rung(double lambda) =>
        Math.Clamp((int)Math.Round(StepLadder.RungsPerLog * LogStep(lambda)), -StepLadder.MaxRung, StepLadder.MaxRung);
}
