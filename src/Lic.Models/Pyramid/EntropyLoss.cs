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

    /// <summary>1, or 0 for the chroma of a grey picture.</summary>
    Present,
}

/// <summary>The differentiable twin of the engine's <see cref="Prediction"/>, on [rows, colours] tensors.</summary>
internal static class EntropyLoss
{
    public const int Labels = (int)Label.Present + 1;

    // Trellis quantisation leaves an error of about this variance, so predicting more closely than that gains nothing.
    private const double NoiseFloor = 0.22;

    // The degrees of freedom of the Student's t that the mean is fitted with: far outliers get coded anyway.
    private const double Freedom = 8;

    /// <summary>The code length of the indices, in nats.</summary>
    public static Tensor Rate(Tensor[] outputs, Tensor[] labels)
    {
        Tensor magnitude = labels[(int)Label.Magnitude], nonZero = magnitude.clamp_max(1), aboveOne = (magnitude - 1).clamp(0, 1);
        Tensor inverse = (-LogScale(outputs[6])).exp(), edge = (2 * (magnitude - 2).clamp_min(0)) + 2.5;

        // log(sigmoid(-a) - sigmoid(-b)) = -softplus(a) - softplus(-b) + log(1 - exp(a - b)), less the log of the whole tail.
        Tensor tail = Softplus(edge * inverse) + Softplus(-(edge + 2) * inverse) - (-(-2 * inverse).expm1()).log() - Softplus(2.5 * inverse);

        // The coder's escape keeps a wild outlier's cost logarithmic.
        tail = tail.clamp_max(12) + (tail - 12).relu().log1p();
        return Flag(ByQuantiser(outputs, 0, labels), nonZero) + (nonZero * (Flag(ByQuantiser(outputs, 2, labels), aboveOne) + Math.Log(2))) + (aboveOne * tail);
    }

    /// <summary>The mean over rows of the rate, and of terms in nats for the mean, its spread and the quantisers' shifts.</summary>
    public static Tensor Of(Tensor predictions, Tensor data)
    {
        Tensor[] outputs = predictions.unbind(0), labels = data.unbind(0);
        Tensor decoded = labels[(int)Label.Decoded], magnitude = labels[(int)Label.Magnitude];
        Tensor spread = LogScale(outputs[7]).exp();
        Tensor luma = decoded.narrow(1, 0, 1) * tensor(new float[] { 0, 1, 1 }, device: data.device);
        Tensor orange = decoded.narrow(1, 1, 1) * tensor(new float[] { 0, 0, 1 }, device: data.device);
        Tensor error = (labels[(int)Label.Target] - (outputs[8] * (spread + Prediction.SpreadFloor)) - (outputs[9] * luma) - (outputs[10] * orange)).square();
        Tensor variance = spread.square() + NoiseFloor;
        Tensor Surprise(Tensor squared, Tensor scale) => (squared / (Freedom * scale)).log1p() * ((Freedom + 1) / 2);

        // The spread is only a yardstick for the mean, so its own fit gets little weight.
        Tensor fit = Surprise(error, variance.detach()) + (0.15 * (Surprise(error.detach(), variance) + (variance / NoiseFloor).log() / 2));
        Tensor point = (2 * magnitude) - labels[(int)Label.Quantiser] + ByQuantiser(outputs, 4, labels);
        Tensor shift = magnitude.clamp_max(1) * (labels[(int)Label.Miss] - point).clamp(-4, 4).square() / (2 * 0.26);
        return ((Rate(outputs, labels) + fit + shift) * labels[(int)Label.Present]).sum() / data.shape[1];
    }

    private static Tensor ByQuantiser(Tensor[] outputs, int first, Tensor[] labels) => outputs[first].lerp(outputs[first + 1], labels[(int)Label.Quantiser]);

    private static Tensor Softplus(Tensor value) => F.softplus(value.clamp_min(-30));

    // Logits are held where the engine's tables end; far beyond, gradients would become slow denormal numbers.
    private static Tensor Flag(Tensor logit, Tensor truth) => F.softplus(logit.clamp_min(-14)) - (truth * logit);

    private static Tensor LogScale(Tensor output) => Bounds.Lower(output.clamp_max(Prediction.MaxLogScale), Prediction.MinLogScale, 0.5);
}
