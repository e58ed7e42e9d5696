using System.Collections.Concurrent;
using Lic.ModelFiles;

namespace Lic;

/// <summary>
/// Where decoding finds a model by its hash: among the built-in ones, those registered here, the <c>.licm</c> files in the
/// folders that the environment variable <c>LIC_MODEL_PATH</c> lists, and the package Lic.Pretrained.
/// </summary>
public static class LicModelRegistry
{
    private const string PathVariable = "LIC_MODEL_PATH";
    private static readonly ConcurrentDictionary<ulong, LicModel> Known = new();

    /// <summary>Makes a model available to every decoder in the process.</summary>
    /// <param name="model">The model.</param>
    public static void Register(LicModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        Known[model.Id] = model;
    }

    internal static LicModel Find(ulong id, LicDecodeOptions options)
    {
        LicModel model = options.Models.FirstOrDefault(given => given.Id == id)
            ?? LicModel.BuiltIn(id)
            ?? Known.GetValueOrDefault(id)
            ?? Search(id, options.Limits)
            ?? ModelPackage.Pretrained.WithHash(id)
            ?? throw NotFound(id);
        model.Enforce(options.Limits);
        return model;
    }

    private static LicException NotFound(ulong id) => new(
        LicError.UnknownModel,
        $"The picture needs the model {LicModel.Format(id)}, which was not found. Give its .licm file to the decoder "
        + $"(--model FILE, or the Models option), register it with LicModelRegistry, or put it in a folder of {PathVariable}.");

    private static LicModel? Search(ulong id, LicLimits limits)
    {
        var anyCase = new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive };
        string[] folders = (Environment.GetEnvironmentVariable(PathVariable) ?? "").Split(Path.PathSeparator);
        string? path = folders.Where(Directory.Exists)
            .SelectMany(folder => Directory.EnumerateFiles(folder, "*.licm", anyCase))
            .FirstOrDefault(file => Claims(file, id));
        LicModel? model = path is null ? null : LicModel.Load(path, limits);
        return model?.Id == id ? Known.GetOrAdd(id, model) : null;
    }

    private static bool Claims(string path, ulong id)
    {
        try
        {
            using FileStream file = File.OpenRead(path);
            return ModelFormat.Hash(file) == id;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // One unreadable file must not hide the others.
            return false;
        }
    }
}
