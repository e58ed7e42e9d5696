namespace Lic.Models.Pyramid;

/// <summary>
/// A differentiable stand-in for Butteraugli (Alakuijala, Google), whose fitted figures it uses, rounded. Each of the eye's
/// three channels is split into four frequency bands. Their squared errors are weighted, and divided by how much texture
/// hides there; texture that went missing costs extra. Butteraugli's oriented line filters appear only as their mean gain.
/// </summary>
internal static class BandError
{
    private const double Nits = 80;

    // The blurs that part the bands, in pixels.
    private const double LowFrom = 7.16, MiddleFrom = 3.22, HighFrom = 1.56;

    // The map is scaled so that about 1 is just visible.
    private const double Threshold = 19.8;

    /// <summary>
    /// From two [pictures, 3, height, width] in linear light to [pictures]: a norm that favours the worst places.
    /// </summary>
    public static Tensor Of(Tensor original, Tensor other)
    {
        Tensor half = Map(Blur.Halve(original), Blur.Halve(other)).repeat_interleave(2, 2).repeat_interleave(2, 3);
        Tensor map = ((0.85 * Map(original, other)) + (0.5 * half)).flatten(1);
        Tensor cubes = map.pow(3);
        Tensor third = cubes.mean([1]).pow(1 / 3.0);
        Tensor ninth = cubes.clamp_min(1e-9).pow(3).mean([1]).pow(1 / 9.0);
        return (third + ninth) / 2;
    }

    private static Tensor Map(Tensor original, Tensor other)
    {
        Bands a = Split(original);
        Bands b = Split(other);
        Tensor finestGain = PerChannel(a.Finest, 2.19, 2.5) / (PerChannel(a.Finest, 5, 71.8) + a.Finest.abs());
        Tensor finest = Miss(a.Finest, b.Finest) * finestGain;
        Tensor detail = (100 * finest.square()) + (900 * Blur.Gaussian(finest, 1.2).square())
            + (PerChannel(a.High, 4440, 12.3) * Miss(a.High, b.High).square())
            + (PerChannel(a.Middle, 9400, 43) * Miss(a.Middle, b.Middle).square());
        Tensor blue = 16.2 * (a.MiddleBlue - b.MiddleBlue).square();
        Tensor texture = 10 * (a.Texture - b.Texture).square();
        Tensor low = (PerChannel(a.Low, 33470, 177, 1750) * (a.Low - b.Low).square()).sum(1, keepdim: true);

        // Texture hides little if there is a calm place nearby.
        Tensor calmest = -F.max_pool2d(F.pad(-a.Texture, [3, 3, 3, 3], PaddingModes.Replicate), 3, stride: 1, dilation: 3);
        Tensor hiding = (0.8 * calmest) + (0.2 * a.Texture);
        Tensor detailGain = 1 + (2.55 / ((0.452 * hiding) + 0.83));
        Tensor lowGain = 1 + (0.505 / ((3.87 * hiding) + 0.2));
        Tensor squared = ((detail.sum(1, keepdim: true) + blue + texture) * detailGain.square()) + (low * lowGain.square());
        return (squared + 1e-3).sqrt() / Threshold;
    }

    /// <summary>A difference, which counts nearly twice where b falls below 55% of a, or rises above 105%.</summary>
    private static Tensor Miss(Tensor a, Tensor b)
    {
        Tensor beyond = b - (0.8 * a);
        Tensor room = 0.25 * a.abs();
        return b - a + (0.81 * (beyond - beyond.clamp(-room, room)));
    }

    private static Bands Split(Tensor light)
    {
        // Each cone's gain adapts to the light around it.
        float[] absorbance = [0.2996f, 0.6337f, 0.0777f, 0.2216f, 0.6939f, 0.0987f, 0.02f, 0.02f, 0.2048f];
        Tensor cones = VisualLoss.MixColours(absorbance, light);
        cones = (cones * Nits) + PerChannel(cones, 1.756, 1.756, 12.23);
        Tensor adapted = Blur.Gaussian(cones, 1.1);
        Tensor responses = cones * (((adapted + 9.971).log() * 19.245) - 23.16) / adapted;

        // Red against green, brightness, and blue.
        Tensor all = VisualLoss.MixColours([1, -1, 0, 1, 1, 0, 0, 0, 1], responses);
        Tensor low = Blur.Gaussian(all, LowFrom);
        Tensor rest = all - low;
        Tensor middle = Blur.Gaussian(rest, MiddleFrom);
        rest = (rest - middle).narrow(1, 0, 2) * PerChannel(rest, 0.85, 1);
        Tensor high = Blur.Gaussian(rest, HighFrom);

        // Faint red against green is not seen at all. Faint brightness counts double, and strong fine detail less.
        Tensor finest = Bend(rest - high, PerChannel(rest, 0.04, 5.19), PerChannel(rest, -1, 0.381)) * PerChannel(rest, 1, 1.95);
        high = Bend(high * PerChannel(rest, 1, 2.155), PerChannel(rest, 1.5, 0.132), PerChannel(rest, -1, 1));
        Tensor strength = (((finest + high) * PerChannel(rest, 2.5, 0.4)).square().sum(1, keepdim: true) + 1e-4).sqrt();
        return new Bands(
            Low: VisualLoss.MixColours([1, 0, 0, 0, 1, 0, 0, -0.362f, 1], low),
            Middle: Bend(middle.narrow(1, 0, 2), PerChannel(rest, 0.29, 0.1), PerChannel(rest, -1, 1)),
            MiddleBlue: middle.narrow(1, 2, 1),
            high,
            finest,
            Texture: Blur.Gaussian(((6.194 * strength) + 78.1).sqrt() - 8.838, 2.7));
    }

    /// <summary>Adds <paramref name="extra"/> to the slope within <paramref name="reach"/> of zero.</summary>
    private static Tensor Bend(Tensor values, Tensor reach, Tensor extra) => values + (extra * values.clamp(-reach, reach));

    private static Tensor PerChannel(Tensor like, params double[] values) =>
        tensor(Array.ConvertAll(values, value => (float)value), [1, values.Length, 1, 1]).to(like.device);

    /// <summary>All but the low band have red against green and brightness only. Blue is not seen in fine detail.</summary>
    private sealed record Bands(Tensor Low, Tensor Middle, Tensor MiddleBlue, Tensor High, Tensor Finest, Tensor Texture);
}
