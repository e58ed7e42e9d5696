using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Lic.Engine.Kernels;

/// <summary>
/// Values for a whole picture, which start undefined. A big plane lives off the managed heap, so that disposing it gives
/// its memory back at once: left to the collector it would still count while the next encode, or the image, is allocated.
/// Its owner must dispose it after the last use of any span.
/// </summary>
internal sealed unsafe class PlaneBuffer<T> : IDisposable
    where T : unmanaged
{
    private const int MaxPooled = 1 << 18;

    private readonly Rented<T>? pooled;
    private void* block;
    private int length;

    public PlaneBuffer(int length)
    {
        pooled = length <= MaxPooled ? new Rented<T>(length) : null;
        block = pooled is null ? NativeMemory.Alloc((nuint)length, (nuint)sizeof(T)) : null;
        this.length = length;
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
            planes[i] = new PlaneBuffer<T>(length);
            planes[i].Span[..(cleared ? length : 0)].Clear();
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
