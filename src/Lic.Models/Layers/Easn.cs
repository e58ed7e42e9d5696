using Lic.Engine;
using Lic.Models.Export;

namespace Lic.Models.Layers;

/// <summary>The forms of expanded adaptive scaling normalization, as Shin et al. (2022) letter them.</summary>
public enum EasnVariant
{
    /// <summary>Two 3x3 convolutions for the scale and a 1x1 input mapping: the paper's choice.</summary>
    C,

    /// <summary>Two 1x1 convolutions for the scale, and no input mapping.</summary>
    A,

    /// <summary>As A, with a 1x1 input mapping.</summary>
    B,

    /// <summary>As C, with a 1x1 shift.</summary>
    D,

    /// <summary>As C, with a 5x5 input mapping.</summary>
    E,

    /// <summary>Scale and mapping both work on the features before the change of resolution.</summary>
    F,

    /// <summary>As F, with two more 3x3 convolutions for the scale and one more 5x5 for the mapping.</summary>
    G,

    /// <summary>F, then E.</summary>
    Deep,

    /// <summary>No EASN: the baseline, with GDN.</summary>
    Gdn,
}

/// <summary>
/// Expanded adaptive scaling normalization (Shin et al., 2022): m(x) * sigmoid(F(x)) + h(x) + skip(x), where F is
/// convolutions with leaky ReLU between them. Convolutions pad by reflection.
/// </summary>
public sealed class Easn : Layer
{
    private readonly Chain scale;
    private readonly Layer? mapping;
    private readonly Conv? shift;
    private readonly Conv? skip;
    private readonly Easn? back;

    /// <summary>Creates a variant from A to E, which keeps its input's shape and takes the place of a GDN.</summary>
    /// <param name="channels">The channels of its input and output.</param>
    /// <param name="variant">The variant.</param>
    public Easn(int channels, EasnVariant variant = EasnVariant.C)
        : base(nameof(Easn))
    {
        Check.Range((int)variant, (int)EasnVariant.C, (int)EasnVariant.E, nameof(variant));
        int size = variant is EasnVariant.A or EasnVariant.B ? 1 : 3;
        scale = new Chain(Same(channels, size, Activation.LeakyRelu), Same(channels, size, Activation.Sigmoid));
        int mappingSize = variant == EasnVariant.E ? 5 : 1;
        mapping = variant == EasnVariant.A ? null : Same(channels, mappingSize);
        shift = variant == EasnVariant.D ? Same(channels, 1) : null;
        RegisterComponents();
    }

    /// <summary>Creates variant F, G or Deep, which takes the place of a stride-2 layer and its GDN.</summary>
    /// <param name="inputs">The channels of its input.</param>
    /// <param name="outputs">The channels of its output.</param>
    /// <param name="upsample">Whether it doubles the resolution, in a synthesis transform, or halves it.</param>
    /// <param name="variant">The variant.</param>
    public Easn(int inputs, int outputs, bool upsample, EasnVariant variant = EasnVariant.Deep)
        : this(inputs, outputs, upsample, variant, upsample ? Border.Zero : Border.Reflect)
    {
    }

    /// <summary>With a border for the convolutions that change the resolution.</summary>
    internal Easn(int inputs, int outputs, bool upsample, EasnVariant variant, Border border)
        : base(nameof(Easn))
    {
        Check.Range((int)variant, (int)EasnVariant.F, (int)EasnVariant.Deep, nameof(variant));
        Stride stride = upsample ? Stride.Up : Stride.Down;
        int extra = variant == EasnVariant.G ? 1 : 0;
        scale = new Chain([
            new Conv(inputs, outputs, 3, stride, Activation.LeakyRelu, border),
            .. Enumerable.Range(0, 2 * extra).Select(_ => Same(outputs, 3, Activation.LeakyRelu)),
            Same(outputs, 3, Activation.Sigmoid)]);
        mapping = new Chain([
            new Conv(inputs, outputs, 5, stride, padding: border),
            .. Enumerable.Range(0, extra).Select(_ => Same(outputs, 5))]);
        skip = new Conv(inputs, outputs, upsample ? 3 : 1, stride);
        back = variant == EasnVariant.Deep ? new Easn(outputs, EasnVariant.E) : null;
        RegisterComponents();
    }

    /// <inheritdoc/>
    public override Tensor forward(Tensor input)
    {
        Tensor result = ((mapping?.forward(input) ?? input) * scale.forward(input)) + (skip?.forward(input) ?? input);
        result = shift is null ? result : result + shift.forward(input);
        return back?.forward(result) ?? result;
    }

    /// <summary>
    /// The paper's equation 12, as [batch, 1, height, width]: the mean over channels of the scale less its 3x3 mean. It shows
    /// where the layer treats fine detail differently from its surroundings.
    /// </summary>
    /// <param name="input">The layer's input.</param>
    public Tensor ScaleDetail(Tensor input)
    {
        Tensor factors = scale.forward(input).mean([1], keepdim: true);
        return factors - F.avg_pool2d(F.pad(factors, [1, 1, 1, 1], PaddingModes.Replicate), 3, 1);
    }

    internal override Value Export(Value input)
    {
        Value result = ((mapping?.Export(input) ?? input) * scale.Export(input)) + (skip?.Export(input) ?? input);
        result = shift?.Export(input, result) ?? result;
        return back?.Export(result) ?? result;
    }

    internal override double StartAsIdentity()
    {
        // The scale starts at one half. With a mapping of nothing, it would have no gradient.
        Array.ForEach([scale.Steps[^1] as Conv, shift], layer => layer?.Scale(0.02));
        mapping?.StartAsIdentity();
        return 1.5;
    }

    internal override void StartAs(Tensor kernel)
    {
        ((Conv)scale.Steps[^1]).Scale(0.02);
        skip!.Scale(0.02);
        double gain = back?.StartAsIdentity() ?? 1;

        // The scale starts at one half.
        mapping!.StartAs(2 / gain * kernel);
    }

    private static Conv Same(int channels, int size, Activation activation = Activation.None) =>
        new(channels, channels, size, Stride.None, activation, Border.Reflect);
}
