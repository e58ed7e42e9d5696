using Lic.Engine;
using Lic.Models.Export;

namespace Lic.Models.Layers;

/// <summary>
/// The block fusion network of Zhao et al. (2021): an RGB picture plus a correction from residual blocks of 3x3 convolutions.
/// </summary>
public sealed class FusionNetwork : Layer
{
    private readonly Chain body;
    private readonly Conv last;

    /// <summary>Creates the network.</summary>
    /// <param name="channels">The width of its features.</param>
    /// <param name="blocks">The number of residual blocks.</param>
    public FusionNetwork(int channels = 64, int blocks = 10)
        : base(nameof(FusionNetwork))
    {
        body = new Chain([
            new Conv(3, channels, 3, activation: Activation.Relu),
            .. Enumerable.Range(0, blocks).Select(_ => new ResidualBlock(channels)),
            new Conv(channels, channels, 3, activation: Activation.Relu)]);
        last = new Conv(channels, 3, 3);
        RegisterComponents();
    }

    /// <inheritdoc/>
    public override Tensor forward(Tensor input) => input + last.forward(body.forward(input));

    internal override Value Export(Value input) => last.Export(body.Export(input), input);

    internal override double StartAsIdentity()
    {
        last.Scale(0);
        return 1;
    }

    private sealed class ResidualBlock : Layer
    {
        private readonly Conv first;
        private readonly Conv second;

        public ResidualBlock(int channels)
            : base(nameof(ResidualBlock))
        {
            first = new Conv(channels, channels, 3, activation: Activation.Relu);
            second = new Conv(channels, channels, 3);
            RegisterComponents();
        }

        public override Tensor forward(Tensor input) => input + second.forward(first.forward(input));

        internal override Value Export(Value input) => second.Export(first.Export(input), input);
    }
}
