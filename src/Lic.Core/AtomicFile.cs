using System.IO.Hashing;
using System.Text;

namespace Lic;

/// <summary>Writes a file whole or not at all: into a temporary file beside it, which is then renamed.</summary>
internal sealed class AtomicFile : IDisposable
{
    /// <summary>The ending of the temporary files, which only a killed process leaves behind.</summary>
    private const string Suffix = ".lic-partial";

    private readonly string path;
    private readonly string temporary;

    public AtomicFile(string path)
    {
        this.path = Path.GetFullPath(path);
        temporary = TemporaryFor(this.path);
        string folder = Path.GetDirectoryName(this.path)!;
        if (!Directory.Exists(folder))
        {
            throw new DirectoryNotFoundException($"Cannot write '{path}': the folder '{folder}' does not exist.");
        }

        // The name is the same every time, so a rerun replaces what a killed process left; the lock keeps out a live one.
        Stream = new FileStream(temporary, FileMode.Create, FileAccess.Write, FileShare.None, bufferSize: 0);
    }

    public FileStream Stream { get; }

    public static void Write(string path, byte[] contents, bool overwrite = true)
    {
        using var file = new AtomicFile(path);
        file.Stream.Write(contents);
        file.Commit(overwrite);
    }

    public void Commit(bool overwrite = true)
    {
        Stream.Flush(flushToDisk: true);
        Stream.Dispose();
        File.Move(temporary, path, overwrite);
    }

    public void Dispose()
    {
        Stream.Dispose();
        File.Delete(temporary);
    }

    /// <summary>A hash keeps the name short, however long the target's is.</summary>
    public static string TemporaryFor(string path)
    {
        ulong hash = XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(Path.GetFileName(path)));
        return Path.Combine(Path.GetDirectoryName(path)!, $".{hash:x16}{Suffix}");
    }
}
