using System.IO.Hashing;
using System.Text;

namespace Lic;

/// <summary>What a written file takes over from another.</summary>
/// <param name="Modified">The time of the last change, in UTC.</param>
/// <param name="Mode">The permissions; null on Windows.</param>
internal sealed record FileStamp(DateTime Modified, UnixFileMode? Mode)
{
    public static FileStamp Of(FileStream file) => new(
        File.GetLastWriteTimeUtc(file.SafeFileHandle),
        OperatingSystem.IsWindows() ? null : File.GetUnixFileMode(file.SafeFileHandle));
}

/// <summary>
/// Writes a file whole or not at all: into a temporary file beside it, which is then renamed. Of several writers of one path
/// the last wins. The target keeps its permissions, and a symbolic link is written through.
/// </summary>
internal static class AtomicFile
{
    /// <summary>The ending of the temporary files, which only a killed process leaves behind.</summary>
    public const string Suffix = ".lic-partial";

    private const int MaxTries = 10;

    // Reading, writing and running. The set-user bit and its kin are not for passing on.
    private const UnixFileMode Permissions = (UnixFileMode)0b111_111_111;

    /// <summary>Writes a file, with the time and permissions of <paramref name="stamp"/> if that is given.</summary>
    public static void Write(string path, byte[] contents, bool overwrite = true, FileStamp? stamp = null)
    {
        string named = Path.GetFullPath(path);
        string target = IsDevice(named) ? named : RealPath(named);
        if (IsDevice(target))
        {
            using var device = new FileStream(target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
            device.Write(contents);
            return;
        }

        string folder = Path.GetDirectoryName(target)!;
        if (!Directory.Exists(folder))
        {
            throw new DirectoryNotFoundException($"Cannot write '{path}': the folder '{folder}' does not exist.");
        }

        string temporary = Path.Combine(folder, $"{PrefixFor(target)}{Random.Shared.NextInt64():x16}{Suffix}");
        try
        {
            Fill(temporary, contents, stamp?.Mode ?? ModeOf(target), stamp?.Modified);
            Retry(() => Replace(temporary, target, overwrite), IsPassing);
        }
        catch (Exception) when (File.Exists(temporary))
        {
            File.Delete(temporary);
            throw;
        }
    }

    /// <summary>A path with every link resolved, so that two names of one file are equal. The file need not exist.</summary>
    public static string RealPath(string path) => RealPath(path, linksFollowed: 0);

    /// <summary>How the temporary files of a target begin. A hash keeps it short, however long the target's name is.</summary>
    public static string PrefixFor(string target) =>
        $".{XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(Path.GetFileName(target))):x16}-";

    /// <summary>Tries again after a passing fault, with waits that double to about two seconds in all.</summary>
    public static void Retry(Action action, Func<Exception, bool> isPassing)
    {
        for (int tries = 1; ; tries++)
        {
            try
            {
                action();
                return;
            }
            catch (Exception error) when (tries < MaxTries && isPassing(error))
            {
                Thread.Sleep(TimeSpan.FromMilliseconds(2 << tries));
            }
        }
    }

    private static string RealPath(string path, int linksFollowed)
    {
        const int MaxLinks = 40;
        path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Path.GetDirectoryName(path) is not { } parent)
        {
            return path;
        }

        string folder = RealPath(parent, linksFollowed);
        var entry = new FileInfo(Path.Combine(folder, Path.GetFileName(path)));
        if (entry.LinkTarget is not { } link)
        {
            return entry.FullName;
        }

        return linksFollowed < MaxLinks
            ? RealPath(Path.Combine(folder, link), linksFollowed + 1)
            : throw new IOException($"'{path}' has too many levels of symbolic links.");
    }

    /// <summary>A device such as /dev/null must be written to, not replaced.</summary>
    private static bool IsDevice(string path) =>
        !OperatingSystem.IsWindows() && Path.GetDirectoryName(path) is "/dev" or "/dev/fd" or "/dev/pts";

    private static UnixFileMode? ModeOf(string path) =>
        OperatingSystem.IsWindows() || !File.Exists(path) ? null : File.GetUnixFileMode(path);

    private static void Fill(string temporary, byte[] contents, UnixFileMode? mode, DateTime? modified)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            // A private file is private from its first byte.
            options.UnixCreateMode = mode & Permissions;
        }

        using var stream = new FileStream(temporary, options);
        stream.Write(contents);
        try
        {
            if (!OperatingSystem.IsWindows() && mode is { } wanted)
            {
                // Creation passed the mode through the umask.
                File.SetUnixFileMode(stream.SafeFileHandle, wanted & Permissions);
            }

            if (modified is { } time)
            {
                File.SetLastWriteTimeUtc(stream.SafeFileHandle, time);
            }
        }
        catch (UnauthorizedAccessException)
        {
            // FAT and some network shares have no permissions to set.
        }

        stream.Flush(flushToDisk: true);
    }

    private static void Replace(string temporary, string target, bool overwrite)
    {
        if (!overwrite || !OperatingSystem.IsWindows() || !File.Exists(target))
        {
            File.Move(temporary, target, overwrite);
            return;
        }

        // Unlike a move, this keeps the target's access control list. Unless it is given a name for the old file, each failed
        // try can leave one of its own behind.
        string old = Path.ChangeExtension(temporary, $"old{Suffix}");
        File.Replace(temporary, target, old, ignoreMetadataErrors: true);
        try
        {
            File.Delete(old);
        }
        catch (Exception error) when (IsPassing(error))
        {
            // The save has succeeded, and a batch clears such leftovers.
        }
    }

    /// <summary>On Windows a virus scanner, an indexer or another writer may hold either file for a moment.</summary>
    private static bool IsPassing(Exception error)
    {
        const int SharingViolation = 32;
        const int LockViolation = 33;
        const int FirstReplaceFault = 1175;
        const int LastReplaceFault = 1177;
        int code = error.HResult & 0xFFFF;
        bool held = code is SharingViolation or LockViolation or (>= FirstReplaceFault and <= LastReplaceFault);
        return OperatingSystem.IsWindows() && (held || error is UnauthorizedAccessException or FileNotFoundException);
    }
}
