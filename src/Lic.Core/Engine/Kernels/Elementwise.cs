using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Lic.Engine.Kernels;

/// <summary>A function of up to three floats, lane by lane. It may use only operations that IEEE 754 rounds exactly.</summary>
internal interface IFormula
{
    Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c);
}

/// <summary>Applies formulas and conversions along spans. A span's tail takes the same vector code as its body.</summary>
internal static class Elementwise
{
    /// <summary>Adding 1.5 * 2^23 leaves the nearest integer, ties to even, in the low mantissa bits.</summary>
    public const float RoundingBias = 12582912f;

    public static void Map<T>(T formula, ReadOnlySpan<float> a, Span<float> result)
        where T : struct, IFormula => Map(formula, a, a, a, result);

    public static void Map<T>(T formula, ReadOnlySpan<float> a, ReadOnlySpan<float> b, Span<float> result)
        where T : struct, IFormula => Map(formula, a, b, b, result);

    /// <summary>Takes the three inputs from the thirds of one span, such as a row of each colour.</summary>
    public static void MapThirds<T>(T formula, ReadOnlySpan<float> thirds, Span<float> result)
        where T : struct, IFormula => Map(formula, thirds, thirds[result.Length..], thirds[(2 * result.Length)..], result);

    /// <summary>Fills all of <paramref name="result"/>, which may be one of the inputs.</summary>
    [MethodImpl(Hot.Loop)]
    public static void Map<T>(T formula, ReadOnlySpan<float> a, ReadOnlySpan<float> b, ReadOnlySpan<float> c, Span<float> result)
        where T : struct, IFormula
    {
        int length = result.Length, i = 0;
        ref float first = ref Start(a, length), second = ref Start(b, length), third = ref Start(c, length);
        ref float target = ref MemoryMarshal.GetReference(result);
        for (; i <= length - Vector<float>.Count; i += Vector<float>.Count)
        {
            nuint at = (nuint)i;
            formula.Of(Vector.LoadUnsafe(ref first, at), Vector.LoadUnsafe(ref second, at), Vector.LoadUnsafe(ref third, at))
                .StoreUnsafe(ref target, at);
        }

        if (i < length)
        {
            // Whole vectors are read where the inputs have them, since building a part of one is slow.
            StorePart(formula.Of(LoadPart(a[i..]), LoadPart(b[i..]), LoadPart(c[i..])), result[i..]);
        }
    }

    /// <summary>
    /// As Map, for a result apart from the inputs. The last vector then overlaps the one before, which is quicker.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public static void MapApart<T>(
        T formula, ReadOnlySpan<float> a, ReadOnlySpan<float> b, ReadOnlySpan<float> c, Span<float> result)
        where T : struct, IFormula
    {
        int last = result.Length - Vector<float>.Count;
        if (last < 0)
        {
            Map(formula, a, b, c, result);
            return;
        }

        ref float first = ref Start(a, result.Length), second = ref Start(b, result.Length), third = ref Start(c, result.Length);
        ref float target = ref MemoryMarshal.GetReference(result);
        for (int i = 0; i < result.Length; i += Vector<float>.Count)
        {
            nuint at = (nuint)(i < last ? i : last);
            formula.Of(Vector.LoadUnsafe(ref first, at), Vector.LoadUnsafe(ref second, at), Vector.LoadUnsafe(ref third, at))
                .StoreUnsafe(ref target, at);
        }
    }

    /// <summary>Makes each value the sum of its 3x3 neighbourhood. The outermost positions are spoiled.</summary>
    public static void Box(Span<float> values, int stride, Span<float> temporary)
    {
        temporary = temporary[..values.Length];
        Map(default(SumOfThree), values, values[1..], values[2..], temporary[1..^1]);
        Map(default(SumOfThree), temporary, temporary[stride..], temporary[(2 * stride)..], values[stride..^stride]);
    }

    /// <summary>
    /// Clamps each lane; NaN gives the lower limit. The runtime's Min and Max treat NaN differently by version.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    public static Vector<float> Clamp(Vector<float> value, float low, float high)
    {
        value = Vector.ConditionalSelect(Vector.GreaterThan(value, new Vector<float>(low)), value, new Vector<float>(low));
        return Vector.ConditionalSelect(Vector.LessThan(value, new Vector<float>(high)), value, new Vector<float>(high));
    }

    /// <summary>Each lane where it is above zero, and else zero, also for NaN.</summary>
    [MethodImpl(Hot.Inline)]
    public static Vector<float> Positive(Vector<float> value) =>
        value & Vector.AsVectorSingle(Vector.GreaterThan(value, Vector<float>.Zero));

    /// <summary>The nearest integers, ties to even, of values below 2^22.</summary>
    [MethodImpl(Hot.Inline)]
    public static Vector<int> Round(Vector<float> value) =>
        Vector.AsVectorInt32(value + new Vector<float>(RoundingBias)) - Vector.AsVectorInt32(new Vector<float>(RoundingBias));

    /// <summary>The bits of lanes that hold two values, clamped and rounded to 16 bits, the first in the low half.</summary>
    [MethodImpl(Hot.Inline)]
    public static Vector<float> Pair(Vector<float> first, Vector<float> second, float limit)
    {
        Vector<int> low = Round(Clamp(first, -limit, limit)) & new Vector<int>(0xFFFF);
        Vector<int> high = Round(Clamp(second, -limit, limit)) << 16;
        return Vector.AsVectorSingle(low | high);
    }

    /// <summary>result = even[0], odd[0], even[1] and so on.</summary>
    [MethodImpl(Hot.Loop)]
    public static void Interleave(ReadOnlySpan<float> even, ReadOnlySpan<float> odd, Span<float> result)
    {
        int count = Vector<float>.Count;
        int i = 0;
        for (; 2 * (i + count) <= result.Length; i += count)
        {
            Vector.Widen(Vector.AsVectorUInt32(new Vector<float>(even[i..])), out Vector<ulong> even0, out Vector<ulong> even1);
            Vector.Widen(Vector.AsVectorUInt32(new Vector<float>(odd[i..])), out Vector<ulong> odd0, out Vector<ulong> odd1);
            Vector.AsVectorSingle(even0 | (odd0 << 32)).CopyTo(result[(2 * i)..]);
            Vector.AsVectorSingle(even1 | (odd1 << 32)).CopyTo(result[((2 * i) + count)..]);
        }

        for (int at = 2 * i; at < result.Length; at++)
        {
            result[at] = at % 2 == 0 ? even[at / 2] : odd[at / 2];
        }
    }

    /// <summary>The inverse of <see cref="Interleave"/>, for an even number of values.</summary>
    [MethodImpl(Hot.Loop)]
    public static void Deinterleave(ReadOnlySpan<float> values, Span<float> even, Span<float> odd)
    {
        int count = Vector<float>.Count;
        int i = 0;
        for (; 2 * (i + count) <= values.Length; i += count)
        {
            Vector<ulong> first = Vector.AsVectorUInt64(new Vector<float>(values[(2 * i)..]));
            Vector<ulong> second = Vector.AsVectorUInt64(new Vector<float>(values[((2 * i) + count)..]));
            Vector.AsVectorSingle(Vector.Narrow(first, second)).CopyTo(even[i..]);
            Vector.AsVectorSingle(Vector.Narrow(first >>> 32, second >>> 32)).CopyTo(odd[i..]);
        }

        for (; 2 * i < values.Length; i++)
        {
            even[i] = values[2 * i];
            odd[i] = values[(2 * i) + 1];
        }
    }

    /// <summary>result = round(clamp(values * scale, low, high)), for limits that fit 16 bits, signed or unsigned.</summary>
    [MethodImpl(Hot.Loop)]
    public static void ToShorts(ReadOnlySpan<float> values, float scale, float low, float high, Span<short> result)
    {
        int length = result.Length, half = Vector<float>.Count, i = 0;
        ref float source = ref Start(values, length);
        for (; i <= length - (2 * half); i += 2 * half)
        {
            Vector.Narrow(
                Round(Clamp(Vector.LoadUnsafe(ref source, (nuint)i) * scale, low, high)),
                Round(Clamp(Vector.LoadUnsafe(ref source, (nuint)(i + half)) * scale, low, high)))
                .StoreUnsafe(ref MemoryMarshal.GetReference(result), (nuint)i);
        }

        for (; i < length; i++)
        {
            float value = values[i] * scale;
            result[i] = (short)(int)MathF.Round(value > low ? Math.Min(value, high) : low);
        }
    }

    /// <summary>The nearest 16-bit integer, ties to even; NaN gives the lowest.</summary>
    [MethodImpl(Hot.Inline)]
    public static short ToShort(float value) =>
        (short)BitConverter.SingleToInt32Bits((value > -32767 ? value < 32767 ? value : 32767 : -32767) + RoundingBias);

    /// <summary>result = values, for <see cref="byte"/> or <see cref="sbyte"/>.</summary>
    [MethodImpl(Hot.Loop)]
    public static void ToFloats<T>(ReadOnlySpan<T> values, Span<float> result)
        where T : unmanaged, IBinaryInteger<T>
    {
        ReadOnlySpan<sbyte> signed = MemoryMarshal.Cast<T, sbyte>(values);
        Vector<short> mask = new(typeof(T) == typeof(byte) ? (short)0xFF : (short)-1);
        int i = 0;
        for (; i <= result.Length - Vector<sbyte>.Count; i += Vector<sbyte>.Count)
        {
            Vector.Widen(new Vector<sbyte>(signed[i..]), out Vector<short> low, out Vector<short> high);
            Store(low & mask, 1, result[i..]);
            Store(high & mask, 1, result[(i + Vector<short>.Count)..]);
        }

        for (; i < result.Length; i++)
        {
            result[i] = signed[i] & mask[0];
        }
    }

    /// <summary>result = values * scale.</summary>
    [MethodImpl(Hot.Loop)]
    public static void ToFloats(ReadOnlySpan<short> values, float scale, Span<float> result)
    {
        int i = 0;
        for (; i <= result.Length - Vector<short>.Count; i += Vector<short>.Count)
        {
            Store(new Vector<short>(values[i..]), scale, result[i..]);
        }

        for (; i < result.Length; i++)
        {
            result[i] = values[i] * scale;
        }
    }

    /// <summary>
    /// Closes up rows that lie <paramref name="stride"/> apart, keeping <paramref name="width"/> values of each. When
    /// <paramref name="gated"/>, each is multiplied by the sigmoid of the value that many places after it.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public static void Compact(Span<float> values, int rows, int stride, int width, bool gated)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(stride, gated ? 2 * width : width);
        ref float start = ref Start<float>(values, rows * stride);
        for (int row = 0, from = 0, to = 0; row < rows; row++, from += stride, to += width)
        {
            if (!gated)
            {
                values.Slice(from, width).CopyTo(values[to..]);
                continue;
            }

            int i = 0;
            for (; i <= width - Vector<float>.Count; i += Vector<float>.Count)
            {
                Vector<float> gate = Vector.LoadUnsafe(ref start, (nuint)(from + width + i));
                Vector<float> value = Vector.LoadUnsafe(ref start, (nuint)(from + i));
                default(Gate).Of(value, gate, gate).StoreUnsafe(ref start, (nuint)(to + i));
            }

            if (i < width)
            {
                Map(default(Gate), values[(from + i)..], values[(from + width + i)..], values.Slice(to + i, width - i));
            }
        }
    }

    /// <summary>The first element of a span, once it is known to hold <paramref name="length"/> of them.</summary>
    [MethodImpl(Hot.Inline)]
    private static ref T Start<T>(ReadOnlySpan<T> span, int length) => ref MemoryMarshal.GetReference(span[..length]);

    [MethodImpl(Hot.Inline)]
    private static void Store(Vector<short> values, float scale, Span<float> result)
    {
        Vector.Widen(values, out Vector<int> low, out Vector<int> high);
        (Vector.ConvertToSingle(low) * scale).CopyTo(result);
        (Vector.ConvertToSingle(high) * scale).CopyTo(result[Vector<int>.Count..]);
    }

    [MethodImpl(Hot.Inline)]
    private static Vector<float> LoadPart(ReadOnlySpan<float> part)
    {
        if (part.Length >= Vector<float>.Count)
        {
            return new Vector<float>(part);
        }

        Vector<float> vector = default;
        part.CopyTo(MemoryMarshal.CreateSpan(ref Unsafe.As<Vector<float>, float>(ref vector), Vector<float>.Count));
        return vector;
    }

    [MethodImpl(Hot.Inline)]
    private static void StorePart(Vector<float> vector, Span<float> part) =>
        MemoryMarshal.CreateSpan(ref Unsafe.As<Vector<float>, float>(ref vector), part.Length).CopyTo(part);
}
