using System.Runtime.CompilerServices;

namespace Lic.Models.Runtime;

/// <summary>
/// A dispose scope during which no finalizer runs. TorchSharp wraps each number in a finalizable <see cref="Scalar"/> and
/// does not keep it alive over the native call, so a collection at the wrong moment frees it while libtorch reads it:
/// a crash, or a wrong number, once in some thousand steps. Holding the finalizer thread closes that window.
/// Scopes of different threads take turns, and each lets the finalizers catch up as it ends.
/// </summary>
internal sealed class TorchScope : IDisposable
{
    private static readonly Lock Turn = new();
    private static readonly SemaphoreSlim Held = new(0), Released = new(0);

    private readonly bool outermost = !Turn.IsHeldByCurrentThread;
    private readonly DisposeScope? tensors;

    /// <param name="disposeTensors">False when the tensors made in it are to outlive it.</param>
    public TorchScope(bool disposeTensors = true)
    {
        Turn.Enter();
        if (outermost)
        {
            Abandon();
            int generation = 0;
            do
            {
                GC.Collect(Math.Min(generation++, GC.MaxGeneration));
            }
            while (!Held.Wait(TimeSpan.FromMilliseconds(200)));
        }

        tensors = disposeTensors ? NewDisposeScope() : null;
    }

    /// <summary>Builds something whose tensors live on.</summary>
    public static T Keep<T>(Func<T> build)
    {
        using var scope = new TorchScope(disposeTensors: false);
        return build();
    }

    public void Dispose()
    {
        tensors?.Dispose();
        if (outermost)
        {
            Released.Release();
            GC.WaitForPendingFinalizers();
        }

        Turn.Exit();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Abandon() => GC.KeepAlive(new Sentinel());

    private sealed class Sentinel
    {
        ~Sentinel()
        {
            Held.Release();
            Released.Wait();
        }
    }
}
