using System.Globalization;
using Lic.ModelFiles;
using Lic.Schemes;
using Lic.Schemes.Hyperprior;
using Lic.Schemes.Pyramid;
using Lic.Schemes.Recurrent;

namespace Lic;

/// <summary>A trained model: the contents of a <c>.licm</c> file. It is immutable, and may serve many threads at once.</summary>
public sealed class LicModel
{
    private readonly byte[] bytes;

    private LicModel(byte[] bytes, LicLimits limits, string? name = null)
    {
        this.bytes = bytes;
        EnforceSize(bytes.Length, limits);
        File = ModelFormat.Read(bytes);
        Coder = File.Scheme switch
        {
            PyramidScheme.Name => new PyramidScheme(File),
            HyperpriorScheme.Name => new HyperpriorScheme(File),
            RecurrentScheme.Name => new RecurrentScheme(File),
            "checkpoint" => throw new LicException(LicError.NotLic, "This is a training checkpoint, not a model. Resume its training to export one."),
            _ => throw LicException.Unknown("model", $"the coding scheme '{File.Scheme}'"),
        };
        Cost = Coder.MacsPerPixel;
        Enforce(limits);
        Id = ModelFormat.Hash(bytes);
        Name = name ?? Hash;
    }

    /// <summary>The built-in model that gives the smallest files.</summary>
    public static LicModel Default => BuiltInModels.Default.Model;

    /// <summary>The built-in model that codes several times faster, into somewhat larger files.</summary>
    public static LicModel Fast => BuiltInModels.Fast.Model;

    /// <summary>The hash of the file's contents, as 16 hexadecimal digits. A <c>.lic</c> file names its model by it.</summary>
    public string Hash => Format(Id);

    /// <summary>A built-in model's name, or else <see cref="Hash"/>.</summary>
    public string Name { get; }

    /// <summary>The coding scheme: <c>pyramid</c>, <c>hyperprior</c> or <c>recurrent</c>.</summary>
    public string Scheme => File.Scheme;

    /// <summary>The multiply-adds that coding takes for each pixel, at most.</summary>
    public double Cost { get; }

    /// <summary>How the model was made.</summary>
    public IReadOnlyDictionary<string, string> Description => File.Description.AsReadOnly();

    internal ulong Id { get; }

    internal bool IsBuiltIn => BuiltInName(Id) is not null;

    internal ModelFile File { get; }

    internal CodingScheme Coder { get; }

    /// <summary>Loads a <c>.licm</c> file. It is read as data: no code in it is ever run.</summary>
    /// <param name="path">The file.</param>
    /// <param name="limits">The largest and costliest model to accept.</param>
    /// <exception cref="LicException">The file is no model, is damaged, is too new or is past a limit.</exception>
    public static LicModel Load(string path, LicLimits? limits = null)
    {
        limits ??= LicLimits.Default;
        EnforceSize(new FileInfo(path).Length, limits);
        return LicException.Guard(() => new LicModel(System.IO.File.ReadAllBytes(path), limits));
    }

    /// <summary>Loads the bytes of a <c>.licm</c> file.</summary>
    /// <param name="contents">The bytes, which are copied.</param>
    /// <param name="limits">The largest and costliest model to accept.</param>
    /// <exception cref="LicException">The bytes are no model, are damaged, are too new or are past a limit.</exception>
    public static LicModel FromBytes(ReadOnlyMemory<byte> contents, LicLimits? limits = null) =>
        LicException.Guard(() => new LicModel(contents.ToArray(), limits ?? LicLimits.Default));

    /// <summary>Gives the built-in model of that name, or else loads the file at that path.</summary>
    /// <param name="nameOrPath"><c>default</c>, <c>fast</c> or a path.</param>
    /// <exception cref="FileNotFoundException">It is neither.</exception>
    public static LicModel Open(string nameOrPath)
    {
        if (BuiltInModels.WithName(nameOrPath) is { } builtIn)
        {
            return builtIn.Model;
        }

        if (System.IO.File.Exists(nameOrPath))
        {
            return Load(nameOrPath);
        }

        string names = string.Join(", ", BuiltInModels.All.Select(model => model.Name));
        throw new FileNotFoundException($"The model '{nameOrPath}' is neither a built-in one ({names}) nor a file.", nameOrPath);
    }

    /// <summary>Encodes a picture's colour, and gives its latents and what each costs in place of a file.</summary>
    /// <param name="pixels">The picture.</param>
    /// <param name="quality">From 1 to 100.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public IReadOnlyList<LicLatent> GetLatents(Raster pixels, int quality = 75, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(pixels);
        return Coder.Encode(pixels, new SchemeSettings(Check.Range(quality, 1, 100)) { Inspect = true }, new Workers(0, cancellationToken)).Latents;
    }

    /// <summary>The bytes of the model's <c>.licm</c> file.</summary>
    public byte[] ToBytes() => [.. bytes];

    /// <summary>Writes the model's <c>.licm</c> file, whole or not at all.</summary>
    /// <param name="path">The file to create or replace.</param>
    public void Save(string path) => AtomicFile.Write(path, bytes);

    /// <inheritdoc/>
    public override string ToString() => Name;

    internal static LicModel Create(ModelFile file) =>
        new(ModelFormat.Write(file), new LicLimits { MaxModelBytes = int.MaxValue, MaxModelCost = long.MaxValue });

    internal static string Format(ulong id) => id.ToString("x16", CultureInfo.InvariantCulture);

    internal static LicModel Named(string name, byte[] contents) => new(contents, LicLimits.Default, name);

    /// <summary>The built-in model with a hash. Only that one is loaded.</summary>
    internal static LicModel? BuiltIn(ulong id) => BuiltInModels.WithHash(id)?.Model;

    internal static string? BuiltInName(ulong id) => BuiltInModels.WithHash(id)?.Name;

    internal void Enforce(LicLimits limits)
    {
        EnforceSize(bytes.Length, limits);
        LicLimits.Enforce(Cost, limits.MaxModelCost, "multiply-adds a pixel", nameof(limits.MaxModelCost));
    }

    private static void EnforceSize(long length, LicLimits limits) =>
        LicLimits.Enforce(length, limits.MaxModelBytes, "bytes of model", nameof(limits.MaxModelBytes));
}
