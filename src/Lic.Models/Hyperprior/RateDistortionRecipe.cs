namespace Lic.Models;

/// <summary>What training counts as distortion.</summary>
public enum Distortion
{
    /// <summary>255 squared times the mean squared error, on the scale 0 to 1.</summary>
    Mse,

    /// <summary>One less MS-SSIM. The papers reach it by fine-tuning a model that was trained for MSE.</summary>
    MsSsim,
}

/// <summary>A family whose models each have one rate: the loss is bits a pixel plus lambda times distortion.</summary>
public abstract record RateDistortionRecipe : CodecRecipe
{
    private static readonly double[] MseLambdas = [0.005, 0.010, 0.020, 0.035, 0.080, 0.180];
    private static readonly double[] MsSsimLambdas = [7, 15, 30, 48, 110, 220];

    private protected RateDistortionRecipe()
    {
    }

    /// <summary>The row of the family's table of lambdas and sizes: from 1, the default and the smallest files, to 6.</summary>
    public int RatePoint { get; init => field = Check.Range(value, 1, MseLambdas.Length, nameof(RatePoint)); } = 1;

    /// <summary>Lambda, in place of the table's.</summary>
    public double? Lambda { get; init => field = Check.Range(value, 1e-6, 1e6, nameof(Lambda)); }

    /// <summary>The distortion to train for.</summary>
    public Distortion Distortion { get; init => field = Check.Defined(value, nameof(Distortion)); }

    /// <summary>N, the width of the transforms and of the hyper latent, in place of the preset's.</summary>
    public int? Channels { get; init => field = Check.Range(value, 4, 512, nameof(Channels)); }

    /// <summary>M, the width of the latent, in place of the preset's.</summary>
    public int? LatentChannels { get; init => field = Check.Range(value, 4, 512, nameof(LatentChannels)); }

    internal double Weight => Lambda ?? (Distortion == Distortion.Mse ? TableLambda : MsSsimLambdas[RatePoint - 1]);

    /// <summary>The lambda that would give about the same rate with squared error.</summary>
    internal double MseWeight => Distortion == Distortion.Mse ? Weight : Weight / 1400;

    internal int N => Channels ?? Widths.N;

    internal int M => LatentChannels ?? Widths.M;

    internal override FormattableString Settings => $"{FormattableString.Invariant(Form)}, N {N}, M {M}, {Distortion}, lambda {Weight}";

    private protected virtual double TableLambda => MseLambdas[RatePoint - 1];

    private protected abstract (int N, int M) Widths { get; }

    private protected abstract FormattableString Form { get; }
}
