using System.IO.Hashing;
using System.Text;

namespace Lic.ImageSharp.Batch;

/// <summary>
/// Pairs a tree's images with their outputs. It works folder by folder, so neither its memory nor the time to its first pair
/// depends on the rest of the tree.
/// </summary>
internal sealed class BatchPlan(string input, string output, LicBatchOptions options, CancellationToken cancellation)
{
    private readonly string extension = "." + options.Format.ToString().ToLowerInvariant();
    private readonly string realOutput = AtomicFile.RealPath(output);
    private readonly bool isInPlace = AtomicFile.RealPath(input) == AtomicFile.RealPath(output);

    /// <summary>
    /// The shard's files, in a stable order. Those that cannot be worked on have failed, and the rest have a status.
    /// </summary>
    public IEnumerable<LicBatchResult> Pairs(LicBatchStatus status) => ImageTree.Folders(input, realOutput, cancellation)
        .SelectMany(folder => Pairs(folder, status, IsInShard, options.PassedOver));

    /// <summary>The paths of all shards' outputs in one folder of the output tree.</summary>
    public HashSet<string> OutputsIn(string folder)
    {
        string sources = Path.GetFullPath(Path.Combine(input, Path.GetRelativePath(output, folder)));
        IEnumerable<LicBatchResult> pairs = Pairs(ImageTree.Only(sources, cancellation), default, _ => true, passOver: null);
        return [.. pairs.Where(pair => pair.Error is null).Select(pair => pair.Output)];
    }

    /// <summary>A file's share depends only on its path within its tree.</summary>
    public static bool IsInShard(string root, string path, LicBatchOptions options)
    {
        if (options.ShardCount == 1)
        {
            return true;
        }

        string portable = Path.GetRelativePath(root, path).Replace(Path.DirectorySeparatorChar, '/');
        return (int)(XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(portable)) % (ulong)options.ShardCount) == options.ShardIndex;
    }

    /// <summary>A name up to its first dot. Only files that agree in this, whatever the case, can want the same output.</summary>
    private static ReadOnlySpan<char> Family(string name) => name.IndexOf('.') is int dot and >= 0 ? name.AsSpan(0, dot) : name;

    private static int CompareFamilies(string first, string second) =>
        Family(first).CompareTo(Family(second), StringComparison.OrdinalIgnoreCase);

    private static IEnumerable<List<string>> Families(List<(string Folder, string Name)> files)
    {
        files.Sort((first, second) => CompareFamilies(first.Name, second.Name));
        for (int start = 0, end = 1; start < files.Count; start = end++)
        {
            while (end < files.Count && CompareFamilies(files[start].Name, files[end].Name) == 0)
            {
                end++;
            }

            IEnumerable<string> paths = files[start..end].Select(file => Path.Combine(file.Folder, file.Name));
            yield return [.. paths.Order(StringComparer.Ordinal)];
        }
    }

    private bool IsInShard(string path) => IsInShard(input, path, options);

    /// <summary>In place, files of the target format are earlier outputs, or at least have nowhere to go.</summary>
    private bool MayBeSource(string path) => !isInPlace || !path.EndsWith(extension, StringComparison.OrdinalIgnoreCase);

    private IEnumerable<LicBatchResult> Pairs(
        TreeFolder folder, LicBatchStatus status, Func<string, bool> isWanted, Action<string>? passOver)
    {
        // Names are settled among all of a family, so that every shard agrees on them.
        IEnumerable<List<TreeEntry>> groups = Families(folder.Files).Where(family => family.Any(isWanted)).Select(ImagesOf);
        return groups.Prepend(folder.Faults).SelectMany(entries => entries.Zip(OutputNames(entries), PairOf))
            .Where(pair => isWanted(pair.Source));

        List<TreeEntry> ImagesOf(List<string> family)
        {
            List<TreeEntry> images = [];
            foreach (string path in family.Where(MayBeSource))
            {
                if (ImageTree.Classify(path, cancellation) is { } image)
                {
                    images.Add(image);
                }
                else if (isWanted(path))
                {
                    passOver?.Invoke(path);
                }
            }

            return images;
        }

        LicBatchResult PairOf(TreeEntry entry, string name)
        {
            string target = Path.GetFullPath(Path.Combine(output, name));
            return new(entry.Path, target, entry.Error is null ? status : LicBatchStatus.Failed) { Error = entry.Error };
        }
    }

    /// <summary>Files that would share an output keep their own extensions too, which may make new clashes.</summary>
    private string[] OutputNames(List<TreeEntry> entries)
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
}
