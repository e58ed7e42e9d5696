using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Lic.Engine.Kernels;

/// <summary>
/// Values for a whole picture, which start undefined unless cleared. A big plane lives off the managed heap, so that
/// disposing it gives its memory back at once: left to the collector it would still count while the next encode, or the
/// image, is allocated. Its owner must dispose it after the last use of any span.
/// </summary>
internal sealed unsafe class PlaneBuffer<T> : IDisposable
    where T : unmanaged
{
    private const int MaxPooled = 1 << 18;

    private readonly Rented<T>? pooled;
    private void* block;
    private int length;

    public PlaneBuffer(int length, bool cleared = false)
    {
        this.length = length;
        if (length <= MaxPooled)
        {
            pooled = cleared ? new Rented<T>(length).Cleared() : new Rented<T>(length);
            return;
        }

        // The system zeroes a big block's pages only when they are first used.
        nuint bytes = (nuint)length * (nuint)sizeof(T);
        block = cleared ? NativeMemory.AllocZeroed(bytes) : NativeMemory.Alloc(bytes);
    }

    ~PlaneBuffer() => NativeMemory.Free(block);

    public Span<T> Span
    {
        [MethodImpl(Hot.Inline)]
        get => pooled is null ? new Span<T>(block, length) : pooled.Span;
    }

    public static PlaneBuffer<T>[] Many(int count, int length, bool cleared = false)
    {
        var planes = new PlaneBuffer<T>[count];
        for (int i = 0; i < count; i++)
        {
            planes[i] = new PlaneBuffer<T>(length, cleared);
        }

        return planes;
    }

    public void Dispose()
    {
        length = 0;
        pooled?.Dispose();
        NativeMemory.Free(block);
        block = null;
        GC.SuppressFinalize(this);
    }
}
