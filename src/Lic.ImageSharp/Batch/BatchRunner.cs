namespace Lic.ImageSharp.Batch;

/// <summary>A file's result, as it ends.</summary>
/// <param name="Index">Its place in the plan.</param>
/// <param name="Result">What became of it.</param>
/// <param name="Total">The files in the plan, once its end is in sight.</param>
internal sealed record Ended(int Index, LicBatchResult Result, int? Total);

/// <summary>Works through a plan of any length, with files side by side within the options' threads and memory.</summary>
/// <param name="options">The threads, the memory, and how to read and write.</param>
/// <param name="work">Does one file under the options that it is given. What it throws fails that file.</param>
/// <param name="ended">Told as each file ends, by one thread at a time.</param>
internal sealed class BatchRunner(
    LicBatchOptions options, Func<LicBatchResult, LicFileOptions, LicBatchResult> work, Action<Ended> ended)
{
    // The plan is read this far ahead, so that its last files can share the threads that are left.
    private const int LookAhead = 256;

    private readonly object reporting = new();
    private int? total;

    public async Task RunAsync(IEnumerable<LicBatchResult> plan, CancellationToken cancellation)
    {
        // Each slot is a thread and its share of the memory. A big file takes several, and uses their threads.
        int slots = options.MaxDegreeOfParallelism;
        using var free = new SemaphoreSlim(slots);
        List<Task> running = [];
        try
        {
            foreach ((int index, LicBatchResult job, int toDo) in ReadAhead(plan))
            {
                if (!IsToDo(job))
                {
                    Report(index, job);
                    continue;
                }

                double share = Math.Ceiling(MemoryEstimate.For(job.Source) * slots / options.MemoryBudget);
                int threads = (int)Math.Clamp(Math.Max(share, slots / toDo), 1, slots);
                for (int taken = 0; taken < threads; taken++)
                {
                    await free.WaitAsync(cancellation).ConfigureAwait(false);
                }

                running.RemoveAll(task => task.IsCompletedSuccessfully);
                if (running.Exists(task => task.IsFaulted))
                {
                    break;
                }

                running.Add(Task.Run(() => Run(index, job, threads, free), CancellationToken.None));
            }
        }
        finally
        {
            await Task.WhenAll(running).ConfigureAwait(false);
        }
    }

    private static bool IsToDo(LicBatchResult job) => job.Status is not (LicBatchStatus.Failed or LicBatchStatus.Skipped);

    /// <summary>Each job, with the number of those that have been seen so far and need work.</summary>
    private IEnumerable<(int Index, LicBatchResult Job, int ToDo)> ReadAhead(IEnumerable<LicBatchResult> plan)
    {
        Queue<LicBatchResult> waiting = [];
        int seen = 0;
        int toDo = 0;
        foreach (LicBatchResult job in plan)
        {
            waiting.Enqueue(job);
            seen++;
            toDo += IsToDo(job) ? 1 : 0;
            if (waiting.Count > LookAhead)
            {
                yield return (seen - waiting.Count, waiting.Dequeue(), toDo);
            }
        }

        lock (reporting)
        {
            total = seen;
        }

        while (waiting.Count > 0)
        {
            yield return (seen - waiting.Count, waiting.Dequeue(), toDo);
        }
    }

    private void Run(int index, LicBatchResult job, int threads, SemaphoreSlim free)
    {
        try
        {
            Report(index, Attempt(job, threads));
        }
        finally
        {
            free.Release(threads);
        }
    }

    private LicBatchResult Attempt(LicBatchResult job, int threads)
    {
        List<string> warnings = [];
        var fileOptions = new LicFileOptions
        {
            Encoder = options.Encoder,
            Decoder = options.Decoder,
            ExternalReader = options.ExternalReader,
            Strict = options.Strict,
            Warning = warnings.Add,
            Configuration = FileJob.WithThreads(threads),
        };
        try
        {
            return work(job, fileOptions) with { Warnings = warnings };
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return job with { Status = LicBatchStatus.Failed, Error = error };
        }
    }

    private void Report(int index, LicBatchResult result)
    {
        lock (reporting)
        {
            ended(new Ended(index, result, total));
        }
    }
}
