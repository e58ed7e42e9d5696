using Lic.Models.Hyperprior;

namespace Lic.Models;

/// <summary>What training counts as distortion.</summary>
public enum Distortion
{
    /// <summary>255 squared times the mean squared error, on the scale 0 to 1.</summary>
    Mse,

    /// <summary>One less MS-SSIM. The papers reach it by fine-tuning a model that was trained for MSE.</summary>
    MsSsim,
}

/// <summary>
/// A family whose loss is bits a pixel plus lambda times distortion. A model of <see cref="Preset.Cpu"/> serves every quality,
/// unless <see cref="RatePoint"/> or <see cref="Lambda"/> asks for one rate. A model of <see cref="Preset.Paper"/> has one rate.
/// </summary>
public abstract record RateDistortionRecipe : CodecRecipe
{
    // An MS-SSIM lambda gives about the rate of this much smaller a lambda for squared error.
    private const double MsSsimUnit = 1400;

    private static readonly double[] MseLambdas = [0.005, 0.010, 0.020, 0.035, 0.080, 0.180];
    private static readonly double[] MsSsimLambdas = [7, 15, 30, 48, 110, 220];

    private readonly int? ratePoint;

    private protected RateDistortionRecipe()
    {
    }

    /// <summary>The row of the family's table of lambdas and sizes: from 1, the default and the smallest files, to 6.</summary>
    public int RatePoint
    {
        get => ratePoint ?? 1;
        init => ratePoint = Check.Range(value, 1, MseLambdas.Length, nameof(RatePoint));
    }

    /// <summary>Lambda, in place of the table's.</summary>
    public double? Lambda { get; init => field = Check.Range(value, 1e-6, 1e6, nameof(Lambda)); }

    /// <summary>The distortion to train for.</summary>
    public Distortion Distortion { get; init => field = Check.Defined(value, nameof(Distortion)); }

    /// <summary>N, the width of the transforms, in place of the preset's or that of the model to start from.</summary>
    public int? Channels { get; init => field = Check.Range(value, 4, 512, nameof(Channels)); }

    /// <summary>M, the width of the latent, in place of the preset's or that of the model to start from.</summary>
    public int? LatentChannels { get; init => field = Check.Range(value, 4, 512, nameof(LatentChannels)); }

    /// <summary>Whether the run takes up a model or checkpoint of release 1.0, and so has that release's design.</summary>
    internal bool IsOfFirstRelease { get; private init; }

    internal HyperpriorDesign Design
    {
        get
        {
            HyperpriorDesign design = Inherited ?? PresetDesign(compact: Preset == Preset.Cpu && !IsOfFirstRelease);
            return Adjust(design with { N = Channels ?? design.N, M = LatentChannels ?? design.M });
        }
    }

    /// <summary>Lambda, for each unit of the lambda that would give about the same rate with squared error.</summary>
    internal double LambdaUnit => Distortion == Distortion.Mse ? 1 : MsSsimUnit;

    /// <summary>In lambdas for squared error.</summary>
    internal RateRange Rates => ServesEveryQuality ? RateRange.EveryQuality : new(Weight / LambdaUnit, Weight / LambdaUnit);

    internal virtual WarmWidths? WarmWidths => new(Design.Stages, Design.M);

    internal override FormattableString Settings
    {
        get
        {
            string form = FormattableString.Invariant(Form) + (Design.Compact ? ", compact" : "");
            string rate = ServesEveryQuality ? "every quality" : FormattableString.Invariant($"lambda {Weight}");
            return $"{form}, N {Design.N}, M {Design.M}, {Distortion}, {rate}";
        }
    }

    private protected virtual double TableLambda => MseLambdas[RatePoint - 1];

    private protected abstract FormattableString Form { get; }

    private HyperpriorDesign? Inherited { get; init; }

    private bool ServesEveryQuality => Design.Compact && Preset == Preset.Cpu && ratePoint is null && Lambda is null;

    private double Weight => Lambda ?? (Distortion == Distortion.Mse ? TableLambda : MsSsimLambdas[RatePoint - 1]);

    internal override CodecRecipe Resolve(TrainingOptions options)
    {
        if (options.Origin is not { } origin)
        {
            return this;
        }

        HyperpriorDesign? stated = HyperpriorDesign.Read(origin);
        return this with { Inherited = stated, IsOfFirstRelease = stated is null };
    }

    /// <summary>The preset's design. The CPU's is compact, but was not in release 1.0.</summary>
    private protected abstract HyperpriorDesign PresetDesign(bool compact);

    /// <summary>Applies the family's own options to a design.</summary>
    private protected virtual HyperpriorDesign Adjust(HyperpriorDesign design) => design with { Fusion = 0 };
}
