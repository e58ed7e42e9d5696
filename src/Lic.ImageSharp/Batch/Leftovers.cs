namespace Lic.ImageSharp.Batch;

/// <summary>Removes the temporary files that killed processes left, for outputs that come folder by folder.</summary>
internal sealed class Leftovers
{
    private string? folder;
    private FileInfo[] found = [];

    /// <summary>Removes those of one output, unless a live process holds them.</summary>
    public void Remove(string target)
    {
        try
        {
            if (Path.GetDirectoryName(target) is { } parent && parent != folder)
            {
                (folder, found) = (parent, []);
                found = Directory.Exists(parent) ? new DirectoryInfo(parent).GetFiles("*" + AtomicFile.Suffix) : [];
            }

            bool IsOwn(FileInfo file) => file.Name.StartsWith(AtomicFile.PrefixFor(target), StringComparison.Ordinal);

            foreach (FileInfo file in found.Where(IsOwn))
            {
                file.Open(FileMode.Open, FileAccess.Read, FileShare.None).Dispose();
                file.Delete();
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Someone else is at work in the folder.
        }
    }
}
