using Lic.Engine;
using Lic.Models.Export;
using Lic.Models.Layers;
using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>
/// A U-Net of gated residual blocks, one stage for each level that it looks at. A stage runs half its blocks, adds what
/// the coarser stages make of the result, and runs the rest.
/// </summary>
internal sealed class RestorationNetwork : nn.Module<Tensor[], Tensor>
{
    private readonly int level;
    private readonly Conv enter;
    private readonly Conv? descend;
    private readonly Chain before;
    private readonly RestorationNetwork? coarser;
    private readonly Chain after;
    private readonly Conv leave;

    public RestorationNetwork(RestorationStage[] stages, int level = 0)
        : base(nameof(RestorationNetwork))
    {
        this.level = level;
        (int channels, int gated, int blocks) = stages[level];
        enter = new Conv(Restoration.Inputs[level].Channels, channels, level == 0 && channels > 16 ? 3 : 1);
        descend = level == 0 ? null : new Conv(stages[level - 1].Channels, channels, channels > 32 ? 3 : 2, Stride.Down);
        before = new Chain(Enumerable.Range(0, blocks / 2).Select(_ => new GatedBlock(channels, gated)));
        coarser = level + 1 < stages.Length ? new RestorationNetwork(stages, level + 1) : null;
        after = new Chain(Enumerable.Range(0, blocks - (blocks / 2)).Select(_ => new GatedBlock(channels, gated)));
        leave = level == 0 ? new Conv(channels, Restoration.Output.Channels, 3) : new Conv(channels, stages[level - 1].Channels, 2, Stride.Up);
        RegisterComponents();
    }

    /// <summary>Starts as no correction at all.</summary>
    public void WarmStart()
    {
        leave.Scale(level == 0 ? 0 : 0.5);
        coarser?.WarmStart();
    }

    public override Tensor forward(Tensor[] input) => Run(input, null);

    public Value Export(Value[] inputs, Value? finer = null)
    {
        Value features = before.Export(enter.Export(inputs[level], finer is { } above ? descend!.Export(above) : null));
        return leave.Export(after.Export(coarser?.Export(inputs, features) ?? features), finer);
    }

    private Tensor Run(Tensor[] inputs, Tensor? finer)
    {
        Tensor features = enter.forward(inputs[level]);
        features = before.forward(finer is null ? features : features + descend!.forward(finer));
        Tensor result = leave.forward(after.forward(coarser?.Run(inputs, features) ?? features));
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
            (gate, mix) = (new Conv(channels, 2 * gated, 3, activation: Activation.Gate), new Conv(gated, channels, 1));
            RegisterComponents();
        }

        public override Tensor forward(Tensor input) => input + mix.forward(gate.forward(input));

        internal override Value Export(Value input) => mix.Export(gate.Export(input), input);
    }
}
