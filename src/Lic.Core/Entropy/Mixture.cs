using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Lic.Engine;

namespace Lic.Entropy;

/// <summary>
/// A blend of two bells, each Student's t with six degrees of freedom, whose tail needs only a square root and a division:
/// <code>
/// z = (x − mean) / scale,   u = (1 − z / √(1 + z²)) / 2,   P(X > x) = u³ (10 − 15 u + 6 u²)
/// </code>
/// A scale is twice a standard deviation.
/// </summary>
internal readonly struct Mixture
{
    /// <summary>The range of a scale's binary logarithm, and of the weight's logit.</summary>
    public const float MinOctaves = -12, MaxOctaves = 16;

    // The two bells for the upper tail, and then the two for the lower.
    private readonly Vector128<float> means;
    private readonly Vector128<float> slopes;
    private readonly Vector128<float> weights;

    /// <param name="first">One bell's mean and scale.</param>
    /// <param name="second">The other's.</param>
    /// <param name="logit">The binary logarithm of the odds on the first.</param>
    [MethodImpl(Hot.Inline)]
    public Mixture((float Mean, float Scale) first, (float Mean, float Scale) second, float logit)
    {
        float rest = 1 / (1 + Power(logit));
        float weight = 1 - rest;
        means = Vector128.Create(first.Mean, second.Mean, first.Mean, second.Mean);
        slopes = Vector128.Create(1f, 1, -1, -1) / Vector128.Create(first.Scale, second.Scale, first.Scale, second.Scale);
        weights = Vector128.Create(weight, rest, weight, rest);
        (Mean, Scale) = weight >= rest ? first : second;
    }

    /// <summary>The weightier bell's.</summary>
    public float Mean { get; }

    public float Scale { get; }

    /// <summary>2 to the power of a network's output.</summary>
    [MethodImpl(Hot.Inline)]
    public static float Power(float octaves) => PortableMath.QuickExp2(Math.Clamp(octaves, MinOctaves, MaxOctaves));

    /// <summary>
    /// The probabilities of the integers that lie at least <paramref name="distance"/> above and below a pivot.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    public (float Above, float Below) Tails(int pivot, int distance)
    {
        Vector128<float> edges = Vector128.Create((float)pivot) + (Vector128.Create(1f, 1, -1, -1) * (distance - 0.5f));
        Vector128<float> z = (edges - means) * slopes;
        Vector128<float> u = (Vector128<float>.One - (z / Vector128.Sqrt(Vector128<float>.One + (z * z)))) * 0.5f;
        Vector128<float> tails = u * u * u * ((((u * 6f) - Vector128.Create(15f)) * u) + Vector128.Create(10f)) * weights;
        return (tails[0] + tails[1], tails[2] + tails[3]);
    }
}
