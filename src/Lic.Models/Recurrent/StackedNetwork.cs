using Lic.Engine;
using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Models.Layers;
using Lic.Schemes;
using Lic.Schemes.Recurrent;
using TorchSharp.Modules;

namespace Lic.Models.Recurrent;

/// <summary>
/// The paper's network: an analysis block and three ConvLSTM cells down to the signs; a synthesis block and four cells, each
/// with a pixel shuffle, back up. A small context model gives each sign's probability from those before it.
/// </summary>
internal sealed class StackedNetwork : RecurrentNetwork
{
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

    /// <param name="design">All but the widths.</param>
    /// <param name="down">The analysis block's width, then the encoder's cells'.</param>
    /// <param name="up">The synthesis block's width, then the decoder's cells'.</param>
    public StackedNetwork(RecurrentDesign design, int[] down, int[] up)
        : base(design)
    {
        analysis = new Chain(new Conv(3, down[0], 3, Stride.Down), Normalisation(down[0], inverse: false));
        encoder = nn.ModuleList([.. Enumerable.Range(0, 3).Select(i => new ConvLstm(down[i], down[i + 1], stride: 2))]);
        binariser = new Binariser(down[^1], design.Signs);
        synthesis = new Chain(new Conv(design.Signs, up[0], 1), Normalisation(up[0], inverse: true));
        decoder = nn.ModuleList(
            new ConvLstm(up[0], up[1]),
            new ConvLstm(up[1] / 4, up[2]),
            new ConvLstm(up[2] / 4, up[3], hiddenKernel: 3),
            new ConvLstm(up[3] / 4, up[4], hiddenKernel: 3));
        toPixels = new Conv(up[^1] / 4, 3, 1);
        history = new Conv(design.Signs, ContextWidth, 3);
        context = new MaskedConvolution(design.Signs, ContextWidth);
        toLogits = new Conv(ContextWidth, design.Signs, 1);
        RegisterComponents();
    }

    public override IEnumerable<Iteration> Run(Tensor pictures, int count, Func<Tensor, Tensor>? noise, Tensor[]? coded = null)
    {
        var encoderState = new LstmState?[encoder.Count];
        var decoderState = new LstmState?[decoder.Count];
        Tensor pixels = full_like(pictures, 0.5);
        Tensor? earlier = null;
        for (int iteration = 0; iteration < count; iteration++)
        {
            Tensor encoded = Advance(encoder, encoderState, analysis.forward(pictures - pixels), null);
            Tensor signs = coded?[iteration] ?? binariser.Binarise(encoded, noise);
            Tensor decoded = Advance(decoder, decoderState, synthesis.forward(signs), shuffle);
            pixels = toPixels.forward(decoded) + (Design.Additive ? pixels : 0.5f);

            // The context model learns the signs that coding will give. As in the paper, the rate does not steer the rest.
            Tensor plain = (noise is null ? signs : binariser.Binarise(encoded, null)).detach();
            Tensor known = history.forward(earlier ?? zeros_like(plain)) + context.forward(plain);
            Tensor logits = toLogits.forward(Conv.Activate(known, Activation.LeakyRelu));
            earlier = plain;
            yield return new Iteration(signs, pixels, Bits(plain, logits));
        }
    }

    public override ModelFile Export()
    {
        var builder = new GraphBuilder(RecurrentScheme.Name, this);
        Shape[] encoderInputs = [Planes.Rgb, .. States(encoder.Select(cell => cell.Channels), i => i + 2)];
        Shape[] decoderInputs = [Code, .. States(decoder.Select(cell => cell.Channels), i => CodeLevel - i)];
        builder.Graph("encoder", encoderInputs, inputs => Unroll(encoder, analysis, null, binariser, inputs));
        builder.Graph("decoder", decoderInputs, inputs => Unroll(decoder, synthesis, shuffle, toPixels, inputs));
        builder.Graph("history", [Code], inputs => [history.Export(inputs[0])]);
        builder.Graph(
            "logits",
            [Code with { Channels = ContextWidth }, Code with { Channels = CausalContext.Taps * Code.Channels }],
            inputs => [toLogits.Export((inputs[0] + context.Export(inputs[1])).Activate(Activation.LeakyRelu))]);
        return Finish(builder);
    }

    private static Tensor Advance(ModuleList<ConvLstm> cells, LstmState?[] states, Tensor features, Resample? between)
    {
        for (int i = 0; i < cells.Count; i++)
        {
            LstmState state = cells[i].forward(features, states[i]);
            states[i] = state;
            features = between?.forward(state.Hidden) ?? state.Hidden;
        }

        return features;
    }

    private static Value[] Unroll(ModuleList<ConvLstm> cells, Layer first, Layer? between, Layer last, Value[] inputs)
    {
        var outputs = new Value[inputs.Length];
        Value features = first.Export(inputs[0]);
        for (int i = 0; i < cells.Count; i++)
        {
            int at = 1 + (2 * i);
            (outputs[at], outputs[at + 1]) = cells[i].Export(features, inputs[at], inputs[at + 1]);
            features = between?.Export(outputs[at]) ?? outputs[at];
        }

        outputs[0] = last.Export(features);
        return outputs;
    }
}
