using System.Runtime.CompilerServices;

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
        foreach (int value in values)
        {
            (min, max) = (Math.Min(min, value), Math.Max(max, value));
        }

        return (min, max);
    }
}
