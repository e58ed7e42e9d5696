using System.Runtime.CompilerServices;

namespace Lic.Engine;

/// <summary>
/// Transcendental functions from IEEE add, multiply and divide alone, for building tables. The runtime's own come from
/// the platform's C library, and differ between machines in the last bit.
/// </summary>
internal static class PortableMath
{
    public const double Ln2 = 0.6931471805599453;

    // Of a float.
    private const int MantissaBits = 23;
    private const int ExponentBias = 127;

    public static double Exp(double x)
    {
        x = Math.Clamp(x, -700, 700);
        double twos = Math.Floor((x / Ln2) + 0.5), rest = x - (twos * Ln2), sum = 1;
        for (int n = 13; n > 0; n--)
        {
            sum = 1 + (sum * rest / n);
        }

        return sum * BitConverter.Int64BitsToDouble(((long)twos + 1023) << 52);
    }

    /// <summary>The natural logarithm of a positive, normal number.</summary>
    public static double Log(double x)
    {
        long bits = BitConverter.DoubleToInt64Bits(x);
        double mantissa = BitConverter.Int64BitsToDouble((bits & ((1L << 52) - 1)) | (1023L << 52));
        double ratio = (mantissa - 1) / (mantissa + 1), sum = 0;
        for (int n = 25; n > 0; n -= 2)
        {
            sum = (1.0 / n) + (sum * ratio * ratio);
        }

        return (2 * ratio * sum) + (((bits >> 52) - 1023) * Ln2);
    }

    public static double Log2(double x) => Log(x) / Ln2;

    public static double Sigmoid(double x) => 1 / (1 + Exp(-x));

    /// <summary>2 to the power of x, within 0.4%, for x from -100 to 100. A parabola joins the whole powers.</summary>
    [MethodImpl(Hot.Inline)]
    public static float QuickExp2(float x)
    {
        float whole = MathF.Floor(x);
        float part = x - whole;
        float power = BitConverter.Int32BitsToSingle(((int)whole + ExponentBias) << MantissaBits);
        return power * (1 + (part * (0.6565f + (0.3435f * part))));
    }

    /// <summary>The binary logarithm of a positive number, in 256ths and within 0.09. Lines join the whole powers.</summary>
    [MethodImpl(Hot.Inline)]
    public static short QuickLog2(float x) =>
        (short)((BitConverter.SingleToInt32Bits(x) >> (MantissaBits - 8)) - (ExponentBias << 8));
}
