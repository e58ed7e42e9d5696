using Lic.Engine;

namespace Lic.Metrics;

/// <summary>
/// The constants of SSIMULACRA 2.1, which Jon Sneyers of Cloudinary fitted to people's ratings of coded pictures.
/// </summary>
internal static class Ssimulacra2Fit
{
    public const int Channels = 3;
    public const int Scales = 6;

    /// <summary>The kinds of fault: changed structure, added edges and lost edges.</summary>
    public const int Faults = 3;

    /// <summary>Light that the cones see in the dark, which keeps their cube root from growing steep.</summary>
    public const float ConeBias = 0.0037930733f;

    /// <summary>The variance below which texture hides nothing.</summary>
    public const float Stabiliser = 0.0009f;

    /// <summary>X is this many times the long cones' response less the medium ones'.</summary>
    public const float RedGreenGain = 7;

    private const double Gain = 0.9562382616834844;
    private const double Linear = 2.326765642916932;
    private const double Quadratic = -0.020884521182843837;
    private const double Cubic = 6.248496625763138e-05;
    private const double Exponent = 0.6276336467831387;

    /// <summary>Rows of the long, medium and short cones' shares of linear red, green and blue.</summary>
    public static ReadOnlySpan<float> Cones =>
        [0.3f, 0.622f, 0.078f, 0.23f, 0.692f, 0.078f, 0.24342269f, 0.20476744f, 0.55180987f];

    /// <summary>What is added to X, Y and B, to bring each to about 0 to 1.</summary>
    public static ReadOnlySpan<float> Centres => [0.42f, 0.01f, 0.55f];

    /// <summary>Nearly a Gaussian of deviation 1.5. It reads zeros outside the picture.</summary>
    public static ReadOnlySpan<float> Window =>
        [0.009414f, 0.036011f, 0.109335f, 0.212928f, 0.264621f, 0.212928f, 0.109335f, 0.036011f, 0.009414f];

    // A row for each scale, from the finest: the three faults' means, then their 4-norms.
    private static ReadOnlySpan<double> AllWeights =>
    [
        // X, red against green
        0, 0.0007377, 0, 0, 0.0007793, 0,
        0, 0.0004371, 0, 1.104173, 0.0006628, 0.0001523,
        0, 0.0016406, 0, 1.842246, 11.44117, 0,
        0.0007989, 0.0001768, 0, 1.878759, 10.94907, 0,
        0.0007289, 0.9677937, 0, 0.00014, 0.9981767, 0.0003195,
        0.0004551, 0, 0, 0.0013649, 0, 0,

        // Y, brightness
        0, 0, 0, 7.46689, 0, 17.44583,
        0.0006236, 0, 0, 6.683678, 0.0003772, 1.02789,
        225.2052, 0, 0, 19.21324, 0.0011402, 0.0012378,
        176.3932, 0, 0, 24.43301, 0.285208, 0.0004485,
        0, 0, 0, 34.77906, 44.83563, 0,
        0, 0, 0, 0, 0, 0,

        // B, blue against yellow
        0, 0.0008681, 0, 0, 0, 0,
        0, 0.0005313, 0, 0.0001653, 0, 0,
        0, 0, 0, 0.0004179, 0.0017291, 0,
        0.0020827, 0, 0, 8.826983, 23.19243, 0,
        95.10805, 0.9863978, 0.9834383, 0.0012286, 171.2667, 0.9807859,
        0, 0, 0, 0.000513, 0, 0.0001085,
    ];

    /// <summary>The weights of each fault's mean, and then of each one's 4-norm.</summary>
    public static ReadOnlySpan<double> Weights(int channel, int scale) =>
        AllWeights.Slice(((channel * Scales) + scale) * 2 * Faults, 2 * Faults);

    /// <summary>The score of a weighted sum of faults: 100 for none, and falling without limit.</summary>
    public static double Score(double error)
    {
        double x = error * Gain;
        double bent = x * (Linear + (x * (Quadratic + (x * Cubic))));
        return bent > 1e-30 ? 100 - (10 * PortableMath.Exp(Exponent * PortableMath.Log(bent))) : 100;
    }

    /// <summary>The inverse of <see cref="Score"/>, for scores from -100 up.</summary>
    public static double Error(double score)
    {
        double low = 0;
        double high = 128;
        for (int halving = 0; halving < 40; halving++)
        {
            double middle = (low + high) / 2;
            (low, high) = Score(middle) > score ? (middle, high) : (low, middle);
        }

        return high;
    }
}
