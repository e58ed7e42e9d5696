using Lic.Engine;

namespace Lic.Models.Layers;

/// <summary>Features at two frequencies. Either may be absent.</summary>
/// <param name="High">The high-frequency features.</param>
/// <param name="Low">The low-frequency features, at half that resolution.</param>
public sealed record OctaveFeatures(Tensor? High, Tensor? Low = null);

/// <summary>The activation of an octave convolution.</summary>
public enum OctaveActivation
{
    /// <summary>None.</summary>
    None,

    /// <summary>GDN in a <see cref="GoConv"/>, and its inverse in a <see cref="GoTConv"/>.</summary>
    Gdn,

    /// <summary>Leaky ReLU.</summary>
    LeakyRelu,

    /// <summary>ReLU.</summary>
    Relu,
}

/// <summary>How an octave convolution is wired.</summary>
public enum OctaveForm
{
    /// <summary>Strided convolutions between the frequencies, and an activation with every convolution.</summary>
    Generalized,

    /// <summary>The same convolutions, with activations only on the layer's two outputs, or inputs if transposed.</summary>
    ActivationOutside,

    /// <summary>The original of Chen et al. (2019): average pooling and nearest neighbours between the frequencies.</summary>
    Original,
}

/// <summary>
/// The generalized octave convolutions of Akbari et al. (2020): with H = f(high) and L = f(low), the outputs are
/// H + up(L) and L + down(H). An input alpha of 0 gives the first-layer form, an output alpha of 0 the last-layer form.
/// </summary>
public abstract class OctaveConvolution : nn.Module<OctaveFeatures, OctaveFeatures>
{
    private readonly bool original;
    private readonly bool transposed;
    private readonly bool hasHigh;
    private readonly bool hasLow;
    private readonly Layer? highToHigh;
    private readonly Layer? lowToLow;
    private readonly Layer? lowToHigh;
    private readonly Layer? highToLow;
    private readonly Layer? outerHigh;
    private readonly Layer? outerLow;

    private protected OctaveConvolution(bool transposed, OctaveShape shape, OctaveActivation activation, OctaveForm form)
        : base(TorchRuntime.LoadFor(transposed ? nameof(GoTConv) : nameof(GoConv)))
    {
        if (shape.Size is not (3 or 5 or 7 or 9) || shape.Stride is not (1 or 2))
        {
            throw new ArgumentException("The kernel size must be 3, 5, 7 or 9, and the stride 1 or 2.");
        }

        (int highIn, int lowIn) = shape.Inputs;
        (int highOut, int lowOut) = shape.Outputs;
        this.transposed = transposed;
        original = form == OctaveForm.Original;
        hasHigh = highOut > 0;
        hasLow = lowOut > 0;
        Stride resizing = transposed ? Stride.Up : Stride.Down;
        Stride own = shape.Stride == 1 ? Stride.None : resizing;
        bool inside = form == OctaveForm.Generalized;

        // A frequency with no output of its own still passes through features, on the way to the other one.
        int highMiddle = hasHigh ? highOut : lowOut;
        int lowMiddle = hasLow ? lowOut : highOut;
        highToHigh = highIn > 0 && (hasHigh || !original) ? Path(highIn, highMiddle, shape.Size, own) : null;
        lowToLow = lowIn > 0 && (hasLow || !original) ? Path(lowIn, lowMiddle, shape.Size, own) : null;
        if (lowIn > 0 && hasHigh)
        {
            lowToHigh = original
                ? new Chain(Path(lowIn, highOut, shape.CrossingSize, own), new Resample(Operation.Upsample))
                : Path(lowMiddle, highOut, shape.CrossingSize, Stride.Up);
        }

        if (highIn > 0 && hasLow)
        {
            highToLow = original
                ? new Chain(new Resample(Operation.AveragePool), Path(highIn, lowOut, shape.CrossingSize, own))
                : Path(highMiddle, lowOut, shape.CrossingSize, Stride.Down);
        }

        if (!inside)
        {
            outerHigh = Nonlinearity(transposed ? highIn : highOut);
            outerLow = Nonlinearity(transposed ? lowIn : lowOut);
        }

        RegisterComponents();

        // The transposed layer mirrors the plain one: its activations come before its convolutions.
        Layer Path(int from, int to, int size, Stride step)
        {
            var convolution = new Conv(from, to, size, step, padding: shape.Border);
            if (!inside || Nonlinearity(transposed ? from : to) is not { } bend)
            {
                return convolution;
            }

            return transposed ? new Chain(bend, convolution) : new Chain(convolution, bend);
        }

        Layer? Nonlinearity(int channels) => activation switch
        {
            _ when channels == 0 => null,
            OctaveActivation.Gdn => new Gdn(channels, transposed),
            OctaveActivation.LeakyRelu => new Pointwise(Activation.LeakyRelu),
            OctaveActivation.Relu => new Pointwise(Activation.Relu),
            _ => null,
        };
    }

    internal bool IsOriginal => original;

    internal Layer? High => highToHigh;

    internal Layer? Low => lowToLow;

    internal Layer? Up => lowToHigh;

    internal Layer? Down => highToLow;

    /// <inheritdoc/>
    public override OctaveFeatures forward(OctaveFeatures input)
    {
        ArgumentNullException.ThrowIfNull(input);
        (Tensor? high, Tensor? low) = Run(input.High, input.Low, (layer, value) => layer.forward(value), (a, b) => a + b);
        return new OctaveFeatures(high, low);
    }

    /// <summary>The high and low channels. Any alpha strictly between 0 and 1 leaves at least one of each.</summary>
    internal static (int High, int Low) Split(int channels, double alpha)
    {
        int low = (int)Math.Round(Check.Range(alpha, 0, 1) * channels);
        low = alpha is > 0 and < 1 && channels > 1 ? Math.Clamp(low, 1, channels - 1) : low;
        return (channels - low, low);
    }

    /// <summary>The wiring, for tensors and for a graph's values alike.</summary>
    internal (T? High, T? Low) Run<T>(T? high, T? low, Func<Layer, T, T> apply, Func<T, T, T> add)
        where T : class
    {
        if (transposed)
        {
            (high, low) = (Bend(outerHigh, high), Bend(outerLow, low));
        }

        T? ownHigh = Through(High, high);
        T? ownLow = Through(Low, low);
        T? newHigh = hasHigh ? Sum(ownHigh, Through(Up, original ? low : ownLow)) : null;
        T? newLow = hasLow ? Sum(ownLow, Through(Down, original ? high : ownHigh)) : null;
        return transposed ? (newHigh, newLow) : (Bend(outerHigh, newHigh), Bend(outerLow, newLow));

        T? Through(Layer? layer, T? value) => layer is null ? null : apply(layer, Present(value));

        T? Bend(Layer? layer, T? value) => Through(layer, value) ?? value;

        T? Sum(T? a, T? b) => a is not null && b is not null ? add(a, b) : a ?? b;

        static T Present(T? value) =>
            value ?? throw new ArgumentException("The features lack a frequency that the layer's input alpha promises.");
    }
}

/// <summary>The channels of each frequency on either side of an octave convolution, and its kernels.</summary>
internal sealed record OctaveShape((int High, int Low) Inputs, (int High, int Low) Outputs, int Size, int Stride)
{
    /// <summary>The size of the kernels between the frequencies.</summary>
    public int CrossingSize { get; init; } = Size;

    public Border Border { get; init; }
}

/// <summary>A <see cref="GoConv"/> or a <see cref="GoTConv"/> of any shape, for the codecs.</summary>
internal sealed class OctaveLayer(bool transposed, OctaveShape shape, OctaveActivation activation, OctaveForm form)
    : OctaveConvolution(transposed, shape, activation, form);

/// <summary>A generalized octave convolution. Each activation follows its convolution.</summary>
/// <param name="inputs">The input's channels, both frequencies together.</param>
/// <param name="outputs">The output's channels.</param>
/// <param name="kernelSize">3, 5, 7 or 9.</param>
/// <param name="stride">1, or 2 to halve the resolution.</param>
/// <param name="alphaIn">The share of the input's channels that are of low frequency.</param>
/// <param name="alphaOut">The same for the output.</param>
/// <param name="activation">The activation.</param>
/// <param name="form">The wiring.</param>
public sealed class GoConv(
    int inputs,
    int outputs,
    int kernelSize,
    int stride = 1,
    double alphaIn = 0.5,
    double alphaOut = 0.5,
    OctaveActivation activation = OctaveActivation.None,
    OctaveForm form = OctaveForm.Generalized)
    : OctaveConvolution(false, new(Split(inputs, alphaIn), Split(outputs, alphaOut), kernelSize, stride), activation, form);

/// <summary>A generalized octave transposed convolution. Each activation comes before its convolution.</summary>
/// <param name="inputs">The input's channels, both frequencies together.</param>
/// <param name="outputs">The output's channels.</param>
/// <param name="kernelSize">3, 5, 7 or 9.</param>
/// <param name="stride">1, or 2 to double the resolution.</param>
/// <param name="alphaIn">The share of the input's channels that are of low frequency.</param>
/// <param name="alphaOut">The same for the output.</param>
/// <param name="activation">The activation.</param>
/// <param name="form">The wiring.</param>
public sealed class GoTConv(
    int inputs,
    int outputs,
    int kernelSize,
    int stride = 1,
    double alphaIn = 0.5,
    double alphaOut = 0.5,
    OctaveActivation activation = OctaveActivation.None,
    OctaveForm form = OctaveForm.Generalized)
    : OctaveConvolution(true, new(Split(inputs, alphaIn), Split(outputs, alphaOut), kernelSize, stride), activation, form);
