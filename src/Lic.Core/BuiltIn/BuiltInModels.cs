namespace Lic;

/// <summary>A model that is embedded in this assembly. It is read when it is first used, and never before.</summary>
internal sealed class BuiltInModel
{
    private readonly Lazy<LicModel> model;

    public BuiltInModel(string name, ulong hash, string resource)
    {
        (Name, Hash, Resource) = (name, hash, resource);
        model = new Lazy<LicModel>(() => LicModel.Named(name, ReadResource(resource)));
    }

    public string Name { get; }

    public ulong Hash { get; }

    /// <summary>The file in the folder <c>BuiltIn</c>.</summary>
    public string Resource { get; }

    public LicModel Model => model.Value;

    /// <summary>The bytes of a file in the folder <c>BuiltIn</c>.</summary>
    public static byte[] ReadResource(string resource)
    {
        using Stream stream = typeof(BuiltInModel).Assembly.GetManifestResourceStream(resource)
            ?? throw new FileNotFoundException($"This build of Lic lacks its '{resource}'.", resource);
        byte[] contents = new byte[stream.Length];
        stream.ReadExactly(contents);
        return contents;
    }
}

/// <summary>Every model that a release has shipped. Files name their model by hash, so no row is ever removed.</summary>
internal static class BuiltInModels
{
    public static BuiltInModel Default { get; } = new("default", 0x0fe8745fac70c303, "default-2.licm");

    public static BuiltInModel Fast { get; } = new("fast", 0xf82ab2846d54b800, "fast-2.licm");

    /// <summary>Models that a later one has replaced. They still decode, and can still be chosen by name.</summary>
    public static IReadOnlyList<BuiltInModel> Retired { get; } =
    [
        new("default-1", 0xb276d4d85c826fb4, "default-1.licm"),
        new("fast-1", 0x13f7d266375b91b2, "fast-1.licm"),
    ];

    public static IReadOnlyList<BuiltInModel> All { get; } = [Default, Fast, .. Retired];

    public static BuiltInModel? WithName(string name) => All.FirstOrDefault(model => model.Name == name);

    public static BuiltInModel? WithHash(ulong hash) => All.FirstOrDefault(model => model.Hash == hash);
}
