using Lic.Entropy;
using Lic.Models.Export;
using Lic.Models.Runtime;
using TorchSharp.Modules;

namespace Lic.Models.Layers;

/// <summary>
/// A learned density for each channel (Ballé et al., 2018, appendix 6.1). Its cumulative is the sigmoid of a monotone
/// network of widths 1, 3, 3, 3, 3, 1. <c>forward</c> gives the probability of the unit interval around each value.
/// </summary>
public sealed class FactorizedDensity : nn.Module<Tensor, Tensor>, IRandomStart
{
    private const double InitialSpread = 10;
    private const double TailMass = 1e-9;
    private const int TableReach = 512;
    private const double RarestInTable = 4e-6;
    private static readonly int[] Widths = [1, 3, 3, 3, 3, 1];

    private readonly ParameterList matrices;
    private readonly ParameterList biases;
    private readonly ParameterList factors;
    private readonly Parameter quantiles;

    /// <summary>Creates a broad density for each channel.</summary>
    /// <param name="channels">The channels of its input.</param>
    public FactorizedDensity(int channels)
        : base(TorchRuntime.LoadFor(nameof(FactorizedDensity)))
    {
        (matrices, biases, factors) = (nn.ParameterList(), nn.ParameterList(), nn.ParameterList());
        for (int i = 1; i < Widths.Length; i++)
        {
            double slope = 1 / Math.Pow(InitialSpread, 1.0 / (Widths.Length - 1)) / Widths[i];
            double beforeSoftplus = Math.Log(Math.Exp(slope) - 1);
            matrices.append(nn.Parameter(full([channels, Widths[i], Widths[i - 1]], beforeSoftplus, ScalarType.Float32)));
            biases.append(nn.Parameter(zeros(channels, Widths[i], 1)));
            if (i < Widths.Length - 1)
            {
                factors.append(nn.Parameter(zeros(channels, Widths[i], 1)));
            }
        }

        quantiles = nn.Parameter(tensor(new[] { -(float)InitialSpread, 0, (float)InitialSpread }).repeat(channels, 1, 1));
        RegisterComponents();
        ((IRandomStart)this).Draw(null);
    }

    /// <summary>Each channel's median as [1, channels, 1, 1]: what values are rounded about.</summary>
    public Tensor Medians => quantiles.detach().select(2, 1).reshape(1, -1, 1, 1);

    /// <inheritdoc/>
    public override Tensor forward(Tensor input)
    {
        ArgumentNullException.ThrowIfNull(input);
        Tensor byChannel = input.transpose(0, 1);
        Tensor masses = Mass(byChannel.reshape(byChannel.shape[0], 1, -1));
        return Bounds.Lower(masses, TailMass, 1).reshape(byChannel.shape).transpose(0, 1);
    }

    /// <summary>A loss that moves only the quantiles: to the two far tails and the median. Add it to the training loss.</summary>
    public Tensor QuantileLoss()
    {
        float tail = (float)Math.Log((2 / TailMass) - 1);
        Tensor targets = tensor(new[] { -tail, 0, tail }).to(quantiles.device);
        return TorchKernels.Current.Abs(Logits(quantiles, frozen: true) - targets).sum();
    }

    void IRandomStart.Draw(Generator? generator)
    {
        using var noGradients = no_grad();
        foreach (Parameter bias in biases)
        {
            bias.uniform_(-0.5, 0.5, generator);
        }
    }

    /// <summary>Stores the medians, and a table for each channel that covers all but its rarest values.</summary>
    internal void Export(GraphBuilder builder, int number)
    {
        builder.Store($"medians{number}", Medians.flatten());
        Tensor offsets = arange(-TableReach, TableReach + 1, ScalarType.Float32, quantiles.device);
        float[] masses = Mass(Medians.reshape(-1, 1, 1) + offsets).ToFloats();
        foreach ((int channel, float[] row) in masses.Chunk((2 * TableReach) + 1).Index())
        {
            int first = Array.FindIndex(row, mass => mass > RarestInTable);
            int last = Array.FindLastIndex(row, mass => mass > RarestInTable);
            if (first < 0)
            {
                first = last = TableReach;
            }

            double[] covered = [.. row[first..(last + 1)].Select(mass => float.IsFinite(mass) ? (double)mass : 0)];
            builder.File.Tables[$"density{number}.{channel}"] = SymbolTable.Quantise(first - TableReach, covered);
        }
    }

    /// <summary>Both ends are taken on the side where the sigmoid is small, which keeps the tails accurate.</summary>
    private Tensor Mass(Tensor values)
    {
        Tensor lower = Logits(values - 0.5, frozen: false);
        Tensor upper = Logits(values + 0.5, frozen: false);
        Tensor side = 1 - (2 * (lower + upper > 0).to(values.dtype));
        return TorchKernels.Current.Abs((side * upper).sigmoid() - (side * lower).sigmoid());
    }

    private Tensor Logits(Tensor values, bool frozen)
    {
        Tensor Use(Tensor parameter) => frozen ? parameter.detach() : parameter;
        for (int i = 0; i < matrices.Count; i++)
        {
            values = F.softplus(Use(matrices[i])).matmul(values) + Use(biases[i]);
            values = i < factors.Count ? values + (Use(factors[i]).tanh() * values.tanh()) : values;
        }

        return values;
    }
}
