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

    private protected OctaveConvolution(
        bool transposed, int inputs, int outputs, int size, int stride, double alphaIn, double alphaOut, OctaveActivation activation, OctaveForm form)
        : base(TorchRuntime.LoadFor(transposed ? nameof(GoTConv) : nameof(GoConv)))
    {
        if (size is not (3 or 5 or 7 or 9) || stride is not (1 or 2))
        {
            throw new ArgumentException("The kernel size must be 3, 5, 7 or 9, and the stride 1 or 2.");
        }

        (int highIn, int lowIn) = Split(inputs, alphaIn);
        (int highOut, int lowOut) = Split(outputs, alphaOut);
        (this.transposed, original, hasHigh, hasLow) = (transposed, form == OctaveForm.Original, highOut > 0, lowOut > 0);
        Stride own = stride == 1 ? Stride.None : transposed ? Stride.Up : Stride.Down;
        bool inside = form == OctaveForm.Generalized;

        // A frequency with no output of its own still passes through features, on the way to the other one.
        (int highMiddle, int lowMiddle) = (hasHigh ? highOut : lowOut, hasLow ? lowOut : highOut);
        highToHigh = highIn > 0 && (hasHigh || !original) ? Path(highIn, highMiddle, own) : null;
        lowToLow = lowIn > 0 && (hasLow || !original) ? Path(lowIn, lowMiddle, own) : null;
        lowToHigh = lowIn == 0 || !hasHigh ? null
            : original ? new Chain(Path(lowIn, highOut, own), new Resample(Operation.Upsample)) : Path(lowMiddle, highOut, Stride.Up);
        highToLow = highIn == 0 || !hasLow ? null
            : original ? new Chain(new Resample(Operation.AveragePool), Path(highIn, lowOut, own)) : Path(highMiddle, lowOut, Stride.Down);
        outerHigh = inside ? null : Nonlinearity(transposed ? highIn : highOut);
        outerLow = inside ? null : Nonlinearity(transposed ? lowIn : lowOut);
        RegisterComponents();

        // The transposed layer mirrors the plain one: its activations come before its convolutions.
        Layer Path(int from, int to, Stride step) => !inside || Nonlinearity(transposed ? from : to) is not { } bend ? new Conv(from, to, size, step)
            : transposed ? new Chain(bend, new Conv(from, to, size, step)) : new Chain(new Conv(from, to, size, step), bend);

        Layer? Nonlinearity(int channels) => channels == 0 ? null : activation switch
        {
            OctaveActivation.Gdn => new Gdn(channels, transposed),
            OctaveActivation.LeakyRelu => new Pointwise(Activation.LeakyRelu),
            OctaveActivation.Relu => new Pointwise(Activation.Relu),
            _ => null,
        };
    }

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
        T? Through(Layer? layer, T? value) => layer is null ? null
            : apply(layer, value ?? throw new ArgumentException("The features lack a frequency that the layer's input alpha promises."));
        T? Bend(Layer? layer, T? value) => Through(layer, value) ?? value;
        T? Sum(T? a, T? b) => a is null ? b : b is null ? a : add(a, b);

        (high, low) = transposed ? (Bend(outerHigh, high), Bend(outerLow, low)) : (high, low);
        (T? ownHigh, T? ownLow) = (Through(High, high), Through(Low, low));
        (high, low) = (hasHigh ? Sum(ownHigh, Through(Up, original ? low : ownLow)) : null, hasLow ? Sum(ownLow, Through(Down, original ? high : ownHigh)) : null);
        return transposed ? (high, low) : (Bend(outerHigh, high), Bend(outerLow, low));
    }
}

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
    OctaveForm form = OctaveForm.Generalized) : OctaveConvolution(false, inputs, outputs, kernelSize, stride, alphaIn, alphaOut, activation, form);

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
    OctaveForm form = OctaveForm.Generalized) : OctaveConvolution(true, inputs, outputs, kernelSize, stride, alphaIn, alphaOut, activation, form);
