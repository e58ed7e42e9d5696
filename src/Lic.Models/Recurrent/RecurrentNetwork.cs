using Lic.Engine;
using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Models.Layers;
using Lic.Models.Training;
using Lic.Schemes;
using Lic.Schemes.Recurrent;
using TorchSharp.Modules;

namespace Lic.Models.Recurrent;

/// <summary>One iteration's results.</summary>
/// <param name="Signs">The code.</param>
/// <param name="Pixels">The reconstruction so far.</param>
/// <param name="Bits">The code's cost, for the whole batch.</param>
internal sealed record Iteration(Tensor Signs, Tensor Pixels, Tensor Bits);

/// <summary>
/// An analysis block and three ConvLSTM cells down to 38 signs at 1/16 resolution; a synthesis block and four cells, each
/// with a pixel shuffle, back up. A small context model gives each sign's probability from those before it.
/// </summary>
internal sealed class RecurrentNetwork : nn.Module
{
    public const int CodeChannels = 38, CodeLevel = 4;
    private const int ContextWidth = 64;

    private readonly Chain analysis;
    private readonly ModuleList<ConvLstm> encoder;
    private readonly Binariser binariser;
    private readonly Chain synthesis;
    private readonly ModuleList<ConvLstm> decoder;
    private readonly Resample shuffle = new(Operation.PixelShuffle);
    private readonly Conv toPixels;
    private readonly Conv history;
    private readonly MaskedConvolution context;
    private readonly Conv toLogits;
    private readonly bool additive;
    private readonly int[] down;

    /// <param name="down">The analysis block's width, then the encoder's cells'.</param>
    /// <param name="up">The synthesis block's width, then the decoder's cells'.</param>
    /// <param name="additive">Whether each iteration adds to the picture, or replaces it.</param>
    public RecurrentNetwork(int[] down, int[] up, bool additive)
        : base(nameof(RecurrentNetwork))
    {
        (this.down, this.additive) = (down, additive);
        analysis = new Chain(new Conv(3, down[0], 3, Stride.Down), new Gdn(down[0]));
        encoder = nn.ModuleList([.. Enumerable.Range(0, 3).Select(i => new ConvLstm(down[i], down[i + 1], stride: 2))]);
        binariser = new Binariser(down[^1], CodeChannels);
        synthesis = new Chain(new Conv(CodeChannels, up[0], 1), new Gdn(up[0], inverse: true));
        decoder = nn.ModuleList([.. Enumerable.Range(0, 4).Select(i => new ConvLstm(i == 0 ? up[0] : up[i] / 4, up[i + 1], hiddenKernel: i < 2 ? 1 : 3))]);
        toPixels = new Conv(up[^1] / 4, 3, 1);
        (history, context, toLogits) = (new Conv(CodeChannels, ContextWidth, 3), new MaskedConvolution(CodeChannels, ContextWidth), new Conv(ContextWidth, CodeChannels, 1));
        RegisterComponents();
    }

    /// <param name="pictures">From 0 to 1.</param>
    /// <param name="count">How many iterations.</param>
    /// <param name="noise">For stochastic signs; null for plain ones.</param>
    /// <param name="coded">Signs to use in place of the encoder's.</param>
    public IEnumerable<Iteration> Run(Tensor pictures, int count, Func<Tensor, Tensor>? noise, Tensor[]? coded = null)
    {
        LstmState?[] encoderState = new LstmState?[encoder.Count], decoderState = new LstmState?[decoder.Count];
        Tensor pixels = full_like(pictures, 0.5);
        Tensor? earlier = null;
        for (int iteration = 0; iteration < count; iteration++)
        {
            Tensor features = analysis.forward(pictures - pixels);
            for (int i = 0; i < encoder.Count; i++)
            {
                features = (encoderState[i] = encoder[i].forward(features, encoderState[i])).Hidden;
            }

            Tensor signs = coded?[iteration] ?? binariser.Binarise(features, noise);
            features = synthesis.forward(signs);
            for (int i = 0; i < decoder.Count; i++)
            {
                features = shuffle.forward((decoderState[i] = decoder[i].forward(features, decoderState[i])).Hidden);
            }

            pixels = toPixels.forward(features) + (additive ? pixels : 0.5f);

            // The context model learns the signs that coding will give, and the rate does not steer the autoencoder.
            Tensor plain = (noise is null ? signs : binariser.Binarise(encoderState[^1]!.Hidden, null)).detach();
            Tensor logits = toLogits.forward(Conv.Activate(history.forward(earlier ?? zeros_like(plain)) + context.forward(plain), Activation.LeakyRelu));
            earlier = plain;
            yield return new Iteration(signs, pixels, F.softplus(-plain * logits).sum() / Math.Log(2));
        }
    }

    /// <summary>Starts as a linear codec in which each iteration moves each principal component a fixed step towards its value.</summary>
    public void WarmStart(Tensor pictures)
    {
        // Signals are kept this small so that the cells' tanh is nearly straight.
        const double Small = 0.2;
        Tensor features = pictures;
        Tensor[] kernels = PatchBasis.Cascade(ref features, down);
        Tensor steps = 0.3 * features.narrow(1, 0, CodeChannels).square().mean([0, 2, 3]).sqrt().clamp_min(0.01) * Small;
        analysis.StartAs(kernels[0] * Small);
        for (int i = 0; i < encoder.Count; i++)
        {
            encoder[i].StartAs(kernels[i + 1], accumulate: false);
        }

        binariser.StartAs((1.5 / steps).diag().unsqueeze(2).unsqueeze(3));
        synthesis.StartAs(steps.diag().unsqueeze(2).unsqueeze(3));
        for (int i = 0; i < decoder.Count; i++)
        {
            decoder[i].StartAs(kernels[^(i + 1)].flatten(1).t().unsqueeze(2).unsqueeze(3), accumulate: !additive && i == decoder.Count - 1);
        }

        toPixels.StartAs(eye(3).reshape(3, 3, 1, 1) / Small);
    }

    public ModelFile Export(int iterations)
    {
        var builder = new GraphBuilder(RecurrentScheme.Name, this);
        var code = new Shape(CodeChannels, CodeLevel);
        builder.Graph("encoder", [Planes.Rgb, .. States(encoder, i => i + 2)], inputs => Unroll(encoder, analysis, null, binariser, inputs));
        builder.Graph("decoder", [code, .. States(decoder, i => CodeLevel - i)], inputs => Unroll(decoder, synthesis, shuffle, toPixels, inputs));
        builder.Graph("history", [code], inputs => [history.Export(inputs[0])]);
        builder.Graph(
            "logits",
            [code with { Channels = ContextWidth }, code with { Channels = CausalContext.Taps * CodeChannels }],
            inputs => [toLogits.Export((inputs[0] + context.Export(inputs[1])).Activate(Activation.LeakyRelu))]);
        builder.File.Tables["iterations"] = [iterations, additive ? 1 : 0];
        return builder.File;
    }

    private static IEnumerable<Shape> States(IList<ConvLstm> cells, Func<int, int> level) =>
        cells.SelectMany((cell, i) => Enumerable.Repeat(new Shape(cell.Channels, level(i)), 2));

    private static Value[] Unroll(ModuleList<ConvLstm> cells, Layer first, Layer? between, Layer last, Value[] inputs)
    {
        var outputs = new Value[inputs.Length];
        Value features = first.Export(inputs[0]);
        for (int i = 0, at = 1; i < cells.Count; i++, at += 2)
        {
            (outputs[at], outputs[at + 1]) = cells[i].Export(features, inputs[at], inputs[at + 1]);
            features = between?.Export(outputs[at]) ?? outputs[at];
        }

        outputs[0] = last.Export(features);
        return outputs;
    }
}
