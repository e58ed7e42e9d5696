using System.IO.Enumeration;

namespace Lic.ImageSharp.Batch;

/// <summary>A file to work on, or something in the tree that cannot be worked on and why.</summary>
internal sealed record TreeEntry(string Path, Exception? Error = null);

/// <summary>
/// The files directly in a folder. Folders whose paths differ only in case count as one, since on some disks they would be.
/// </summary>
/// <param name="Files">Each one's folder and name, in no order.</param>
/// <param name="Faults">Those of the folders that could not be listed.</param>
internal sealed record TreeFolder(List<(string Folder, string Name)> Files, List<TreeEntry> Faults);

/// <summary>Finds the images under a folder: by their extensions, and by their content where those are unusual.</summary>
internal static class ImageTree
{
    // People will expect these to be converted, so they must not be passed over in silence. Most raw files look like TIFF.
    private static readonly string[] Unreadable =
    [
        "jp2", "j2k", "jxr", "psd", "xcf", "exr",
        "dng", "cr2", "cr3", "crw", "nef", "nrw", "arw", "sr2", "orf", "raf", "rw2", "pef", "srw", "3fr", "iiq", "erf",
    ];

    private static readonly EnumerationOptions Everything = new() { AttributesToSkip = 0, IgnoreInaccessible = false };

    /// <summary>All the entries, in a stable order.</summary>
    public static List<TreeEntry> List(string root, CancellationToken cancellation)
    {
        return [.. Folders(root, null, cancellation).SelectMany(folder => folder.Faults.Concat(EntriesOf(folder)))];

        IEnumerable<TreeEntry> EntriesOf(TreeFolder folder) => folder.Files
            .Select(file => Path.Combine(file.Folder, file.Name))
            .Order(StringComparer.Ordinal)
            .Select(path => Classify(path, cancellation))
            .OfType<TreeEntry>();
    }

    /// <summary>
    /// Each folder before those inside it, listed only when its turn comes. Links to folders are followed, except in a circle.
    /// </summary>
    /// <param name="root">The first folder.</param>
    /// <param name="excluded">A folder inside it to leave out, as <see cref="AtomicFile.RealPath(string)"/> gives it.</param>
    /// <param name="cancellation">Stops the search.</param>
    public static IEnumerable<TreeFolder> Folders(string root, string? excluded, CancellationToken cancellation)
    {
        RequireFolder(root);
        return Visit([new Branch(Path.GetFullPath(root), [])]);

        IEnumerable<TreeFolder> Visit(IEnumerable<Branch> namesakes)
        {
            var folder = new TreeFolder([], []);
            List<Branch> children = [.. namesakes.SelectMany(branch => Open(branch, excluded, folder, cancellation))];
            yield return folder;

            folder.Files.Clear();
            IEnumerable<Branch> inOrder = children.OrderBy(child => child.Path, StringComparer.Ordinal);
            foreach (TreeFolder inner in inOrder.GroupBy(child => child.Path, StringComparer.OrdinalIgnoreCase).SelectMany(Visit))
            {
                yield return inner;
            }
        }
    }

    /// <summary>One folder's own files.</summary>
    public static TreeFolder Only(string path, CancellationToken cancellation)
    {
        var folder = new TreeFolder([], []);
        Open(new Branch(path, []), null, folder, cancellation);
        return folder;
    }

    public static void RequireFolder(string path)
    {
        if (!Directory.Exists(path))
        {
            throw new DirectoryNotFoundException($"The folder '{path}' does not exist.");
        }
    }

    /// <summary>Null for a file that is no image.</summary>
    public static TreeEntry? Classify(string file, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        string extension = Path.GetExtension(file).TrimStart('.').ToLowerInvariant();
        if (Unreadable.Contains(extension))
        {
            return new TreeEntry(file, new NotSupportedException($"There is no decoder for .{extension} files."));
        }

        return FileFormats.ForExtension(extension) is not null || HasSignature(file) ? new TreeEntry(file) : null;
    }

    /// <summary>Adds a folder's files, and gives the folders in it.</summary>
    private static List<Branch> Open(Branch branch, string? excluded, TreeFolder folder, CancellationToken cancellation)
    {
        List<Branch> children = [];
        try
        {
            string real = AtomicFile.RealPath(branch.Path);
            if (branch.Ancestors.Contains(real) || (real == excluded && branch.Ancestors.Length > 0))
            {
                return children;
            }

            string[] ancestors = [.. branch.Ancestors, real];
            var entries = new FileSystemEnumerable<(string Name, bool IsFolder)>(
                branch.Path, (ref entry) => (entry.FileName.ToString(), entry.IsDirectory), Everything);
            foreach ((string name, bool isFolder) in entries)
            {
                cancellation.ThrowIfCancellationRequested();
                if (isFolder)
                {
                    children.Add(new Branch(Path.Combine(branch.Path, name), ancestors));
                }
                else if (!name.EndsWith(AtomicFile.Suffix, StringComparison.Ordinal))
                {
                    folder.Files.Add((branch.Path, name));
                }
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            folder.Faults.Add(new TreeEntry(branch.Path, error));
        }

        return children;
    }

    private static bool HasSignature(string path)
    {
        try
        {
            // Pipes and devices have no length, and opening one may block. Too much else looks like a TGA.
            long length = new FileInfo(AtomicFile.RealPath(path)).Length;
            return length > 0 && FileFormats.Detect(path) is not (null or LicFileFormat.Tga);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    /// <summary>A folder, and the real paths of those that lead to it.</summary>
    private sealed record Branch(string Path, string[] Ancestors);
}
