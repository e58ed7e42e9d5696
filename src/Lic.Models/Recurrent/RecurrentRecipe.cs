using Lic.Models.Recurrent;
using Lic.Models.Training;
using Lic.Schemes.Recurrent;

namespace Lic.Models;

/// <summary>What each iteration of a recurrent decoder gives.</summary>
public enum Reconstruction
{
    /// <summary>The whole picture, as in the paper.</summary>
    OneShot,

    /// <summary>A correction to add to the picture so far. It learns sooner.</summary>
    Additive,
}

/// <summary>A recurrent autoencoder with GDN (Islam et al., 2021). One model serves all rates: quality picks the number of iterations.</summary>
public sealed record RecurrentRecipe : CodecRecipe
{
    /// <summary>The iterations to train, and to code at quality 100. If unset, 16 for the paper's preset and 6 for the CPU's.</summary>
    public int? Iterations { get; init => field = Check.Range(value, 1, RecurrentScheme.MaxIterations, nameof(Iterations)); }

    /// <summary>If unset, one-shot for the paper's preset and additive for the CPU's.</summary>
    public Reconstruction? Reconstruction { get; init => field = value is { } mode ? Check.Defined(mode, nameof(Reconstruction)) : null; }

    /// <inheritdoc/>
    public override string Family => "recurrent";

    internal int Count => Iterations ?? (Preset == Preset.Paper ? 16 : 6);

    internal bool IsAdditive => Reconstruction is { } mode ? mode == Models.Reconstruction.Additive : Preset == Preset.Cpu;

    internal override FormattableString Settings => $"{Count} iterations, {(IsAdditive ? "additive" : "one-shot")}";

    internal override TrainingTask CreateTask(TrainingOptions options) => new RecurrentTask(this, options);
}
