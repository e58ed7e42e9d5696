using Lic.Engine;
using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Models.Layers;
using Lic.Models.Training;
using Lic.Schemes;
using Lic.Schemes.Recurrent;
using TorchSharp.Modules;

namespace Lic.Models.Recurrent;

/// <summary>
/// The paper's blocks and cells, arranged to learn in CPU hours. Each cell has a linear bypass, and each iteration has its own
/// layers to and from its signs, so that it can take other components and a finer step than the last. The signs add up to a
/// plane of components, which the decoder turns into the picture and the context model reads.
/// </summary>
internal sealed class LayeredNetwork : RecurrentNetwork
{
    // 160 cosines of a 16x16 block hold about 35 dB of a photograph.
    private const int Components = 160;
    private const int SignedComponents = 16;
    private const int HistoryWidth = 48;
    private const int SideChannels = (2 * Components) + HistoryWidth;

    private static readonly int[] Widths = [12, 32, 64, Components];
    private static readonly int[] EncoderCells = [4, 8, 16];
    private static readonly int[] DecoderCells = [32, 32, 16, 4];

    private readonly Chain analysis;
    private readonly ModuleList<BypassedCell> encoder;
    private readonly ModuleList<IterationLayers> iterations;
    private readonly Layer synthesis;
    private readonly ModuleList<BypassedCell> decoder;
    private readonly Magnitude magnitude = new();
    private readonly Conv history;
    private readonly Conv toActivity;

    public LayeredNetwork(RecurrentDesign design)
        : base(design)
    {
        int[] up = [.. Widths.Reverse(), 3];
        analysis = new Chain(new Conv(3, Widths[0], 3, Stride.Down), Normalisation(Widths[0], inverse: false));
        encoder = nn.ModuleList([.. EncoderCells.Select((cell, i) => new BypassedCell(Widths[i], Widths[i + 1], cell, false))]);
        iterations = nn.ModuleList(
            [.. Enumerable.Range(0, design.Iterations).Select(_ => new IterationLayers(Components, design.Signs, SideChannels))]);
        synthesis = Normalisation(Components, inverse: true);
        decoder = nn.ModuleList([.. DecoderCells.Select((cell, i) => new BypassedCell(up[i], up[i + 1], cell, true))]);
        history = new Conv(Components + SignedComponents, HistoryWidth, 3, activation: Activation.LeakyRelu);
        toActivity = new Conv(HistoryWidth, Components, 1);
        RegisterComponents();
    }

    /// <summary>Starts as an embedded codec of cosines, with cells that add nothing.</summary>
    public void WarmStart(Tensor pictures)
    {
        var stage = LinearStage.OfPixels(pictures - 0.5);
        List<Tensor> kernels = [];
        foreach (int width in Widths)
        {
            stage = stage.Blocks(width);
            kernels.Add(stage.Analysis);
        }

        ((Conv)analysis.Steps[0]).Scale(0);
        analysis.StartAs(kernels[0]);
        synthesis.StartAsIdentity();
        for (int i = 0; i < encoder.Count; i++)
        {
            encoder[i].StartAs(kernels[i + 1]);
        }

        for (int i = 0; i < decoder.Count; i++)
        {
            decoder[i].StartAs(kernels[^(i + 1)]);
        }

        Tensor features = stage.Features;
        float[][] errors = [.. features.transpose(0, 1).ToFloats().Chunk((int)(features.numel() / Components))];
        SignPair[][] plan = Runtime.TorchScope.Outside(() => SignPlan.Make(errors, Design.Signs / 2, Design.Iterations));
        foreach ((IterationLayers layers, SignPair[] pairs) in iterations.Zip(plan))
        {
            layers.StartAs(pairs);
        }

        toActivity.Scale(0.1);
    }

    public override IEnumerable<Iteration> Run(Tensor pictures, int count, Func<Tensor, Tensor>? noise, Tensor[]? coded = null)
    {
        var encoderState = new LstmState?[encoder.Count];
        var decoderState = new LstmState?[decoder.Count];
        Tensor pixels = full_like(pictures, 0.5);
        long[] grid = [pictures.shape[0], Components, pictures.shape[2] >> CodeLevel, pictures.shape[3] >> CodeLevel];
        Tensor components = zeros(grid, device: pictures.device);
        for (int number = 0; number < count; number++)
        {
            IterationLayers own = iterations[number];

            // A gradient through the residual would pass every later sign's steep tanh, and grow at each.
            Tensor encoded = Advance(encoder, encoderState, analysis.forward(pictures - pixels.detach()));
            Tensor signs = coded?[number] ?? own.Select.Binarise(encoded, noise);
            Tensor logits = own.Logits(Side(components.detach()), signs.detach());
            Tensor change = own.Place.forward(signs);
            components += change;
            Tensor output = Advance(decoder, decoderState, synthesis.forward(Design.Additive ? change : components));
            pixels = output + (Design.Additive ? pixels : 0.5f);
            yield return new Iteration(signs, pixels, Bits(signs, logits));
        }
    }

    public override ModelFile Export()
    {
        RecurrentMode[] modes = [RecurrentMode.Layered];
        var builder = new GraphBuilder(Modes.SchemeName(RecurrentScheme.Name, modes), this);
        Modes.Write(builder.File, modes);
        Shape components = Code with { Channels = Components };
        Shape[] encoderInputs = [Planes.Rgb, .. States(EncoderCells, i => i + 2)];
        Shape[] decoderInputs = [components, .. States(DecoderCells, i => CodeLevel - i)];
        builder.Graph("encoder", encoderInputs, inputs => Unroll(analysis, encoder, inputs));
        builder.Graph("decoder", decoderInputs, inputs => Unroll(synthesis, decoder, inputs));
        builder.Graph("history", [components], inputs => [ExportSide(inputs[0])]);
        for (int number = 0; number < iterations.Count; number++)
        {
            iterations[number].Export(builder, number, Code, Code with { Channels = SideChannels });
        }

        return Finish(builder);
    }

    private static Tensor Advance(ModuleList<BypassedCell> cells, LstmState?[] states, Tensor features)
    {
        for (int i = 0; i < cells.Count; i++)
        {
            features = cells[i].Run(features, ref states[i]);
        }

        return features;
    }

    private static Value[] Unroll(Layer first, ModuleList<BypassedCell> cells, Value[] inputs)
    {
        Value[] outputs = [first.Export(inputs[0]), .. inputs[1..]];
        for (int i = 0; i < cells.Count; i++)
        {
            int at = 1 + (2 * i);
            outputs[0] = cells[i].Export(outputs[0], ref outputs[at], ref outputs[at + 1]);
        }

        return outputs;
    }

    /// <summary>
    /// What the earlier iterations tell: how active each component is here, its value so far, and shared features.
    /// </summary>
    private Tensor Side(Tensor components)
    {
        Tensor features = history.forward(cat([magnitude.forward(components), components.narrow(1, 0, SignedComponents)], 1));
        return cat([toActivity.forward(features), components.tanh(), features], 1);
    }

    private Value ExportSide(Value components)
    {
        Value features = history.Export(magnitude.Export(components).Concatenate(components.Slice(0, SignedComponents)));
        return toActivity.Export(features).Concatenate(components.Activate(Activation.Tanh)).Concatenate(features);
    }
}
