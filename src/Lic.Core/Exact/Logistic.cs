using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;

namespace Lic.Exact;

/// <summary>Between probabilities, in 65536ths, and logits, in 256ths, by tables that are the same on every machine.</summary>
internal sealed class Logistic
{
    private const int LogitUnit = 256;
    private const int MaxLogit = 11 * LogitUnit;

    // A probability drops this many low bits to look up its logit.
    private const int CoarseShift = 4;
    private const int CoarseProbabilities = RangeEncoder.Certain >> CoarseShift;

    private readonly short[] logits = new short[CoarseProbabilities];
    private readonly ushort[] probabilities = new ushort[(2 * MaxLogit) + 1];

    private Logistic()
    {
        for (int i = 0; i < logits.Length; i++)
        {
            double middle = i + 0.5;
            double odds = middle / (CoarseProbabilities - middle);
            logits[i] = (short)Math.Round(LogitUnit * PortableMath.Log(odds));
        }

        for (int i = 0; i < probabilities.Length; i++)
        {
            double probability = RangeEncoder.Certain * PortableMath.Sigmoid((i - MaxLogit) / (double)LogitUnit);
            probabilities[i] = (ushort)Math.Clamp(Math.Round(probability), 1, RangeEncoder.Certain - 1);
        }
    }

    public static Logistic Tables { get; } = new();

    [MethodImpl(Hot.Inline)]
    public int Logit(int probability) => logits[probability >> CoarseShift];

    [MethodImpl(Hot.Inline)]
    public int Probability(long logit) => probabilities[(int)Math.Clamp(logit, -MaxLogit, MaxLogit) + MaxLogit];

    /// <summary>From a logit in whole units.</summary>
    [MethodImpl(Hot.Inline)]
    public int Probability(float logit) => probabilities[(int)Math.Clamp(logit * LogitUnit, -MaxLogit, MaxLogit) + MaxLogit];
}
