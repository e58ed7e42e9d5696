using Lic.Entropy;
using Lic.Models.Export;
using Lic.Models.Runtime;

namespace Lic.Models.Layers;

/// <summary>
/// A zero-mean Gaussian convolved with a unit uniform (Ballé et al., 2018). <c>forward</c> takes values, less any predicted
/// means, and their scales, and gives their probabilities. Scales are bounded below at 0.11, probabilities at 1e-9.
/// </summary>
public sealed class GaussianConditional() : nn.Module<Tensor, Tensor, Tensor>(TorchRuntime.LoadFor(nameof(GaussianConditional)))
{
    private const double MinScale = 0.11;
    private const double MaxScale = 256;

    // Neighbouring tables differ by 6% in scale, which costs under 0.1% in rate.
    private const int Tables = 128;

    /// <inheritdoc/>
    public override Tensor forward(Tensor input1, Tensor input2)
    {
        ArgumentNullException.ThrowIfNull(input1);
        ArgumentNullException.ThrowIfNull(input2);
        return Bounds.Lower(Mass(input1, Bounds.Lower(input2, MinScale, 0.1)), 1e-9, 1);
    }

    /// <summary>Stores a table for each of a ladder of scales, and the scales at which each takes over from the last.</summary>
    internal static void Export(GraphBuilder builder)
    {
        static double Scale(double rung) => MinScale * Math.Pow(MaxScale / MinScale, rung / (Tables - 1));
        float[] edges = [.. Enumerable.Range(0, Tables - 1).Select(rung => (float)Scale(rung + 0.5))];
        builder.Store("scale-edges", tensor(edges));
        for (int rung = 0; rung < Tables; rung++)
        {
            int reach = (int)Math.Ceiling(4.2 * Scale(rung));
            Tensor masses = Mass(arange(-reach, reach + 1, ScalarType.Float64), tensor(Scale(rung)));
            builder.File.Tables[$"gaussian.{rung}"] = SymbolTable.Quantise(-reach, masses.data<double>().ToArray());
        }
    }

    private static Tensor Mass(Tensor values, Tensor scales)
    {
        Tensor size = TorchKernels.Current.Abs(values);
        Tensor inverse = (scales * Math.Sqrt(2)).reciprocal();
        return (((size - 0.5) * inverse).erfc() - ((size + 0.5) * inverse).erfc()) * 0.5;
    }
}
