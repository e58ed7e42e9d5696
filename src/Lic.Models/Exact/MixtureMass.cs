using Lic.Entropy;

namespace Lic.Models.Exact;

/// <summary>The differentiable twin of <see cref="Mixture"/>. The values run along each tensor's last dimension.</summary>
/// <param name="means">[2, values], or [values] if the bells share one.</param>
/// <param name="scales">[2, values].</param>
/// <param name="logits">[values].</param>
internal sealed class MixtureMass(Tensor means, Tensor scales, Tensor logits)
{
    /// <summary>An edge so far out that nothing lies beyond it.</summary>
    public const float Far = 1e6f;

    private const double LeastMass = 1e-18;

    private readonly Tensor weights = (stack([logits, -logits]) * Math.Log(2)).sigmoid();

    public static Tensor Power(Tensor octaves) => (octaves.clamp(Mixture.MinOctaves, Mixture.MaxOctaves) * Math.Log(2)).exp();

    public static Tensor BitsOf(Tensor mass) => -mass.clamp_min(0).add(LeastMass).log2();

    /// <summary>The probability between two edges. Each bell is read in its nearer tail, where floats are precise.</summary>
    public Tensor Between(Tensor low, Tensor high)
    {
        Tensor side = where((low + high) / 2 > means.detach(), 1.0, -1.0).to(ScalarType.Float32);
        Tensor slopes = side / scales;
        return ((Tail((low - means) * slopes) - Tail((high - means) * slopes)) * (weights * side)).sum(dim: 0);
    }

    /// <summary>The probability of all but zero.</summary>
    public Tensor NotZero() => ((Tail((0.5 - means) / scales) + Tail((0.5 + means) / scales)) * weights).sum(dim: 0);

    private static Tensor Tail(Tensor z)
    {
        Tensor u = 0.5 - (0.5 * z * (1 + z.square()).rsqrt());
        return u.pow(3) * ((((6 * u) - 15) * u) + 10);
    }
}
