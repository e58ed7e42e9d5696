using System.Buffers;
using System.Runtime.CompilerServices;

namespace Lic.Engine;

/// <summary>An array on loan, whose contents start undefined. Big ones bypass the pool, which would hoard them.</summary>
internal sealed class Rented<T>(int length) : IDisposable
    where T : unmanaged
{
    private const int MaxPooled = 1 << 22;

    /// <summary>May be longer than <see cref="Span"/>.</summary>
    public T[] Array { get; private set; } = Rent(length);

    public Span<T> Span => Array.AsSpan(0, length);

    public Rented<T> Cleared()
    {
        Span.Clear();
        return this;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Dispose()
    {
        if (length <= MaxPooled && Array.Length > 0)
        {
            ArrayPool<T>.Shared.Return(Array);
        }

        Array = [];
    }

    // Inlined, the pool's code would be compiled again for every caller.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static T[] Rent(int length) =>
        length <= MaxPooled ? ArrayPool<T>.Shared.Rent(length) : GC.AllocateUninitializedArray<T>(length);
}
