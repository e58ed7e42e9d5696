namespace Lic.Tests;

/// <summary>Where the tests find what lies outside their own output folder.</summary>
internal static class Places
{
    private static readonly DirectoryInfo Output = new(AppContext.BaseDirectory);

    /// <summary>The checkout. The output folder is tests/PROJECT/bin/CONFIGURATION/FRAMEWORK in it.</summary>
    public static string Root => Output.Parent!.Parent!.Parent!.Parent!.Parent!.FullName;

    public static string Golden(string name = "") => Path.Combine(Root, "tests", "Golden", name);

    /// <summary>Another project's program, built in the same configuration.</summary>
    public static string Program(string project, string assembly) =>
        Path.Combine(Root, project, "bin", Output.Parent!.Name, Output.Name, assembly + ".dll");

    /// <summary>
    /// A path in the reference data, which <c>LIC_SHARED</c> names. The test is skipped without the set that the path's first two
    /// parts name, such as <c>data/kodak</c>. A file that is missing from a set is a failure.
    /// </summary>
    public static string Shared(string path)
    {
        string? folder = Environment.GetEnvironmentVariable("LIC_SHARED");
        if (!Directory.Exists(folder))
        {
            Assert.Inconclusive("LIC_SHARED does not name the folder of reference data.");
        }

        string set = string.Join('/', path.Split('/').Take(2));
        if (!Path.Exists(Path.Combine(folder, set)))
        {
            Assert.Inconclusive($"The reference data has no {set}. docs/data.md says how to get it.");
        }

        return Path.Combine(folder, path);
    }
}

/// <summary>A folder that lasts for one test.</summary>
internal sealed class TempFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("lic-test-").FullName;

    /// <summary>A path in the folder, whose own folder then exists.</summary>
    public string this[string name]
    {
        get
        {
            string path = Path.GetFullPath(Path.Combine(Root, name));
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            return path;
        }
    }

    /// <summary>The files under one of its folders, in order and with forward slashes.</summary>
    public string[] List(string folder = "")
    {
        string top = Path.Combine(Root, folder);
        string[] files = Directory.GetFiles(top, "*", SearchOption.AllDirectories);
        return [.. files.Select(file => Path.GetRelativePath(top, file).Replace('\\', '/')).Order(StringComparer.Ordinal)];
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
