using Lic.Engine;
using Lic.Models.Export;
using Lic.Schemes;
using TorchSharp.Modules;

namespace Lic.Models.Layers;

/// <summary>
/// The context model of Minnen et al. (2018): a 5x5 convolution that sees only the twelve positions before its centre.
/// </summary>
public sealed class MaskedConvolution : Layer, IRandomStart
{
    private const int Size = 5;

    private readonly Parameter weight;
    private readonly Parameter bias;

    /// <summary>Creates the layer.</summary>
    /// <param name="inputs">The channels of its input.</param>
    /// <param name="outputs">The channels of its output.</param>
    public MaskedConvolution(int inputs, int outputs)
        : base(nameof(MaskedConvolution))
    {
        (weight, bias) = (nn.Parameter(empty(outputs, inputs, Size, Size)), nn.Parameter(empty(outputs)));
        RegisterComponents();
        Conv.DrawUniform(weight, bias, null);
    }

    /// <inheritdoc/>
    public override Tensor forward(Tensor input)
    {
        // The two rows below the centre are all masked, so they are not computed.
        Tensor mask = (arange(3 * Size, device: weight.device) < CausalContext.Taps).reshape(3, Size);
        return SafeConvolution.Apply(F.pad(input, [0, 0, 2, 0]), weight.narrow(2, 0, 3) * mask, bias, padColumns: 2);
    }

    void IRandomStart.Draw(Generator? generator) => Conv.DrawUniform(weight, bias, generator);

    /// <summary>The engine gathers each position's neighbours side by side, which makes this a 1x1 convolution.</summary>
    internal override Value Export(Value input)
    {
        string name = input.Builder.PathOf(this) + ".gathered";
        Tensor taps = weight.flatten(2).narrow(2, 0, CausalContext.Taps);
        input.Builder.Store(name + ".weight", taps.transpose(1, 2).reshape(weight.shape[0], -1, 1, 1));
        input.Builder.Store(name + ".bias", bias);
        return input.Convolve(name, Stride.None, Border.Zero, Activation.None);
    }
}
