using Lic.Engine;
using Lic.Models.Export;
using Lic.Models.Runtime;
using TorchSharp.Modules;

namespace Lic.Models.Layers;

/// <summary>A square convolution that keeps, halves or (transposed) doubles the resolution, then an activation.</summary>
internal sealed class Conv : Layer, IRandomStart
{
    private readonly Parameter weight;
    private readonly Parameter bias;
    private readonly Border padding;
    private readonly Activation activation;

    public Conv(
        int inputs,
        int outputs,
        int size,
        Stride stride = Stride.None,
        Activation activation = Activation.None,
        Border padding = Border.Zero)
        : base(nameof(Conv))
    {
        Inputs = inputs;
        Outputs = outputs;
        Size = size;
        Stride = stride;
        this.activation = activation;
        this.padding = padding;
        weight = nn.Parameter(stride == Stride.Up ? empty(inputs, outputs, size, size) : empty(outputs, inputs, size, size));
        bias = nn.Parameter(empty(outputs));
        RegisterComponents();
        Draw(null);
        TorchScope.Breathe();
    }

    public int Inputs { get; }

    public int Outputs { get; }

    public int Size { get; }

    public Stride Stride { get; }

    public Tensor Weight => weight;

    public Tensor Bias => bias;

    public static Tensor Activate(Tensor input, Activation activation) => activation switch
    {
        Activation.None => input,
        Activation.Relu => TorchKernels.Current.Relu(input),
        Activation.LeakyRelu => F.leaky_relu(input, 0.01),
        Activation.Sigmoid => input.sigmoid(),
        Activation.Tanh => input.tanh(),
        Activation.Abs => TorchKernels.Current.Abs(input),
        Activation.Gate => F.glu(input, 1),
        _ => throw new ArgumentOutOfRangeException(nameof(activation)),
    };

    /// <summary>PyTorch's default: uniform within one over the root of the fan-in.</summary>
    public static void DrawUniform(Tensor weight, Tensor bias, Generator? generator)
    {
        using var noGradients = no_grad();
        double bound = 1 / Math.Sqrt((double)weight.numel() / weight.shape[0]);
        weight.uniform_(-bound, bound, generator);
        bias.uniform_(-bound, bound, generator);
    }

    public void Draw(Generator? generator) => DrawUniform(weight, bias, generator);

    /// <summary>Shrinks the first weights; zero makes a residual branch start as nothing.</summary>
    public void Scale(double factor)
    {
        using var noGradients = no_grad();
        weight.mul_(factor);
        bias.zero_();
    }

    /// <summary>A faint trace of the random weights stays, so that channels with no part in the kernel can find one.</summary>
    internal override void StartAs(Tensor kernel)
    {
        Scale(0.02);
        long size = kernel.shape[2];
        long corner = ((Size - 1) / 2) - ((size - 1) / 2);
        Tensor channels = weight.narrow(0, 0, kernel.shape[0]).narrow(1, 0, kernel.shape[1]).zero_();
        channels.narrow(2, corner, size).narrow(3, corner, size).copy_(kernel);
    }

    internal override double StartAsIdentity()
    {
        StartAs(eye(Inputs).reshape(Inputs, Inputs, 1, 1));
        return 1;
    }

    public override Tensor forward(Tensor input)
    {
        if (Stride == Stride.Up)
        {
            int margin = padding == Border.Reflect ? (Size + 1) / 4 : 0;
            input = margin > 0 ? TorchKernels.Current.Reflect(input, margin) : input;
            return Activate(SafeConvolution.Double(input, weight, bias, margin), activation);
        }

        long pad = (Size - 1) / 2;
        long step = Stride == Stride.None ? 1 : 2;
        if (padding == Border.Reflect && pad > 0)
        {
            input = TorchKernels.Current.Reflect(input, pad);
            pad = 0;
        }

        return Activate(SafeConvolution.Apply(input, weight, bias, step, pad, pad), activation);
    }

    internal override Value Export(Value input) => Export(input, null);

    /// <summary>Exports <c>forward(input) + residual</c> as one node.</summary>
    internal Value Export(Value input, Value? residual) =>
        input.Convolve(input.Builder.PathOf(this), Stride, padding, activation, residual);
}
