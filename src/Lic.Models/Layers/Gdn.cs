using Lic.Engine;
using Lic.Models.Export;
using TorchSharp.Modules;

namespace Lic.Models.Layers;

/// <summary>
/// Generalized divisive normalization (Ballé et al., 2016): y_i = x_i / sqrt(beta_i + sum_j gamma_ij x_j^2). The inverse
/// multiplies instead. The parameters are square roots, which keeps beta and gamma from going negative.
/// </summary>
public sealed class Gdn : Layer
{
    /// <summary>Lies under each square, so that a gamma of zero still has a gradient.</summary>
    internal const double Pedestal = 1.0 / (1L << 36);

    private const double MinBeta = 1e-6;

    private readonly Parameter beta;
    private readonly Parameter gamma;
    private readonly bool inverse;

    /// <summary>Creates the layer, with beta 1 and gamma a tenth of the identity.</summary>
    /// <param name="channels">The channels of its input and output.</param>
    /// <param name="inverse">Whether it is the inverse, for a synthesis transform.</param>
    public Gdn(int channels, bool inverse = false)
        : base(nameof(Gdn))
    {
        this.inverse = inverse;
        beta = nn.Parameter(ones(channels));
        gamma = nn.Parameter(((0.1 * eye(channels)) + Pedestal).sqrt());
        RegisterComponents();
    }

    private Tensor Beta => Bounds.Lower(beta.square() - Pedestal, MinBeta, 1);

    private Tensor Gamma => Bounds.Lower(gamma.square() - Pedestal, 0, 1).reshape(beta.shape[0], -1, 1, 1);

    /// <inheritdoc/>
    public override Tensor forward(Tensor input)
    {
        ArgumentNullException.ThrowIfNull(input);
        Tensor norm = SafeConvolution.Apply(input * input, Gamma, Beta);
        return input * (inverse ? norm.sqrt() : norm.rsqrt());
    }

    internal override Value Export(Value input)
    {
        string name = input.Builder.PathOf(this) + ".norm";
        input.Builder.Store(name + ".weight", Gamma);
        input.Builder.Store(name + ".bias", Beta);
        Activation root = inverse ? Activation.Sqrt : Activation.InverseSqrt;
        return input * (input * input).Convolve(name, Stride.None, Border.Zero, root);
    }

    internal override double StartAsIdentity()
    {
        gamma.copy_(((1e-4 * eye(beta.shape[0])) + 1e-5).sqrt());
        return 1;
    }
}
