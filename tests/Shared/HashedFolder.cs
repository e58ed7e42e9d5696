namespace Lic.Tests;

/// <summary>Reads a folder of <c>.lic</c> files, such as the golden one, that lists the hashes of what they decode to.</summary>
internal static class HashedFolder
{
    /// <summary>How a list's name ends. Each line is a hash, two spaces and a file's name.</summary>
    public const string Hashes = "hashes.txt";

    public static IEnumerable<(string Name, string Hash)> Files(string folder) => Directory.GetFiles(folder, $"*{Hashes}")
        .SelectMany(File.ReadLines)
        .Select(line => line.Split("  "))
        .Select(parts => (parts[1], parts[0]));

    public static LicModel[] Models(string folder) =>
        [.. Directory.GetFiles(folder, "*.licm").Select(path => LicModel.Load(path))];
}
