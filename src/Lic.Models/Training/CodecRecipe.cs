using Lic.Models.Training;

namespace Lic.Models;

/// <summary>A set of sizes and a training schedule.</summary>
public enum Preset
{
    /// <summary>Small, with a warm start: useful after minutes on a CPU.</summary>
    Cpu,

    /// <summary>The published sizes and schedule, which need a GPU. For Pyramid, the schedule of the built-in models.</summary>
    Paper,
}

/// <summary>A model family with its variant and sizes: what to train.</summary>
public abstract record CodecRecipe
{
    private protected CodecRecipe()
    {
    }

    /// <summary>The sizes and schedule to use where nothing else is said. The default is <see cref="Preset.Cpu"/>.</summary>
    public Preset Preset { get; init => field = Check.Defined(value, nameof(Preset)); }

    /// <summary>The family's name, as <c>lic-train</c> spells it.</summary>
    public abstract string Family { get; }

    /// <summary>Every choice that shapes the model or its loss, in the invariant culture.</summary>
    internal abstract FormattableString Settings { get; }

    internal string Summary => $"{Family}, preset {Preset}, {FormattableString.Invariant(Settings)}";

    /// <summary>This recipe, with what it leaves unset taken from the checkpoint or the model that a run starts from.</summary>
    internal virtual CodecRecipe Resolve(TrainingOptions options) => this;

    internal abstract TrainingTask CreateTask(TrainingOptions options);
}
