using Lic.ModelFiles;

namespace Lic.Schemes;

/// <summary>
/// The table <c>modes</c> lists what a hyperprior or recurrent model needs beyond the first form of its scheme. Release 1.0
/// would not look for that table, so such a model also has <see cref="Suffix"/> after its scheme's name, which it refuses.
/// </summary>
internal static class Modes
{
    public const string Suffix = "-modes";
    private const string Table = "modes";

    public static HashSet<T> Read<T>(ModelFile file)
        where T : struct, Enum
    {
        HashSet<T> modes = [];
        foreach (int number in file.Scheme.EndsWith(Suffix, StringComparison.Ordinal) ? file.Table(Table) : [])
        {
            var mode = (T)(object)number;
            modes.Add(Enum.IsDefined(mode) ? mode : throw LicException.Unknown("model", $"mode {number} of its scheme"));
        }

        return modes;
    }

    public static string SchemeName<T>(string scheme, IReadOnlyCollection<T> modes)
        where T : struct, Enum => modes.Count > 0 ? scheme + Suffix : scheme;

    public static void Write<T>(ModelFile file, IReadOnlyCollection<T> modes)
        where T : struct, Enum
    {
        if (modes.Count > 0)
        {
            file.Tables[Table] = [.. modes.Select(mode => (int)(object)mode).Order()];
        }
    }
}
