using Lic.Models.Layers;
using Lic.Schemes.Pyramid;
using TorchSharp.Modules;

namespace Lic.Models.Pyramid;

/// <summary>The trainable twin of the engine's <see cref="BandNetwork"/>.</summary>
internal sealed class EntropyNetwork : nn.Module<Tensor, Tensor>
{
    private readonly ModuleList<Dense> trunk;
    private readonly ModuleList<Dense> head0;
    private readonly ModuleList<Dense> head1;
    private readonly ModuleList<Dense> head2;

    /// <param name="taps">Triples, each of which gives two inputs.</param>
    /// <param name="widths">The trunk's layers.</param>
    /// <param name="headWidth">The hidden layer of each chroma's head, or 0 for none.</param>
    public EntropyNetwork(int[] taps, int[] widths, int headWidth)
        : base(nameof(EntropyNetwork))
    {
        int[] inputs = [taps.Length / 3 * 2, .. widths];
        trunk = nn.ModuleList([.. widths.Select((width, i) => new Dense(inputs[i], width))]);
        head0 = nn.ModuleList(new Dense(widths[^1], Prediction.Used));
        head1 = ChromaHead(widths[^1] + 2);
        head2 = ChromaHead(widths[^1] + 4);
        RegisterComponents();

        ModuleList<Dense> ChromaHead(int seen) => headWidth == 0
            ? nn.ModuleList(new Dense(seen, Prediction.Used))
            : nn.ModuleList(new Dense(seen, headWidth), new Dense(headWidth, Prediction.Used));
    }

    /// <summary>Starts from predicting nothing, and from zeros being likely.</summary>
    public void WarmStart()
    {
        float[] start = new float[Prediction.Used];
        start[(int)HeadOutput.NonZero] = -1.5f;
        start[(int)HeadOutput.NonZero + 1] = -1;
        start[(int)HeadOutput.AboveOne] = start[(int)HeadOutput.AboveOne + 1] = -1;
        start[(int)HeadOutput.LogTailScale] = 1;
        foreach (Dense last in new[] { head0[0], head1[^1], head2[^1] })
        {
            last.Weight.zero_();
            last.Bias.copy_(tensor(start));
        }
    }

    /// <summary>From [rows, the taps and then the first two colours' lanes] to [outputs, colours, rows].</summary>
    public override Tensor forward(Tensor input) => Finish(FirstSums(input), input);

    /// <summary>The taps' part of the input.</summary>
    public static Tensor Tapped(Tensor input) => input.narrow(1, 0, input.shape[1] - 4);

    /// <summary>What the first layer makes of the taps, before its ReLU.</summary>
    public Tensor FirstSums(Tensor input) => trunk[0].forward(Tapped(input));

    /// <summary>The rest of <see cref="forward"/>.</summary>
    public Tensor Finish(Tensor firstSums, Tensor input)
    {
        long taps = Tapped(input).shape[1];
        Tensor features = trunk.Skip(1).Aggregate(firstSums.relu(), (value, layer) => layer.forward(value).relu());
        Tensor[] colours = [head0[0].forward(features), Chroma(head1, 1), Chroma(head2, 2)];
        return stack(colours.Select(outputs => outputs.t()), 1).to(ScalarType.Float32);

        Tensor Chroma(ModuleList<Dense> head, int lanes)
        {
            Tensor seen = cat([features, input.narrow(1, taps, 2 * lanes)], 1);
            return head[^1].forward(head.Count == 1 ? seen : head[0].forward(seen).relu());
        }
    }

    private sealed class Dense : nn.Module<Tensor, Tensor>, IRandomStart
    {
        private readonly Parameter weight;
        private readonly Parameter bias;

        public Dense(int inputs, int outputs)
            : base(nameof(Dense))
        {
            weight = nn.Parameter(zeros(outputs, inputs));
            bias = nn.Parameter(zeros(outputs));
            RegisterComponents();
        }

        public Tensor Weight => weight;

        public Tensor Bias => bias;

        public void Draw(Generator? generator) => Conv.DrawUniform(weight, bias, generator);

        public override Tensor forward(Tensor input) => F.linear(input, weight.to(input.dtype), bias.to(input.dtype));
    }
}
