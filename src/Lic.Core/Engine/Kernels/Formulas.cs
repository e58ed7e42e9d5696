using System.Numerics;
using System.Runtime.CompilerServices;

namespace Lic.Engine.Kernels;

/// <summary>a + b.</summary>
internal readonly struct Sum : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => a + b;
}

/// <summary>a - b.</summary>
internal readonly struct Difference : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => a - b;
}

/// <summary>a * b.</summary>
internal readonly struct Product : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => a * b;
}

/// <summary>a + b + c.</summary>
internal readonly struct SumOfThree : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => a + b + c;
}

/// <summary>a * scale + offset.</summary>
internal readonly struct Affine(float scale, float offset = 0) : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => (a * scale) + new Vector<float>(offset);
}

/// <summary>a + b * scale.</summary>
internal readonly struct AddScaled(float scale) : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => a + (b * scale);
}

/// <summary>a + (b + c) * scale.</summary>
internal readonly struct Lift(float scale) : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => a + ((b + c) * scale);
}

/// <summary>A weighted sum of a, b and c, plus an offset.</summary>
internal readonly struct Mix(float first, float second, float third, float offset = 0) : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
        (a * first) + (b * second) + (c * third) + new Vector<float>(offset);
}

/// <summary>The integer whose bits a holds, times scale.</summary>
internal readonly struct FromIntegers(float scale) : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
        Vector.ConvertToSingle(Vector.AsVectorInt32(a)) * scale;
}

/// <summary>|a|.</summary>
internal readonly struct Magnitude : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => Vector.Abs(a);
}

/// <summary>The square root of a.</summary>
internal readonly struct SquareRoot : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => Vector.SquareRoot(a);
}

/// <summary>1 over the square root of a.</summary>
internal readonly struct InverseSquareRoot : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => Vector<float>.One / Vector.SquareRoot(a);
}

/// <summary>a where positive, else a * slope.</summary>
internal readonly struct Rectify(float slope) : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
        Vector.ConditionalSelect(Vector.GreaterThan(a, Vector<float>.Zero), a, a * slope);
}

/// <summary>a * sigmoid(b).</summary>
internal readonly struct Gate : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => a * default(Sigmoid).Of(b, b, b);
}

/// <summary>tanh(a).</summary>
internal readonly struct Tanh : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
        (default(Sigmoid).Of(a + a, a, a) * 2f) - Vector<float>.One;
}

/// <summary>1 / (1 + exp(-a)), to within 1e-6.</summary>
internal readonly struct Sigmoid : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c)
    {
        // exp(-a) = 2^whole * 2^rest, the latter by its Taylor series.
        Vector<float> power = Elementwise.Clamp(a * -1.442695f, -30, 30);
        Vector<int> whole = Elementwise.Round(power);
        Vector<float> rest = power - Vector.ConvertToSingle(whole);
        Vector<float> series = (rest * 0.0013333558f) + new Vector<float>(0.009618129f);
        series = (series * rest) + new Vector<float>(0.05550411f);
        series = (series * rest) + new Vector<float>(0.2402265f);
        series = (series * rest) + new Vector<float>(0.6931472f);
        series = (series * rest) + Vector<float>.One;
        return Vector<float>.One / (Vector<float>.One + Vector.AsVectorSingle(Vector.AsVectorInt32(series) + (whole << 23)));
    }
}

/// <summary>sign(v) * 4 * ((1 + |v|)^(1/4) - 1) for v = a * scale: close to v near zero, and to a logarithm beyond.</summary>
internal readonly struct Compand(float scale) : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c)
    {
        Vector<float> root = Vector.SquareRoot(Vector.SquareRoot(Vector<float>.One + Vector.Abs(a * scale)));
        return ((root - Vector<float>.One) * 4f) | (a & new Vector<float>(-0f));
    }
}

/// <summary>The bits of a lane that holds a and b as 16-bit activations, a in the low half.</summary>
internal readonly struct Pair : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
        Elementwise.Pair(a * PackedMatrix.One, b * PackedMatrix.One, short.MaxValue);
}
