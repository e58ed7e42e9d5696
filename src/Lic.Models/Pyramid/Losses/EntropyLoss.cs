using Lic.Models.Layers;
using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>What a row of training data says of each colour, in this order.</summary>
internal enum Label
{
    /// <summary>The true coefficient.</summary>
    Target,

    /// <summary>How far it lay from the mean that the encoder predicted.</summary>
    Miss,
    Magnitude,
    Quantiser,

    /// <summary>The coefficient as decoded.</summary>
    Decoded,

    /// <summary>What the row counts for, which undoes the bias in drawing it. 0 for chroma that was not coded.</summary>
    Weight,
}

/// <summary>The differentiable twin of the engine's <see cref="Prediction"/>. Each output and label is [colours, rows].</summary>
internal sealed class EntropyLoss(Tensor predictions, Tensor data)
{
    public const int Labels = (int)Label.Weight + 1;

    // Trellis quantisation leaves an error of about this variance, so predicting more closely than that gains nothing.
    private const double NoiseFloor = 0.22;

    // The variance of a coded coefficient about its quantiser's point, which puts a miss of that point in nats.
    private const double PointVariance = 0.26;

    // The degrees of freedom of the Student's t that the mean is fitted with: far outliers get coded anyway.
    private const double Freedom = 8;

    // The spread is only a yardstick for the mean, so its own fit gets little weight.
    private const double SpreadWeight = 0.15;

    // Beyond this many nats, the coder's escape keeps a wild outlier's cost logarithmic.
    private const double EscapeFrom = 12;

    private readonly Tensor[] outputs = predictions.unbind(0);
    private readonly Tensor[] labels = data.unbind(0);

    private Tensor this[HeadOutput output] => outputs[(int)output];

    private Tensor this[Label label] => labels[(int)label];

    /// <summary>The code length of the indices, in nats.</summary>
    public Tensor Rate()
    {
        Tensor magnitude = this[Label.Magnitude];
        Tensor nonZero = magnitude.clamp_max(1);
        Tensor aboveOne = (magnitude - 1).clamp(0, 1);
        Tensor sizeAndSign = Flag(OfQuantiser(HeadOutput.AboveOne), aboveOne) + Math.Log(2);
        return Flag(OfQuantiser(HeadOutput.NonZero), nonZero) + (nonZero * sizeAndSign) + (aboveOne * Tail());
    }

    /// <summary>The weighted mean over rows of the rate, and of terms in nats for the mean, its spread and the shifts.</summary>
    public Tensor Total() => ((Rate() + MeanFit() + ShiftFit()) * this[Label.Weight]).sum() / data.shape[2];

    private static Tensor Softplus(Tensor value) => F.softplus(value.clamp_min(-30));

    // Logits are held where the engine's tables end; far beyond, gradients would become slow denormal numbers.
    private static Tensor Flag(Tensor logit, Tensor truth) => F.softplus(logit.clamp_min(-14)) - (truth * logit);

    private static Tensor LogScale(Tensor output) =>
        Bounds.Lower(output.clamp_max(Prediction.MaxLogScale), Prediction.MinLogScale, 0.5);

    private static Tensor Surprise(Tensor squaredError, Tensor variance) =>
        (squaredError / (Freedom * variance)).log1p() * ((Freedom + 1) / 2);

    /// <summary>Of the two outputs from <paramref name="first"/> on, that of the quantiser that was used.</summary>
    private Tensor OfQuantiser(HeadOutput first) => this[first].lerp(this[first + 1], this[Label.Quantiser]);

    /// <summary>
    /// -log((sigmoid(-a) - sigmoid(-b)) / sigmoid(-start)) for a magnitude that owns the sizes from a to b, where
    /// log(sigmoid(-a) - sigmoid(-b)) = -softplus(a) - softplus(-b) + log(1 - exp(a - b)).
    /// </summary>
    private Tensor Tail()
    {
        const double Start = 2.5, Width = 2;
        Tensor inverseScale = (-LogScale(this[HeadOutput.LogTailScale])).exp();
        Tensor edge = (Width * (this[Label.Magnitude] - 2).clamp_min(0)) + Start;
        Tensor a = edge * inverseScale;
        Tensor b = (edge + Width) * inverseScale;
        Tensor nats = Softplus(a) + Softplus(-b) - (-(-Width * inverseScale).expm1()).log() - Softplus(Start * inverseScale);
        return nats.clamp_max(EscapeFrom) + (nats - EscapeFrom).relu().log1p();
    }

    private Tensor MeanFit()
    {
        // A colour sees only those before it.
        Tensor decoded = this[Label.Decoded];
        Tensor luma = F.pad(decoded.narrow(0, 0, 1).expand(2, -1), [0, 0, 1, 0]);
        Tensor firstChroma = F.pad(decoded.narrow(0, 1, 1), [0, 0, 2, 0]);
        Tensor spread = LogScale(this[HeadOutput.LogSpread]).exp();
        Tensor mean = (this[HeadOutput.Mean] * (spread + Prediction.SpreadFloor))
            + (this[HeadOutput.FromLuma] * luma) + (this[HeadOutput.FromFirstChroma] * firstChroma);

        Tensor squaredError = (this[Label.Target] - mean).square();
        Tensor variance = spread.square() + NoiseFloor;
        Tensor spreadFit = Surprise(squaredError.detach(), variance) + ((variance / NoiseFloor).log() / 2);
        return Surprise(squaredError, variance.detach()) + (SpreadWeight * spreadFit);
    }

    private Tensor ShiftFit()
    {
        Tensor magnitude = this[Label.Magnitude];
        Tensor point = (2 * magnitude) - this[Label.Quantiser] + OfQuantiser(HeadOutput.Shift);
        Tensor miss = (this[Label.Miss] - point).clamp(-4, 4);
        return magnitude.clamp_max(1) * miss.square() / (2 * PointVariance);
    }
}
