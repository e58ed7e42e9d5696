using Lic.ModelFiles;
using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>One resolution of a <see cref="GatedUNet"/>.</summary>
/// <param name="Channels">The width of its features.</param>
/// <param name="Gated">The width inside each block, after the gate.</param>
/// <param name="Blocks">How many gated residual blocks it has.</param>
/// <param name="Entry">The size of the kernel that leads into it: from the input, or else down from the finer stage.</param>
internal sealed record UNetStage(int Channels, int Gated, int Blocks, int Entry);

/// <summary>
/// All of a Pyramid model but its weights. It is just the model file's tables: those that coding reads, such as the taps and
/// the colour spaces, and those named <c>design.*</c>, which give the networks' widths. A model or a checkpoint thus states
/// its own design, and training goes on in that design whatever the presets have become.
/// </summary>
internal sealed class PyramidDesign(IReadOnlyDictionary<string, int[]> tables)
{
    public const string SizeTable = "design.size";
    public const string RestorationTable = "design.restoration";
    public const string SensitivityTable = "design.sensitivity";

    private const string CheckpointPrefix = "model.";
    private const int MaxStageWidth = 512;
    private const int MaxBlocks = 32;

    public IReadOnlyDictionary<string, int[]> Tables => tables;

    public PyramidSize Size => Table(SizeTable) is [int size] ? (PyramidSize)size : throw Malformed(SizeTable);

    /// <summary>Whether the networks use packed convolutions and detailed steps, which release 1.0 cannot read.</summary>
    public bool IsPacked => tables.ContainsKey("modes");

    /// <summary>The names of the sets of entropy networks, from the finest level's.</summary>
    public string[] Sets => PyramidScheme.SetNames(tables.ContainsKey(TrunkTable("middle")) ? 3 : 2);

    public UNetStage[] Restoration => Stages(RestorationTable, 1);

    /// <summary>Null if the model has no sensitivity network.</summary>
    public UNetStage[]? Sensitivity => tables.ContainsKey(SensitivityTable) ? Stages(SensitivityTable, 3) : null;

    public static string TrunkTable(string set) => $"design.{set}";

    public static string HeadsTable(string set) => $"design.{set}.heads";

    public static int[] StagesTable(params UNetStage[] stages) =>
        [.. stages.SelectMany(stage => new[] { stage.Channels, stage.Gated, stage.Blocks, stage.Entry })];

    public static string TapsTable(string set, int band) => $"{set}.{band}.taps";

    public static PyramidDesign Of(ModelFile model) =>
        model.Tables.ContainsKey(SizeTable) ? new(new Dictionary<string, int[]>(model.Tables)) : Release1Designs.Of(model);

    public static PyramidDesign OfCheckpoint(ModelFile checkpoint)
    {
        var stated = checkpoint.Tables
            .Where(table => table.Key.StartsWith(CheckpointPrefix, StringComparison.Ordinal))
            .ToDictionary(table => table.Key[CheckpointPrefix.Length..], table => table.Value);
        return stated.Count > 0 ? new(stated) : Release1Designs.Of(checkpoint);
    }

    /// <summary>The widths of a set's trunk layers.</summary>
    public int[] Trunk(string set)
    {
        int[] widths = Table(TrunkTable(set));
        bool sound = widths.Length is > 0 and <= MaxBlocks && widths.All(width => width is > 0 and <= BandNetwork.MaxWidth);
        return sound ? widths : throw Malformed(TrunkTable(set));
    }

    /// <summary>The hidden layer of each chroma's head, or 0 for none.</summary>
    public int HeadWidth(string set) =>
        Table(HeadsTable(set)) is [>= 0 and <= BandNetwork.MaxWidth and int width] ? width : throw Malformed(HeadsTable(set));

    /// <summary>A band's inputs, as triples of plane, rows down and columns across.</summary>
    public int[] Taps(string set, int band)
    {
        int[] taps = Table(TapsTable(set, band));
        return taps.Length is > 0 and <= 3 * BandNetwork.MaxWidth ? taps : throw Malformed(TapsTable(set, band));
    }

    public void AddToModel(ModelFile model) => AddTo(model, "");

    public void AddToCheckpoint(ModelFile checkpoint) => AddTo(checkpoint, CheckpointPrefix);

    private static LicException Malformed(string name) =>
        new(LicError.Damaged, $"The design's table '{name}' is missing or malformed.");

    private void AddTo(ModelFile file, string prefix)
    {
        file.Version = IsPacked ? 2 : ModelFormat.FirstVersion;
        foreach ((string name, int[] table) in tables)
        {
            file.Tables[prefix + name] = table;
        }
    }

    private int[] Table(string name) => tables.GetValueOrDefault(name) ?? throw Malformed(name);

    private UNetStage[] Stages(string name, int fewest)
    {
        int[][] stages = [.. Table(name).Chunk(4)];
        static bool IsSound(int[] stage) =>
            stage is [> 0 and <= MaxStageWidth, > 0 and <= MaxStageWidth, >= 0 and <= MaxBlocks, >= 1 and <= 3];

        bool sound = stages.Length >= fewest && stages.Length <= RestorationInput.Levels && stages.All(IsSound);
        return sound ? [.. stages.Select(stage => new UNetStage(stage[0], stage[1], stage[2], stage[3]))] : throw Malformed(name);
    }
}
