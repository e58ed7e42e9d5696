namespace Lic.Tests;

/// <summary>Where the tests find what lies outside their own output folder.</summary>
internal static class Places
{
    private static readonly DirectoryInfo Output = new(AppContext.BaseDirectory);

    public static string Root => Output.Parent!.Parent!.Parent!.Parent!.Parent!.FullName;

    public static string Golden(string name = "") => Path.Combine(Root, "tests", "Golden", name);

    /// <summary>Another project's program, built in the same configuration.</summary>
    public static string Program(string project, string assembly) => Path.Combine(Root, project, "bin", Output.Parent!.Name, Output.Name, assembly + ".dll");

    /// <summary>A path in the reference data. The test is skipped when <c>LIC_SHARED</c> does not name that folder.</summary>
    public static string Shared(string path)
    {
        string? folder = Environment.GetEnvironmentVariable("LIC_SHARED");
        if (!Directory.Exists(folder))
        {
            Assert.Inconclusive("LIC_SHARED does not name the folder of reference data.");
        }

        return Path.Combine(folder, path);
    }
}

/// <summary>A folder that lasts for one test.</summary>
internal sealed class TempFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("lic-test-").FullName;

    /// <summary>A path in the folder, whose own folder then exists.</summary>
    public string this[string name] => Path.Combine(Directory.CreateDirectory(Path.GetDirectoryName(Path.Combine(Root, name))!).FullName, Path.GetFileName(name));

    /// <summary>The files under one of its folders, in order and with forward slashes.</summary>
    public string[] List(string folder = "") => [.. Directory.GetFiles(Path.Combine(Root, folder), "*", SearchOption.AllDirectories)
        .Select(file => Path.GetRelativePath(Path.Combine(Root, folder), file).Replace('\\', '/')).Order(StringComparer.Ordinal)];

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
