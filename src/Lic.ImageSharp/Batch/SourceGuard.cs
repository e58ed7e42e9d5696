namespace Lic.ImageSharp.Batch;

/// <summary>Tells whether a file that is about to be replaced is itself among a tree's sources, under any name.</summary>
internal sealed class SourceGuard(string input, string output, CancellationToken cancellation)
{
    private readonly string realInput = AtomicFile.RealPath(input);
    private readonly string realOutput = AtomicFile.RealPath(output);

    // The real paths of the sources that links lead to. That takes a walk of the whole tree, so it waits until it is needed.
    private HashSet<string> Linked => field ??= FindLinked();

    public bool IsSource(string target)
    {
        string real = Resolve(target);
        return IsInTree(real) || Linked.Contains(real);
    }

    private static bool IsUnder(string folder, string path)
    {
        string prefix = Path.EndsInDirectorySeparator(folder) ? folder : folder + Path.DirectorySeparatorChar;
        return path.StartsWith(prefix, StringComparison.OrdinalIgnoreCase);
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

    /// <summary>An output folder inside the input is no part of it.</summary>
    private bool IsInTree(string real)
    {
        bool isLeftOut = IsUnder(realInput, realOutput) && IsUnder(realOutput, real);
        return IsUnder(realInput, real) && !isLeftOut;
    }

    private HashSet<string> FindLinked() => ImageTree.Folders(input, realOutput, cancellation)
        .SelectMany(folder => folder.Files)
        .Select(file => Resolve(Path.Combine(file.Folder, file.Name)))
        .Where(real => !IsInTree(real))
        .ToHashSet(StringComparer.OrdinalIgnoreCase);
}
