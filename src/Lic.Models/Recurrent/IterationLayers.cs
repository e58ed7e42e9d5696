using Lic.Engine;
using Lic.Models.Export;
using Lic.Models.Layers;
using Lic.Schemes;

namespace Lic.Models.Recurrent;

/// <summary>
/// What each iteration of a <see cref="LayeredNetwork"/> has of its own: 1x1 layers to and from its signs, and their prices.
/// </summary>
internal sealed class IterationLayers : nn.Module
{
    private const int ContextWidth = 24;

    // The binariser's tanh is this far from zero for an error of nothing.
    private const float Sharpness = 1.5f;

    private readonly Binariser select;
    private readonly Conv place;
    private readonly CausalConvolution context;
    private readonly Conv toLogits;

    public IterationLayers(int components, int signs, int sideChannels)
        : base(nameof(IterationLayers))
    {
        select = new Binariser(components, signs);
        place = new Conv(signs, components, 1);
        context = new CausalConvolution(signs, ContextWidth);
        toLogits = new Conv(sideChannels + ContextWidth, signs, 1);
        RegisterComponents();
    }

    public Binariser Select => select;

    public Conv Place => place;

    /// <summary>Starts as a plan says. A sign's logit starts from the side information's channel for its component.</summary>
    public void StartAs(SignPair[] pairs)
    {
        int components = place.Outputs;
        int signs = place.Inputs;
        float[] selecting = new float[signs * components];
        float[] placing = new float[signs * components];
        float[] logits = [.. Enumerable.Repeat(-8f, signs)];
        for (int sign = 0; sign < 2 * pairs.Length; sign++)
        {
            SignPair pair = pairs[sign / 2];
            int direction = sign % 2 == 0 ? 1 : -1;
            selecting[(sign * components) + pair.Component] = direction * Sharpness / pair.Threshold;

            // A sign that is set goes from -1 to 1, and the two that are not cancel.
            placing[(sign * components) + pair.Component] = direction * pair.Step / 2;
            logits[sign] = MathF.Log(pair.Share / (2 - pair.Share));
        }

        Tensor selection = tensor(selecting, [signs, components, 1, 1]);
        select.Projection.Weight.copy_(selection);
        select.Projection.Bias.fill_(-Sharpness);
        place.Weight.copy_(tensor(placing, [signs, components, 1, 1]).transpose(0, 1));
        place.Bias.zero_();
        toLogits.Scale(0.1);
        toLogits.Weight.narrow(1, 0, components).add_(selection.sign().abs());
        toLogits.Bias.copy_(tensor(logits));
    }

    public Tensor Logits(Tensor side, Tensor signs) =>
        toLogits.forward(cat([side, Conv.Activate(context.forward(signs), Activation.LeakyRelu)], 1));

    public void Export(GraphBuilder builder, int number, Shape code, Shape side)
    {
        builder.Graph($"select.{number}", [code with { Channels = place.Outputs }], inputs => [select.Export(inputs[0])]);
        builder.Graph($"place.{number}", [code], inputs => [place.Export(inputs[0])]);
        builder.Graph(
            $"logits.{number}",
            [side, code with { Channels = CausalContext.Taps * code.Channels }],
            inputs => [toLogits.Export(inputs[0].Concatenate(context.Export(inputs[1]).Activate(Activation.LeakyRelu)))]);
    }
}
