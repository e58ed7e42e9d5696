using Lic.Engine;
using Lic.Models.Export;
using Lic.Models.Layers;

namespace Lic.Models.Pyramid;

/// <summary>
/// A U-Net of gated residual blocks, with an input at each resolution. A stage runs half its blocks, adds what the coarser
/// stages make of the result, and runs the rest. It serves for restoration and for sensitivity.
/// </summary>
internal sealed class GatedUNet : nn.Module<Tensor[], Tensor>
{
    private readonly Shape[] inputs;
    private readonly int depth;
    private readonly Conv enter;
    private readonly Conv? descend;
    private readonly Chain before;
    private readonly GatedUNet? coarser;
    private readonly Chain after;
    private readonly Conv leave;

    /// <param name="stages">From the finest.</param>
    /// <param name="inputs">One for each stage, or more. Their form says whether the engine runs the network packed.</param>
    /// <param name="outputs">The channels of the result, at the finest resolution.</param>
    /// <param name="depth">Which stage this is.</param>
    public GatedUNet(UNetStage[] stages, Shape[] inputs, int outputs, int depth = 0)
        : base(nameof(GatedUNet))
    {
        this.inputs = inputs;
        this.depth = depth;
        (int channels, int gated, int blocks, int entry) = stages[depth];
        enter = new Conv(inputs[depth].Channels, channels, depth == 0 ? entry : 1);
        descend = depth == 0 ? null : new Conv(stages[depth - 1].Channels, channels, entry, Stride.Down);
        before = new Chain(Enumerable.Range(0, blocks / 2).Select(_ => new GatedBlock(channels, gated)));
        coarser = depth + 1 < stages.Length ? new GatedUNet(stages, inputs, outputs, depth + 1) : null;
        after = new Chain(Enumerable.Range(0, blocks - (blocks / 2)).Select(_ => new GatedBlock(channels, gated)));
        leave = depth == 0 ? new Conv(channels, outputs, 3) : new Conv(channels, stages[depth - 1].Channels, 2, Stride.Up);
        RegisterComponents();
    }

    public Tensor OutputBias => leave.Bias;

    private bool IsPacked => inputs[0].Form != ValueForm.Floats;

    /// <summary>Starts with a result of zero.</summary>
    public void WarmStart()
    {
        leave.Scale(depth == 0 ? 0 : 0.5);
        coarser?.WarmStart();
    }

    public override Tensor forward(Tensor[] input) => Run(input, null).to(ScalarType.Float32);

    public void Export(GraphBuilder builder, string name)
    {
        builder.Graph(name, inputs, values => [Export(values, null)]);
        if (IsPacked)
        {
            GraphDefinition graph = builder.File.Graphs[name];
            builder.File.Graphs[name] = graph with { Nodes = [.. graph.Nodes.Select(Packed)] };
        }
    }

    private static Node Packed(Node node) => node with
    {
        Arguments = node.Operation == Operation.Input
            ? [.. node.Arguments, (int)ValueForm.PairPlanes]
            : [.. node.Arguments[..^1], (int)Arithmetic.Packed],
    };

    private static Tensor Apply(Conv conv, Tensor input)
    {
        Tensor weight = conv.Weight.to(input.dtype), bias = conv.Bias.to(input.dtype);
        long pad = (conv.Size - 1) / 2;
        if (conv.Stride == Stride.Up)
        {
            // As one matrix product, since libtorch's transposed convolutions are slow to find their bias's gradient.
            (long count, long rows, long columns) = (input.shape[0], input.shape[2], input.shape[3]);
            Tensor blocks = F.linear(input.permute(0, 2, 3, 1), weight.permute(2, 3, 1, 0).flatten(0, 2), bias.repeat(4));
            Tensor byRow = blocks.reshape(count, rows, columns, 2, -1).transpose(2, 3);
            return byRow.reshape(count, 2 * rows, 2 * columns, -1).permute(0, 3, 1, 2);
        }

        return SafeConvolution.Apply(input, weight, bias, conv.Stride == Stride.None ? 1 : 2, pad, pad);
    }

    private Value Export(Value[] values, Value? finer)
    {
        Value? descended = finer is null ? null : descend!.Export(finer);
        Value features = before.Export(enter.Export(values[depth], descended));
        return leave.Export(after.Export(coarser?.Export(values, features) ?? features), finer);
    }

    private Tensor Run(Tensor[] values, Tensor? finer)
    {
        Tensor features = Apply(enter, values[depth]);
        features = before.forward(finer is null ? features : features + Apply(descend!, finer));
        Tensor result = Apply(leave, after.forward(coarser?.Run(values, features) ?? features));
        return finer is null ? result : result + finer;
    }

    /// <summary>x + 1x1(v * sigmoid(g)), where v and g are the halves of a 3x3 convolution of x.</summary>
    private sealed class GatedBlock : Layer
    {
        private readonly Conv gate;
        private readonly Conv mix;

        public GatedBlock(int channels, int gated)
            : base(nameof(GatedBlock))
        {
            gate = new Conv(channels, 2 * gated, 3, activation: Activation.Gate);
            mix = new Conv(gated, channels, 1);
            RegisterComponents();
        }

        public override Tensor forward(Tensor input)
        {
            // Two convolutions give two dense tensors, on which the sigmoid is several times quicker than on halves of one.
            Tensor[] weights = gate.Weight.to(input.dtype).chunk(2);
            Tensor[] biases = gate.Bias.to(input.dtype).chunk(2);
            Tensor Half(int half) => SafeConvolution.Apply(input, weights[half], biases[half], 1, 1, 1);
            return input + Apply(mix, Half(0) * Half(1).sigmoid());
        }

        internal override Value Export(Value input) => mix.Export(gate.Export(input), input);
    }
}
