using Lic.Engine;
using Lic.Entropy;
using Lic.Models.Export;
using Lic.Models.Layers;
using Lic.Models.Runtime;
using TorchSharp.Modules;

namespace Lic.Models.Hyperprior;

/// <summary>
/// The entropy model of the compact design, which serves every quality: it codes round((y - mean) / step) under a logistic
/// distribution of spread scale / step. Its context reads the neighbours' magnitudes for the scales, and predicts only the
/// strongest channels' means, linearly. A context on signed values would first have to learn to take magnitudes.
/// </summary>
internal sealed class SteppedModel : LatentModel
{
    /// <summary>See <see cref="Schemes.Hyperprior.StepLadder.BitPrice"/>.</summary>
    public const double BitPrice = 0.1;

    // Before the scales are known, rounding this much towards the mean stands in for that price.
    private const double DeadZone = 0.15;

    // The tables' scales, in steps. Neighbours differ by 6%.
    private const double MinScale = 0.04;
    private const double MaxScale = 64;
    private const int Tables = 128;

    // Rounding about means that come from a rough guess at the neighbours is nearly what a decoder has.
    private const int StandInPasses = 2;

    // The neighbours whose sizes add up to a channel's activity. Those above and to the left count twice.
    private static readonly int[] ActivityTaps = [2, 6, 7, 7, 8, 10, 11, 11];

    private readonly FactorizedDensity density;
    private readonly Magnitude magnitude = new();
    private readonly CausalConvolution? context;
    private readonly CausalConvolution? trend;
    private readonly Chain? estimator;
    private readonly Conv? direct;
    private readonly Parameter stepPowers;
    private readonly Parameter stepShifts;

    public SteppedModel(Shape latent, int hyperChannels, int sideChannels, bool autoregressive)
        : base(latent, new Shape(hyperChannels, latent.Level + 1))
    {
        int m = latent.Channels;
        density = new FactorizedDensity(hyperChannels);
        if (autoregressive)
        {
            context = new CausalConvolution(m, sideChannels);
            direct = new Conv(m, m, 1);
            trend = new CausalConvolution(m, Math.Max(1, m / 8));
            estimator = new Chain(
                new Conv(2 * sideChannels, 2 * sideChannels, 1, activation: Activation.LeakyRelu),
                new Conv(2 * sideChannels, 2 * sideChannels, 1, activation: Activation.LeakyRelu),
                new Conv(2 * sideChannels, m, 1));
        }

        stepPowers = nn.Parameter(ones(m));
        stepShifts = nn.Parameter(zeros(sideChannels));
        RegisterComponents();
    }

    public override FactorizedDensity Density => density;

    /// <summary>The layer that gives the scales, if it is one of these.</summary>
    public Conv? Last => estimator?.Steps[^1] as Conv;

    /// <summary>
    /// Stores a table for each of a ladder of scales, and the log scales at which each takes over from the last.
    /// </summary>
    public static void ExportTables(GraphBuilder builder)
    {
        static double LogScale(double rung) => Math.Log(MinScale) + (Math.Log(MaxScale / MinScale) * rung / (Tables - 1));
        float[] edges = [.. Enumerable.Range(0, Tables - 1).Select(rung => (float)LogScale(rung + 0.5))];
        builder.Store("scale-edges", tensor(edges));
        for (int rung = 0; rung < Tables; rung++)
        {
            double scale = Math.Exp(LogScale(rung));
            int reach = (int)Math.Ceiling(8 * scale);
            Tensor masses = Mass(arange(-reach, reach + 1, ScalarType.Float64), tensor(1 / scale));
            builder.File.Tables[$"scaled.{rung}"] = SymbolTable.Quantise(-reach, masses.data<double>().ToArray());
        }
    }

    /// <summary>
    /// Fits the means and the activity's part to some latents, and gives what is left of each channel's log scale.
    /// </summary>
    public Tensor WarmStart(Tensor values)
    {
        const double OwnActivity = 0.9;
        const double MeanActivity = 1.3;
        if (direct is null)
        {
            return ((0.5 * values.abs().mean([0, 2, 3])) + MinScale).log();
        }

        int m = Latent.Channels;
        trend!.StartAsPredictor(values);
        direct.Scale(0);
        direct.Weight.copy_(((OwnActivity * eye(m)) + (MeanActivity / m)).reshape(m, m, 1, 1));
        Tensor explained = direct.forward(Activity(Round(values))).exp();
        return (((0.5 * (values - Trend(values)).abs()) + (MinScale / 2)) / explained).mean([0, 2, 3]).log();
    }

    public override (Tensor Quantised, Tensor Bits) Code(Tensor values, Tensor side, Quantising how, Tensor? decoded)
    {
        Tensor logStep = how.LogSteps ?? throw new ArgumentException("A stepped model needs steps.", nameof(how));
        Tensor logSteps = logStep * stepPowers.reshape(1, -1, 1, 1);
        Tensor steps = logSteps.exp();
        side += logStep * stepShifts.reshape(1, -1, 1, 1);

        Tensor seen = values;
        if (estimator is not null)
        {
            seen = decoded ?? Bounds.StraightThrough(Settle(values, side, logSteps, how.Mode == Quantisation.Decoded), values);
        }

        (Tensor means, Tensor inverses) = Predict(seen, side, logSteps);
        Tensor offsets = (values - means) / steps;
        Tensor symbols = decoded is null ? BestBuys(offsets, inverses.detach()) : ((decoded - means) / steps).round();

        // The scales learn from the symbols that are really coded. Those have no gradient, so the rest learns from noise.
        Tensor bits = Price(symbols.detach(), inverses);
        if (how.IsNoisy)
        {
            Tensor noisy = Price(how.Disturb(offsets), inverses.detach());
            bits += noisy - noisy.detach();
        }

        return ((symbols * steps) + means, bits);
    }

    public override void Export(GraphBuilder builder, int number)
    {
        density.Export(builder, number);
        if (estimator is not null)
        {
            builder.Graph($"parameters{number}", ContextInputs((int)stepShifts.shape[0]), inputs =>
            {
                Value learned = estimator.Export(inputs[0].Concatenate(context!.Export(magnitude.Export(inputs[1]))));
                Value logScales = direct!.Export(Activity(inputs[1]), learned);
                return [logScales.Concatenate(trend!.Export(inputs[1]))];
            });
        }
    }

    /// <summary>
    /// The fourth root of the neighbours' sizes in each channel: nearly a straight line in that channel's log scale.
    /// </summary>
    private static Tensor Activity(Tensor seen) =>
        stack(CausalConvolution.Neighbours(TorchKernels.Current.Abs(seen.detach()), ActivityTaps)).sum(dim: 0).sqrt().sqrt();

    private static Tensor Round(Tensor offsets)
    {
        Tensor plain = offsets.detach();
        return Bounds.StraightThrough((plain - (DeadZone * plain.sign())).round(), offsets);
    }

    /// <summary>As the encoder does: the nearest integers, or the next towards zero where that saves enough bits.</summary>
    private static Tensor BestBuys(Tensor offsets, Tensor inverseScales)
    {
        Tensor plain = offsets.detach();
        Tensor Cost(Tensor symbols) => (plain - symbols).square() + (BitPrice / Math.Log(2) * Nats(symbols, inverseScales));
        Tensor nearest = plain.round();
        Tensor outwards = nearest.sign();
        Tensor pays = (Cost(nearest) - Cost(nearest - outwards)).sign().clamp_min(0);
        return Bounds.StraightThrough(nearest - (pays * outwards), offsets);
    }

    /// <summary>The probability of the unit interval about each value, taken on the side where the sigmoid is small.</summary>
    private static Tensor Mass(Tensor values, Tensor inverseScales)
    {
        Tensor size = TorchKernels.Current.Abs(values);
        return ((0.5 - size) * inverseScales).sigmoid() - ((-0.5 - size) * inverseScales).sigmoid();
    }

    /// <summary>Each picture's bits.</summary>
    private static Tensor Price(Tensor values, Tensor inverseScales) => Nats(values, inverseScales).sum([1, 2, 3]) / Math.Log(2);

    /// <summary>
    /// Each value's price: <see cref="Mass"/> as a logarithm, whose gradient lasts however far out a value is. Past a table's
    /// end the coder's escape costs less than this, so the price there grows only slowly.
    /// </summary>
    private static Tensor Nats(Tensor values, Tensor inverseScales)
    {
        const double EscapeNats = 14;
        Tensor size = TorchKernels.Current.Abs(values);
        Tensor nats = F.softplus((size - 0.5) * inverseScales) + F.softplus((-0.5 - size) * inverseScales)
            - (1 - (-inverseScales).exp()).log();
        return nats.clamp_max(EscapeNats) + (3 * (nats - EscapeNats).clamp_min(0).log1p());
    }

    private Value Activity(Value gathered)
    {
        int m = Latent.Channels;
        Value sum = ActivityTaps.Select(tap => gathered.Slice(tap * m, m).Activate(Activation.Abs)).Aggregate((a, b) => a + b);
        return sum.Activate(Activation.Sqrt).Activate(Activation.Sqrt);
    }

    /// <summary>The means of all channels. They are large beside a step, so bfloat16 is too coarse for them.</summary>
    private Tensor Trend(Tensor seen)
    {
        Tensor first = TorchKernels.Exactly(() => trend!.forward(seen));
        return F.pad(first, [0, 0, 0, 0, 0, Latent.Channels - first.shape[1]]);
    }

    /// <summary>Each value's mean, and the inverse of its scale in steps.</summary>
    private (Tensor Means, Tensor InverseScales) Predict(Tensor seen, Tensor side, Tensor logSteps)
    {
        int m = Latent.Channels;
        Tensor parameters = side;
        Tensor means = side.shape[1] == 2 * m ? side.narrow(1, m, m) : zeros(1, device: side.device);
        if (estimator is not null)
        {
            Tensor learned = estimator.forward(cat([side, context!.forward(magnitude.forward(seen))], 1));
            parameters = learned + direct!.forward(Activity(seen));
            means = Trend(seen);
        }

        Tensor floored = Bounds.Lower(parameters.narrow(1, 0, m) - logSteps, Math.Log(MinScale), 1);
        return (means, Bounds.Lower(-floored, -Math.Log(MaxScale), 1).exp());
    }

    /// <summary>The values that a decoder has: nearly, or else exactly, by a pass for each wavefront.</summary>
    private Tensor Settle(Tensor values, Tensor side, Tensor logSteps, bool exactly)
    {
        using var noGradients = no_grad();
        Tensor steps = logSteps.exp();
        Tensor settled = Round(values / steps) * steps;
        for (int pass = 0; pass < (exactly ? Wavefronts(values) : StandInPasses); pass++)
        {
            using var scope = NewDisposeScope();
            (Tensor means, Tensor? inverses) = exactly ? Predict(settled, side, logSteps) : (Trend(settled), null);
            Tensor offsets = (values - means) / steps;
            settled.copy_(((inverses is null ? Round(offsets) : BestBuys(offsets, inverses)) * steps) + means);
        }

        return settled;
    }
}
