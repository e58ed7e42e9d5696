using System.Collections.Concurrent;
using System.Reflection;

namespace Lic;

/// <summary>
/// Models that another package embeds, as <c>NAME.licm</c>. Their names and hashes are listed here, so that an application
/// without that package can be told what it lacks. The package is looked for only when one of its models is needed.
/// </summary>
/// <param name="package">The name of the package, and of its assembly.</param>
/// <param name="contents">Its models.</param>
internal sealed class ModelPackage(string package, params (string Name, ulong Hash)[] contents)
{
    private readonly ConcurrentDictionary<string, LicModel> loaded = new();

    /// <summary>The papers' trained models: a row for each that has been released. No row is ever removed.</summary>
    public static ModelPackage Pretrained { get; } = new(
        "Lic.Pretrained",
        ("easn", 0x62cadd2a8038fa1f),
        ("octave", 0xd4e844fed01f87f6),
        ("recurrent", 0x00a418e1b96aa628),
        ("blockwise", 0x82bd75e681baa79e));

    public IEnumerable<string> Names => contents.Select(model => model.Name);

    /// <summary>Null if the package has no such model.</summary>
    /// <exception cref="LicException">It has, but the application lacks the package or has too old a one.</exception>
    public LicModel? WithName(string name) => Names.Contains(name) ? loaded.GetOrAdd(name, Read) : null;

    /// <inheritdoc cref="WithName"/>
    public LicModel? WithHash(ulong hash) => contents.FirstOrDefault(model => model.Hash == hash).Name is { } name
        ? WithName(name)
        : null;

    private LicModel Read(string name)
    {
        using Stream stream = Find(name).GetManifestResourceStream(name + ".licm") ?? throw Lacking(name, "Update");
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        LicModel model = LicException.Guard(() => LicModel.Named(name, bytes));
        return contents.Contains((name, model.Id)) ? model : throw Lacking(name, "Update");
    }

    private Assembly Find(string name)
    {
        try
        {
            return Assembly.Load(new AssemblyName(package));
        }
        catch (FileNotFoundException)
        {
            throw Lacking(name, "Add");
        }
    }

    private LicException Lacking(string name, string cure) =>
        new(LicError.UnknownModel, $"The model '{name}' was not found. {cure} the package {package} in the application.");
}
