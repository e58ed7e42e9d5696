using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Lic.Engine.Kernels;

/// <summary>Where a matrix's inputs lie, in lanes from a position. Knowing its extremes makes the bounds check cheap.</summary>
internal sealed class Offsets
{
    private readonly int[] values;

    public Offsets(int[] values)
    {
        this.values = values;
        (Min, Max) = Extremes(values);
    }

    public ReadOnlySpan<int> Values => values;

    public int Min { get; }

    public int Max { get; }

    /// <summary>0, <paramref name="stride"/>, twice that, and so on.</summary>
    public static int[] Ramp(int count, int stride = 1)
    {
        int[] ramp = new int[count];
        for (int i = 0; i < count; i++)
        {
            ramp[i] = i * stride;
        }

        return ramp;
    }

    [MethodImpl(Hot.Loop)]
    public static (int Min, int Max) Extremes(ReadOnlySpan<int> values)
    {
        int min = int.MaxValue, max = int.MinValue;
        if (Vector128.IsHardwareAccelerated && values.Length >= 4)
        {
            Vector128<int> low = Vector128.Create(values[^4..]), high = low;
            foreach (Vector128<int> four in MemoryMarshal.Cast<int, Vector128<int>>(values))
            {
                (low, high) = (Vector128.Min(low, four), Vector128.Max(high, four));
            }

            min = Math.Min(Math.Min(low[0], low[1]), Math.Min(low[2], low[3]));
            max = Math.Max(Math.Max(high[0], high[1]), Math.Max(high[2], high[3]));
            return (min, max);
        }

        foreach (int value in values)
        {
            (min, max) = (Math.Min(min, value), Math.Max(max, value));
        }

        return (min, max);
    }
}
