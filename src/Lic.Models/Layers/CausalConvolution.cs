using Lic.Engine;
using Lic.Models.Export;
using Lic.Schemes;
using TorchSharp.Modules;

namespace Lic.Models.Layers;

/// <summary>
/// A <see cref="MaskedConvolution"/> that holds only its twelve live taps, and so takes a third of the room in a file.
/// </summary>
internal sealed class CausalConvolution : Layer, IRandomStart
{
    private const int Rows = 3;
    private const int Columns = 5;

    // As the engine has it: [outputs, taps x inputs, 1, 1].
    private readonly Parameter weight;
    private readonly Parameter bias;

    public CausalConvolution(int inputs, int outputs)
        : base(nameof(CausalConvolution))
    {
        weight = nn.Parameter(empty(outputs, CausalContext.Taps * inputs, 1, 1));
        bias = nn.Parameter(empty(outputs));
        RegisterComponents();
        Draw(null);
    }

    /// <summary>The weights as [outputs, inputs, taps].</summary>
    private Tensor Taps => weight.reshape(weight.shape[0], CausalContext.Taps, -1).transpose(1, 2);

    /// <summary>For each of some taps, the value there for every position; zero outside.</summary>
    public static Tensor[] Neighbours(Tensor values, int[] taps)
    {
        Tensor padded = F.pad(values, [Columns / 2, Columns / 2, Rows - 1, 0]);
        Tensor At(int tap) => padded.narrow(2, tap / Columns, values.shape[2]).narrow(3, tap % Columns, values.shape[3]);
        return Array.ConvertAll(taps, At);
    }

    public void Draw(Generator? generator) => Conv.DrawUniform(weight, bias, generator);

    public override Tensor forward(Tensor input)
    {
        Tensor kernel = F.pad(Taps, [0, (Rows * Columns) - CausalContext.Taps]).reshape(weight.shape[0], -1, Rows, Columns);
        return SafeConvolution.Apply(F.pad(input, [0, 0, Rows - 1, 0]), kernel, bias, padColumns: Columns / 2);
    }

    /// <summary>
    /// For a warm start: makes each output the least-squares prediction of the input channel of its own number.
    /// </summary>
    public void StartAsPredictor(Tensor samples)
    {
        long channels = weight.shape[0];
        Tensor predicted = samples.narrow(1, 0, channels);
        static Tensor AsRows(Tensor values) => values.permute(0, 2, 3, 1).flatten(0, 2).to(ScalarType.Float64);

        // The four nearest neighbours. A sample of this size cannot fit more.
        int[] nearest = [6, 7, 8, 11];
        Tensor known = AsRows(cat(Neighbours(predicted, nearest), 1));
        Tensor covariance = known.t().mm(known);
        Tensor ridge = ((0.1 * covariance.diagonal().median()) + known.shape[0]) * eye(known.shape[1]);
        Tensor fitted = linalg.solve(covariance + ridge, known.t().mm(AsRows(predicted)));
        weight.zero_();
        bias.zero_();
        foreach ((int tap, Tensor weights) in nearest.Zip(fitted.chunk(nearest.Length)))
        {
            Taps.narrow(1, 0, channels).select(2, tap).copy_(weights.t());
        }
    }

    /// <summary>The engine gathers each position's neighbours side by side, which makes this a 1x1 convolution.</summary>
    internal override Value Export(Value input) =>
        input.Convolve(input.Builder.PathOf(this), Stride.None, Border.Zero, Activation.None);
}
