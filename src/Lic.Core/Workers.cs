using System.Runtime.ExceptionServices;

namespace Lic;

/// <summary>The threads one coding job may use, and its cancellation. Results never depend on the thread count.</summary>
internal sealed class Workers(int maxThreads, CancellationToken cancellation = default)
{
    public static Workers Single { get; } = new(1);

    /// <summary>At least 1. Asking for zero or fewer gives one for each processor.</summary>
    public int Count { get; } = maxThreads > 0 ? maxThreads : Environment.ProcessorCount;

    public CancellationToken Cancellation => cancellation;

    /// <summary>One thread under the same cancellation, for work that already runs inside <see cref="For"/>.</summary>
    public Workers Serial => Count == 1 ? this : new(1, cancellation);

    /// <summary>Runs independent jobs, lowest index first. A job's exception comes out unwrapped.</summary>
    public void For(int jobs, Action<int> job)
    {
        int next = -1;
        ExceptionDispatchInfo? failure = null;
        int threads = Math.Min(Count, jobs);
        if (threads <= 1)
        {
            Drain(0);
        }
        else
        {
            Parallel.For(0, threads, new ParallelOptions { MaxDegreeOfParallelism = threads }, Drain);
        }

        failure?.Throw();

        void Drain(int thread)
        {
            try
            {
                for (int index; Volatile.Read(ref failure) is null && (index = Interlocked.Increment(ref next)) < jobs;)
                {
                    cancellation.ThrowIfCancellationRequested();
                    job(index);
                }
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
            }
        }
    }
}
