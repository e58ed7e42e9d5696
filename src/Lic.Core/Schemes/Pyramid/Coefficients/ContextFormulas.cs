using System.Numerics;
using System.Runtime.CompilerServices;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>(a - b) in units of step * c.</summary>
internal readonly struct ScaledDifference(float step) : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => (a - b) / (c * step);
}

/// <summary>a + b * c.</summary>
internal readonly struct AddProduct : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) => a + (b * c);
}

/// <summary>A 3x3 covariance a over a variance b, shrunk where b is little more than quantisation noise.</summary>
internal readonly struct Regression : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
        Elementwise.Clamp(a / (b + new Vector<float>(8)) * 2f, -4, 4);
}

/// <summary>A lane of the root means of two sums of nine squares, each companded.</summary>
internal readonly struct CompandRootMeans : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
        default(CompandPair).Of(Vector.SquareRoot(a * (1f / 9)), Vector.SquareRoot(b * (1f / 9)), a);
}

/// <summary>The sum of the integers whose bits a, b and c hold.</summary>
internal readonly struct IntegerSum : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
        Vector.AsVectorSingle(Vector.AsVectorInt32(a) + Vector.AsVectorInt32(b) + Vector.AsVectorInt32(c));
}

/// <summary>The integer whose bits a holds, plus <paramref name="weight"/> times the size of the whole number b.</summary>
internal readonly struct AddSize(int weight) : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
        Vector.AsVectorSingle(Vector.AsVectorInt32(a) + (Elementwise.Round(Vector.Abs(b)) * weight));
}

/// <summary>A lane of a and b, each companded.</summary>
internal readonly struct CompandPair : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
        default(Pair).Of(new Compand(1).Of(a, a, a), new Compand(1).Of(b, b, b), a);
}

/// <summary>A lane of |a| and |b|, each companded.</summary>
internal readonly struct CompandSizes : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
        default(CompandPair).Of(Vector.Abs(a), Vector.Abs(b), a);
}

/// <summary>A lane of a, companded, and of the size of that.</summary>
internal readonly struct CompandWithSize : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c)
    {
        Vector<float> companded = new Compand(1).Of(a, a, a);
        return default(Pair).Of(companded, Vector.Abs(companded), a);
    }
}

/// <summary>A lane of the two unsigned 16-bit sums that a holds, each divided by 16 and companded.</summary>
internal readonly struct CompandHalves : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
        default(CompandPair).Of(
            Vector.ConvertToSingle(Vector.AsVectorInt32(a) & new Vector<int>(0xFFFF)) * (1f / 16),
            Vector.ConvertToSingle(Vector.AsVectorInt32(a) >>> 16) * (1f / 16),
            a);
}

/// <summary>Twice (a - b) in units of step * c, companded.</summary>
internal readonly struct Detail(float step) : IFormula
{
    [MethodImpl(Hot.Inline)]
    public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
        new Compand(2).Of(new ScaledDifference(step).Of(a, b, c), a, a);
}
