using Lic.Models.Recurrent;
using Lic.Models.Training;
using Lic.Schemes.Recurrent;

namespace Lic.Models;

/// <summary>What each iteration of a recurrent decoder gives.</summary>
public enum Reconstruction
{
    /// <summary>The whole picture, as in the paper.</summary>
    OneShot,

    /// <summary>A correction to add to the picture so far.</summary>
    Additive,
}

/// <summary>
/// A recurrent autoencoder with GDN (Islam et al., 2021). One model serves all rates: quality picks the number of iterations.
/// What is left unset is as in the model to start from, or else as each property says.
/// </summary>
public sealed record RecurrentRecipe : CodecRecipe
{
    /// <summary>The iterations to train, and to code at quality 100: 16 for the paper's preset and 24 for the CPU's.</summary>
    public int? Iterations { get; init => field = Check.Range(value, 1, RecurrentScheme.MaxIterations, nameof(Iterations)); }

    /// <summary>What each iteration gives. The default is the paper's one-shot.</summary>
    public Reconstruction? Reconstruction
    {
        get;
        init => field = value is { } mode ? Check.Defined(mode, nameof(Reconstruction)) : null;
    }

    /// <summary>The signs of an iteration for each 16x16 pixels: the paper's 38, where Toderici et al. have 32.</summary>
    public int? Signs { get; init => field = Check.Range(value, 2, RecurrentDesign.MaxSigns, nameof(Signs)); }

    /// <summary>Whether the analysis and synthesis blocks have their GDN. The default is true.</summary>
    public bool? Gdn { get; init; }

    /// <inheritdoc/>
    public override string Family => "recurrent";

    internal RecurrentDesign Design
    {
        get
        {
            RecurrentForm form = Preset == Preset.Paper ? RecurrentForm.Paper : RecurrentForm.Layered;
            RecurrentDesign design = Inherited ?? RecurrentDesign.Of(form);
            return design with
            {
                Iterations = Iterations ?? design.Iterations,
                Additive = Reconstruction is { } mode ? mode == Models.Reconstruction.Additive : design.Additive,
                Signs = Signs ?? design.Signs,
                Gdn = Gdn ?? design.Gdn,
            };
        }
    }

    internal override FormattableString Settings
    {
        get
        {
            RecurrentDesign design = Design;
            string form = design.Form == RecurrentForm.Layered ? ", layered" : "";
            string signs = design.Signs == RecurrentDesign.PaperSigns ? "" : $", {design.Signs} signs";
            string gdn = design.Gdn ? "" : ", no GDN";
            return $"{design.Iterations} iterations, {(design.Additive ? "additive" : "one-shot")}{form}{signs}{gdn}";
        }
    }

    private RecurrentDesign? Inherited { get; init; }

    internal override CodecRecipe Resolve(TrainingOptions options)
    {
        if (options.Origin is not { } origin)
        {
            return this;
        }

        RecurrentForm ofFirstRelease = Preset == Preset.Paper ? RecurrentForm.Paper : RecurrentForm.Narrow;
        return this with { Inherited = RecurrentDesign.Read(origin) ?? RecurrentDesign.Of(ofFirstRelease) };
    }

    internal override TrainingTask CreateTask(TrainingOptions options) => new RecurrentTask(this, options);
}
