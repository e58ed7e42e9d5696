using Lic.Engine;

namespace Lic.Metrics;

/// <summary>The sRGB transfer function, from a sample to linear light.</summary>
internal static class SrgbLight
{
    // Between whole levels, where only 16-bit samples fall, a straight line is within 2e-5.
    private static readonly float[] Levels = [.. Enumerable.Range(0, 257).Select(level => (float)Exact(level / 255.0))];

    /// <summary>The light, from 0 to 1, of a sample from 0 to 255.</summary>
    public static float Of(float sample)
    {
        int level = (int)sample;
        return Levels[level] + ((sample - level) * (Levels[level + 1] - Levels[level]));
    }

    private static double Exact(double value) =>
        value <= 0.04045 ? value / 12.92 : PortableMath.Exp(2.4 * PortableMath.Log((value + 0.055) / 1.055));
}
