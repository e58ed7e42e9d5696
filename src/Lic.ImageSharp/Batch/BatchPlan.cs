using System.IO.Hashing;
using System.Text;

namespace Lic.ImageSharp.Batch;

/// <summary>Decides which files a batch converts, and what their outputs are called.</summary>
internal static class BatchPlan
{
    /// <summary>The shard's files. Those marked as converted are still to do.</summary>
    public static LicBatchResult[] Make(string input, string output, LicBatchOptions options, CancellationToken cancellation)
    {
        bool InShard(string path) => ShardOf(Path.GetRelativePath(input, path), options.ShardCount) == options.ShardIndex;

        void PassOver(string path)
        {
            if (InShard(path))
            {
                options.PassedOver?.Invoke(path);
            }
        }

        string extension = "." + options.Format.ToString().ToLowerInvariant();
        string realOutput = AtomicFile.RealPath(output);
        List<TreeEntry> entries = ImageTree.List(input, realOutput, cancellation, PassOver);
        HashSet<string> sources = entries.Where(entry => entry.Error is null)
            .Select(entry => Resolve(entry.Path)).ToHashSet(StringComparer.OrdinalIgnoreCase);
        if (AtomicFile.RealPath(input) == realOutput)
        {
            // In place, files of the target format are earlier outputs, or at least have nowhere to go.
            entries.RemoveAll(entry => entry.Path.EndsWith(extension, StringComparison.OrdinalIgnoreCase));
        }

        Directory.CreateDirectory(output);

        // Names are settled over the whole tree, so that every shard agrees on them.
        string[] names = OutputNames(input, entries, extension);
        IEnumerable<string> targets = names.Select(name => Path.GetFullPath(Path.Combine(output, name)));
        LicBatchResult[] plan =
        [
            .. entries.Zip(targets)
                .Where(pair => InShard(pair.First.Path))
                .Select(pair => PlanOne(pair.First, pair.Second, options.Overwrite, sources)),
        ];
        AtomicFile.RemoveLeftovers(plan.Select(result => result.Output));
        return plan;
    }

    /// <summary>Files that would share an output keep their own extensions too, which may make new clashes.</summary>
    private static string[] OutputNames(string input, List<TreeEntry> entries, string extension)
    {
        string[] relative = [.. entries.Select(entry => Path.GetRelativePath(input, entry.Path))];
        string[] names = [.. relative.Select(path => Path.ChangeExtension(path, extension))];
        int[] clashing;
        do
        {
            clashing =
            [
                .. Enumerable.Range(0, names.Length)
                    .Where(i => entries[i].Error is null)
                    .GroupBy(i => names[i], StringComparer.OrdinalIgnoreCase)
                    .Where(group => group.Count() > 1)
                    .SelectMany(group => group)
                    .Where(i => names[i] != relative[i] + extension),
            ];
            Array.ForEach(clashing, i => names[i] = relative[i] + extension);
        }
        while (clashing.Length > 0);
        return names;
    }

    private static LicBatchResult PlanOne(TreeEntry entry, string target, bool overwrite, HashSet<string> sources)
    {
        var result = new LicBatchResult(entry.Path, target, LicBatchStatus.Failed) { Error = entry.Error };
        if (entry.Error is not null)
        {
            return result;
        }

        bool exists = File.Exists(target);
        if (exists && overwrite && sources.Contains(Resolve(target)))
        {
            string message = $"Its output '{target}' is itself one of the sources, which are never replaced.";
            return result with { Error = new IOException(message) };
        }

        return result with { Status = exists && !overwrite ? LicBatchStatus.Skipped : LicBatchStatus.Converted };
    }

    private static string Resolve(string path)
    {
        try
        {
            return AtomicFile.RealPath(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Converting it will report the fault.
            return path;
        }
    }

    private static int ShardOf(string relativePath, int shards)
    {
        string portable = relativePath.Replace(Path.DirectorySeparatorChar, '/');
        return (int)(XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(portable)) % (ulong)shards);
    }
}
