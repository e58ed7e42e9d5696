namespace Lic.Engine;

/// <summary>
/// Transcendental functions from IEEE add, multiply and divide alone, for building tables. The runtime's own come from
/// the platform's C library, and differ between machines in the last bit.
/// </summary>
internal static class PortableMath
{
    public const double Ln2 = 0.6931471805599453;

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
}
