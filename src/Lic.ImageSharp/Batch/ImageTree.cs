namespace Lic.ImageSharp.Batch;

/// <summary>A file to work on, or something in the tree that cannot be worked on and why.</summary>
internal sealed record TreeEntry(string Path, Exception? Error = null);

/// <summary>Finds the images under a folder.</summary>
internal static class ImageTree
{
    // People will expect these to be converted, so they must not be passed over in silence.
    private static readonly string[] Unreadable = ["avif", "heic", "heif", "jxl", "jp2", "psd", "dng", "cr2", "cr3", "nef", "arw"];

    /// <summary>The entries in a stable order. Links to folders are followed, except in a circle.</summary>
    /// <param name="root">The folder.</param>
    /// <param name="excluded">A folder inside it to leave out, as <see cref="RealPath"/> gives it.</param>
    /// <param name="cancellation">Stops the search.</param>
    public static List<TreeEntry> List(string root, string? excluded, CancellationToken cancellation)
    {
        if (!Directory.Exists(root))
        {
            throw new DirectoryNotFoundException($"The folder '{root}' does not exist.");
        }

        List<TreeEntry> found = [];
        Visit(Path.GetFullPath(root), []);
        return found;

        void Visit(string folder, string[] ancestors)
        {
            cancellation.ThrowIfCancellationRequested();
            try
            {
                string real = RealPath(folder);
                if (ancestors.Contains(real) || (real == excluded && ancestors.Length > 0))
                {
                    return;
                }

                found.AddRange(Directory.GetFiles(folder).Order(StringComparer.Ordinal).Select(Classify).OfType<TreeEntry>());
                Array.ForEach([.. Directory.GetDirectories(folder).Order(StringComparer.Ordinal)], child => Visit(child, [.. ancestors, real]));
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                found.Add(new TreeEntry(folder, error));
            }
        }
    }

    /// <summary>A path with every link resolved, so that two names of one file are equal.</summary>
    public static string RealPath(string path)
    {
        path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Path.GetDirectoryName(path) is not { } parent)
        {
            return path;
        }

        var entry = new FileInfo(Path.Combine(RealPath(parent), Path.GetFileName(path)));
        return entry.LinkTarget is null ? entry.FullName : RealPath(entry.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
    }

    private static TreeEntry? Classify(string path)
    {
        string extension = Path.GetExtension(path).TrimStart('.').ToLowerInvariant();
        return Unreadable.Contains(extension) ? new TreeEntry(path, new NotSupportedException($"There is no decoder for .{extension} files."))
            : extension == "lic" || (extension.Length > 0 && Configuration.Default.ImageFormatsManager.FindFormatByFileExtension(extension) is not null) ? new TreeEntry(path)
            : null;
    }
}
