using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Lic.Models.Runtime;

/// <summary>
/// A dispose scope in which no finalizer runs during a call into libtorch. TorchSharp wraps each number in a finalizable
/// <see cref="Scalar"/> and does not keep it alive over the native call, so a collection at the wrong moment frees it while
/// libtorch reads it: a crash, or a wrong number, once in some thousand steps. Holding the finalizer thread closes that
/// window. That thread serves the whole process, so it is let go between calls (<see cref="Breathe"/>) and during long work
/// that passes no number (<see cref="Outside"/>). Scopes of different threads take turns.
/// </summary>
internal sealed class TorchScope : IDisposable
{
    private static readonly TimeSpan LongestHold = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan SentinelWait = TimeSpan.FromMilliseconds(200);
    private static readonly Lock Turn = new();
    private static readonly SemaphoreSlim Held = new(0);
    private static readonly SemaphoreSlim Released = new(0);

    // When the hold began, or null while there is none. Only the thread whose turn it is touches this.
    private static long? heldSince;

    private readonly bool holds;
    private readonly DisposeScope? tensors;

    /// <param name="disposeTensors">False when the tensors made in it are to outlive it.</param>
    public TorchScope(bool disposeTensors = true)
    {
        Turn.Enter();
        holds = heldSince is null;
        if (holds)
        {
            Hold();
        }

        tensors = disposeTensors ? NewDisposeScope() : null;
    }

    private static bool IsHolding => Turn.IsHeldByCurrentThread && heldSince is not null;

    /// <summary>Builds something whose tensors live on.</summary>
    public static T Keep<T>(Func<T> build)
    {
        using var scope = new TorchScope(disposeTensors: false);
        return build();
    }

    /// <summary>Lets the finalizers catch up, if they have waited long.</summary>
    public static void Breathe()
    {
        if (IsHolding && Stopwatch.GetElapsedTime(heldSince!.Value) > LongestHold)
        {
            Release();
            Hold();
        }
    }

    /// <summary>Lets finalizers run during some work, which must not hand libtorch a <see cref="Scalar"/>.</summary>
    public static T Outside<T>(Func<T> work)
    {
        if (!IsHolding)
        {
            return work();
        }

        Release();
        try
        {
            return work();
        }
        finally
        {
            Hold();
            GC.KeepAlive(work);
        }
    }

    public void Dispose()
    {
        tensors?.Dispose();
        if (holds)
        {
            Release();
        }

        Turn.Exit();
    }

    private static void Hold()
    {
        Abandon();
        int generation = 0;
        do
        {
            GC.Collect(Math.Min(generation++, GC.MaxGeneration));
        }
        while (!Held.Wait(SentinelWait));
        heldSince = Stopwatch.GetTimestamp();
    }

    private static void Release()
    {
        heldSince = null;
        Released.Release();
        GC.WaitForPendingFinalizers();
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
