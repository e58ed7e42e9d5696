using Lic.Models.Layers;
using Lic.Schemes.Pyramid;
using TorchSharp.Modules;

namespace Lic.Models.Pyramid;

/// <summary>The trainable twin of the engine's <see cref="BandNetwork"/>.</summary>
internal sealed class EntropyNetwork : nn.Module<Tensor, Tensor>
{
    private const int HeadWidth = 16;

    private readonly ModuleList<Dense> trunk;
    private readonly ModuleList<Dense> head0;
    private readonly ModuleList<Dense> head1;
    private readonly ModuleList<Dense> head2;

    public EntropyNetwork(int[] taps, int[] widths)
        : base(nameof(EntropyNetwork))
    {
        Taps = taps;
        trunk = nn.ModuleList([.. widths.Select((width, i) => new Dense(i == 0 ? taps.Length / 3 * 2 : widths[i - 1], width))]);
        head0 = nn.ModuleList(new Dense(widths[^1], Prediction.Used));
        head1 = nn.ModuleList(new Dense(widths[^1] + 2, HeadWidth), new Dense(HeadWidth, Prediction.Used));
        head2 = nn.ModuleList(new Dense(widths[^1] + 4, HeadWidth), new Dense(HeadWidth, Prediction.Used));
        RegisterComponents();
    }

    public int[] Taps { get; }

    /// <summary>Starts from predicting nothing, and from zeros being likely.</summary>
    public void WarmStart()
    {
        foreach (Dense last in new[] { head0[0], head1[1], head2[1] })
        {
            last.Weight.zero_();
            last.Bias.copy_(tensor(new float[] { -1.5f, -1, -1, -1, 0, 0, 1, 0, 0, 0, 0 }));
        }
    }

    /// <summary>From [rows, the taps then the first two colours' lanes] to [outputs, rows, colours].</summary>
    public override Tensor forward(Tensor input)
    {
        long taps = input.shape[1] - 4;
        Tensor features = trunk.Aggregate(input.narrow(1, 0, taps), (value, layer) => layer.forward(value).relu());
        Tensor Chroma(ModuleList<Dense> head, int lanes) => head[1].forward(head[0].forward(cat([features, input.narrow(1, taps, 2 * lanes)], 1)).relu());
        return stack([head0[0].forward(features).t(), Chroma(head1, 1).t(), Chroma(head2, 2).t()], 2);
    }

    private sealed class Dense : nn.Module<Tensor, Tensor>, IRandomStart
    {
        private readonly Parameter weight;
        private readonly Parameter bias;

        public Dense(int inputs, int outputs)
            : base(nameof(Dense))
        {
            (weight, bias) = (nn.Parameter(zeros(outputs, inputs)), nn.Parameter(zeros(outputs)));
            RegisterComponents();
        }

        public Tensor Weight => weight;

        public Tensor Bias => bias;

        public void Draw(Generator? generator) => Conv.DrawUniform(weight, bias, generator);

        public override Tensor forward(Tensor input) => F.linear(input, weight, bias);
    }
}
