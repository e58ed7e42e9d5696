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
            HyperpriorScheme.Name or HyperpriorScheme.Name + Modes.Suffix => new HyperpriorScheme(File),
            RecurrentScheme.Name or RecurrentScheme.Name + Modes.Suffix => new RecurrentScheme(File),
            "checkpoint" => throw new LicException(
                LicError.NotLic, "This is a training checkpoint, not a model. Resume its training to export one."),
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
    public string Scheme => File.Scheme.Replace(Modes.Suffix, "", StringComparison.Ordinal);

    /// <summary>The multiply-adds that coding takes for each pixel, at most.</summary>
    public double Cost { get; }

    /// <summary>How the model was made.</summary>
    public IReadOnlyDictionary<string, string> Description => File.Description.AsReadOnly();

    internal ulong Id { get; }

    internal bool IsBuiltIn => BuiltInName(Id) is not null;

    internal ModelFile File { get; }

    internal CodingScheme Coder { get; }

    internal ILatentSynthesis LatentSynthesis => Coder is ILatentSynthesis { LatentsSuffice: true } synthesis
        ? synthesis
        : throw new NotSupportedException(
            $"The latents of the model {Name} do not determine a picture. A Pyramid model also needs its quantiser's "
            + "choices, and a block-wise model its blocks' means.");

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
    /// <param name="nameOrPath"><c>default</c>, <c>fast</c>, a path, or a model of Lic.Pretrained such as <c>easn</c>.</param>
    /// <exception cref="LicException">It is a model of Lic.Pretrained, and the application lacks that package.</exception>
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

        if (ModelPackage.Pretrained.WithName(nameOrPath) is { } pretrained)
        {
            return pretrained;
        }

        string names = string.Join(", ", BuiltInModels.All.Select(model => model.Name).Concat(ModelPackage.Pretrained.Names));
        throw new FileNotFoundException($"The model '{nameOrPath}' is neither a built-in one ({names}) nor a file.", nameOrPath);
    }

    /// <summary>Encodes a picture's colour, and gives its latents and what each costs in place of a file.</summary>
    /// <param name="pixels">The picture.</param>
    /// <param name="quality">From 1 to 100.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public IReadOnlyList<LicLatent> GetLatents(Raster pixels, int quality = 75, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(pixels);
        var settings = new SchemeSettings(Check.Range(quality, 1, 100), Visual: true) { Inspect = true };
        return Coder.Encode(pixels, settings, new Workers(0, cancellationToken)).Latents;
    }

    /// <summary>
    /// The reverse of <see cref="GetLatents"/>: the 8-bit RGB picture that a decoder makes of some latents, which may have
    /// been edited. A recurrent model's latent may be cut to its first iterations.
    /// </summary>
    /// <param name="latents">With the names and shapes that <see cref="GetLatents"/> gives. Hyper latents are not needed.</param>
    /// <param name="width">The picture's width.</param>
    /// <param name="height">The picture's height.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="NotSupportedException">The pixels depend on more, as a Pyramid or block-wise model's do.</exception>
    /// <exception cref="ArgumentException">A latent is missing, or does not fit the model or the size.</exception>
    public Raster FromLatents(
        IEnumerable<LicLatent> latents, int width, int height, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(latents);
        ILatentSynthesis synthesis = LatentSynthesis;
        LicLatent[] given = [.. latents];
        IEnumerable<LicLatent> needed = Coder
            .Describe(Check.Range(width, 1, Raster.MaxSide), Check.Range(height, 1, Raster.MaxSide), 100)
            .Where(latent => !latent.IsHyper);
        LicLatent[] found = [.. needed.Select(wanted => Match(wanted, given))];
        var pixels = new Raster(width, height);
        synthesis.Synthesise(found, pixels, new Workers(0, cancellationToken));
        return pixels;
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

    private static LicLatent Match(LicLatent wanted, LicLatent[] latents)
    {
        LicLatent found = latents.FirstOrDefault(latent => latent.Name == wanted.Name)
            ?? throw new ArgumentException($"The latent '{wanted.Name}' is missing.", nameof(latents));
        if (found.Width != wanted.Width || found.Height != wanted.Height)
        {
            string sizes = $"{found.Width}x{found.Height}, but a picture of this size has {wanted.Width}x{wanted.Height}";
            throw new ArgumentException($"The latent '{wanted.Name}' is {sizes}.", nameof(latents));
        }

        if (found.Values.Length != found.Count)
        {
            string counts = $"{found.Values.Length} values, but its shape has {found.Count}";
            throw new ArgumentException($"The latent '{wanted.Name}' has {counts}.", nameof(latents));
        }

        return found;
    }

    private static void EnforceSize(long length, LicLimits limits) =>
        LicLimits.Enforce(length, limits.MaxModelBytes, "bytes of model", nameof(limits.MaxModelBytes));
}
