namespace Lic.ImageSharp.Batch;

/// <summary>A file to work on, or something in the tree that cannot be worked on and why.</summary>
internal sealed record TreeEntry(string Path, Exception? Error = null);

/// <summary>Finds the images under a folder: by their extensions, and by their content where those are unusual.</summary>
internal static class ImageTree
{
    // People will expect these to be converted, so they must not be passed over in silence. Most raw files look like TIFF.
    private static readonly string[] Unreadable =
    [
        "jp2", "j2k", "jxr", "psd", "xcf", "exr",
        "dng", "cr2", "cr3", "crw", "nef", "nrw", "arw", "sr2", "orf", "raf", "rw2", "pef", "srw", "3fr", "iiq", "erf",
    ];

    /// <summary>The entries in a stable order. Links to folders are followed, except in a circle.</summary>
    /// <param name="root">The folder.</param>
    /// <param name="excluded">A folder inside it to leave out, as <see cref="AtomicFile.RealPath(string)"/> gives it.</param>
    /// <param name="cancellation">Stops the search.</param>
    /// <param name="passOver">Told of each file that is no image.</param>
    public static List<TreeEntry> List(
        string root, string? excluded, CancellationToken cancellation, Action<string>? passOver = null)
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
            try
            {
                string real = AtomicFile.RealPath(folder);
                if (ancestors.Contains(real) || (real == excluded && ancestors.Length > 0))
                {
                    return;
                }

                foreach (string file in Directory.GetFiles(folder).Order(StringComparer.Ordinal))
                {
                    Take(file);
                }

                foreach (string child in Directory.GetDirectories(folder).Order(StringComparer.Ordinal))
                {
                    cancellation.ThrowIfCancellationRequested();
                    Visit(child, [.. ancestors, real]);
                }
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                found.Add(new TreeEntry(folder, error));
            }
        }

        void Take(string file)
        {
            cancellation.ThrowIfCancellationRequested();
            string extension = Path.GetExtension(file).TrimStart('.').ToLowerInvariant();
            if (file.EndsWith(AtomicFile.Suffix, StringComparison.Ordinal))
            {
                return;
            }

            if (Unreadable.Contains(extension))
            {
                found.Add(new TreeEntry(file, new NotSupportedException($"There is no decoder for .{extension} files.")));
            }
            else if (FileFormats.ForExtension(extension) is not null || HasSignature(file))
            {
                found.Add(new TreeEntry(file));
            }
            else
            {
                passOver?.Invoke(file);
            }
        }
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
}
