using Lic.Engine;
using Lic.Models.Export;

namespace Lic.Models.Layers;

/// <summary>What a <see cref="ConvLstm"/> carries from one iteration to the next.</summary>
/// <param name="Hidden">Its output.</param>
/// <param name="Cell">Its memory.</param>
public sealed record LstmState(Tensor Hidden, Tensor Cell);

/// <summary>
/// A convolutional LSTM cell (Islam et al., 2021, equations 9 to 11): [f, i, g, o] = conv(x) + conv(h);
/// c = sigmoid(f) c + sigmoid(i) tanh(g); h = sigmoid(o) tanh(c). A null state stands for zeros.
/// </summary>
public sealed class ConvLstm : nn.Module<Tensor, LstmState?, LstmState>
{
    private const int ForgetGate = 0;
    private const int InputGate = 1;
    private const int Candidate = 2;
    private const int OutputGate = 3;

    private readonly Conv fromInput;
    private readonly Conv fromHidden;

    /// <summary>Creates a cell whose input kernel is 3x3.</summary>
    /// <param name="inputs">The channels of its input.</param>
    /// <param name="channels">The channels of its state.</param>
    /// <param name="stride">1, or 2 to halve the resolution.</param>
    /// <param name="hiddenKernel">The size of the kernel on its own output: 1 or 3.</param>
    public ConvLstm(int inputs, int channels, int stride = 1, int hiddenKernel = 1)
        : base(TorchRuntime.LoadFor(nameof(ConvLstm)))
    {
        Channels = channels;
        fromInput = new Conv(inputs, 4 * channels, 3, Check.Range(stride, 1, 2) == 2 ? Stride.Down : Stride.None);
        if (hiddenKernel is not (1 or 3))
        {
            throw new ArgumentOutOfRangeException(nameof(hiddenKernel));
        }

        fromHidden = new Conv(channels, 4 * channels, hiddenKernel);
        RegisterComponents();
    }

    internal int Channels { get; }

    /// <inheritdoc/>
    public override LstmState forward(Tensor input1, LstmState? input2)
    {
        Tensor remembered = input2 is null ? fromHidden.Bias.reshape(1, -1, 1, 1) : fromHidden.forward(input2.Hidden);
        Tensor[] gates = (fromInput.forward(input1) + remembered).chunk(4, 1);
        Tensor cell = gates[InputGate].sigmoid() * gates[Candidate].tanh();
        if (input2 is not null)
        {
            cell += gates[ForgetGate].sigmoid() * input2.Cell;
        }

        return new LstmState(gates[OutputGate].sigmoid() * cell.tanh(), cell);
    }

    internal (Value Hidden, Value Cell) Export(Value input, Value hidden, Value cell)
    {
        Value gates = fromHidden.Export(hidden, fromInput.Export(input));
        cell = (Gate(InputGate) * Gate(Candidate)) + (Gate(ForgetGate) * cell);
        return (Gate(OutputGate) * cell.Activate(Activation.Tanh), cell);

        Value Gate(int number) =>
            gates.Slice(number * Channels, Channels).Activate(number == Candidate ? Activation.Tanh : Activation.Sigmoid);
    }
}

/// <summary>
/// The binariser of Toderici et al. (2016): a 1x1 convolution, tanh, and a sign. In training the sign is drawn so that its
/// mean is the tanh, and the gradient passes straight through.
/// </summary>
public sealed class Binariser : Layer
{
    private readonly Conv squash;

    /// <summary>Creates the layer.</summary>
    /// <param name="inputs">The channels of its input.</param>
    /// <param name="bits">The signs that it gives for each position.</param>
    public Binariser(int inputs, int bits = 38)
        : base(nameof(Binariser))
    {
        squash = new Conv(inputs, bits, 1, activation: Activation.Tanh);
        RegisterComponents();
    }

    /// <inheritdoc/>
    public override Tensor forward(Tensor input) => Binarise(input, training ? like => rand_like(like) : null);

    /// <summary>With uniform noise from 0 to 1 the sign is stochastic; without, it is not.</summary>
    internal Tensor Binarise(Tensor input, Func<Tensor, Tensor>? noise)
    {
        Tensor soft = squash.forward(input);
        Tensor margin = noise is null ? soft : soft - ((2 * noise(soft)) - 1);
        return Bounds.StraightThrough((2 * (margin >= 0).to(soft.dtype)) - 1, soft);
    }

    /// <summary>The engine takes the sign as it codes.</summary>
    internal override Value Export(Value input) => squash.Export(input);

    /// <summary>The convolution before the tanh.</summary>
    internal Conv Projection => squash;
}
