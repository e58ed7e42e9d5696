using Lic.ModelFiles;
using Lic.Schemes.Recurrent;

namespace Lic.Models.Recurrent;

/// <summary>The networks of the family. The numbers are those of the model file.</summary>
internal enum RecurrentForm
{
    /// <summary>A <see cref="StackedNetwork"/> of the paper's widths.</summary>
    Paper = 0,

    /// <summary>A narrow <see cref="StackedNetwork"/>: release 1.0's CPU preset, for its models and checkpoints.</summary>
    Narrow = 1,

    /// <summary>A <see cref="LayeredNetwork"/>.</summary>
    Layered = 2,
}

/// <summary>The form of a network. Models and checkpoints state it, so that later defaults cannot orphan them.</summary>
internal sealed record RecurrentDesign(RecurrentForm Form, int Iterations, bool Additive, int Signs, bool Gdn)
{
    public const int PaperSigns = 38;
    public const int MaxSigns = 256;
    private const string Table = "recurrent-design";

    public static RecurrentDesign Of(RecurrentForm form) => form switch
    {
        RecurrentForm.Paper => new(form, 16, Additive: false, PaperSigns, Gdn: true),
        RecurrentForm.Narrow => new(form, 6, Additive: true, PaperSigns, Gdn: true),
        _ => new(form, 24, Additive: false, PaperSigns, Gdn: true),
    };

    /// <summary>Null for a file of release 1.0, which does not say.</summary>
    public static RecurrentDesign? Read(ModelFile file) => file.Tables.GetValueOrDefault(Table) switch
    {
        null => null,
        [>= 0 and <= 2, >= 1 and <= RecurrentScheme.MaxIterations, 0 or 1, >= 2 and <= MaxSigns, 0 or 1] table =>
            new((RecurrentForm)table[0], Iterations: table[1], Additive: table[2] == 1, Signs: table[3], Gdn: table[4] == 1),
        _ => throw LicException.Unknown("model", "a design"),
    };

    public void Write(ModelFile file) => file.Tables[Table] = [(int)Form, Iterations, Additive ? 1 : 0, Signs, Gdn ? 1 : 0];

    public RecurrentNetwork Create() => Form switch
    {
        RecurrentForm.Paper => new StackedNetwork(this, [64, 256, 512, 512], [512, 512, 512, 256, 128]),
        RecurrentForm.Narrow => new StackedNetwork(this, [8, 16, 32, 64], [64, 128, 64, 32, 16]),
        _ => new LayeredNetwork(this),
    };
}
