using System.Globalization;

namespace Lic.Models;

/// <summary>How long and where to train. Whatever is left unset comes from the recipe's preset.</summary>
public sealed record TrainingOptions
{
    /// <summary>Optimiser steps to take. With <see cref="TimeBudget"/> too, whichever ends first counts.</summary>
    public int? Steps { get; init => field = Check.Range(value, 0, int.MaxValue, nameof(Steps)); }

    /// <summary>Time to train for. The schedule stretches to fit it, so the result depends on the machine's speed.</summary>
    public TimeSpan? TimeBudget
    {
        get;
        init => field = Check.Range(value, TimeSpan.FromTicks(1), TimeSpan.MaxValue, nameof(TimeBudget));
    }

    /// <summary>Decides the first weights and every crop. On one machine, one seed and step count give one model.</summary>
    public int Seed { get; init; }

    /// <summary><c>cpu</c>, <c>cuda</c> or <c>cuda:N</c>.</summary>
    public string Device
    {
        get;
        init => field = IsDevice(value)
            ? value
            : throw new ArgumentException($"The device must be cpu, cuda or cuda:N, not '{value}'.", nameof(Device));
    }
        = "cpu";

    /// <summary>Crops in each step.</summary>
    public int? BatchSize { get; init => field = Check.Range(value, 1, 4096, nameof(BatchSize)); }

    /// <summary>A crop's side, rounded up to what the network needs. Smaller images are extended by reflection.</summary>
    public int? CropSize { get; init => field = Check.Range(value, 16, 4096, nameof(CropSize)); }

    /// <summary>The highest learning rate of the schedule.</summary>
    public double? LearningRate
    {
        get;
        init => field = Check.Range(value, double.Epsilon, double.MaxValue, nameof(LearningRate));
    }

    /// <summary>
    /// Whether the wider convolutions multiply in bfloat16. That is faster where the processor has instructions for it, and far
    /// slower where it has not. The model is stored and coded in the same way.
    /// </summary>
    public bool BFloat16 { get; init; }

    /// <summary>A model of the same recipe whose weights to start from. <see cref="LicModel.Open"/> finds one by name.</summary>
    public LicModel? StartFrom { get; init; }

    /// <summary>Where to keep a checkpoint. It is replaced atomically: at intervals, on cancellation and at the end.</summary>
    public string? CheckpointPath { get; init; }

    /// <summary>The time between checkpoints. The default is one minute.</summary>
    public TimeSpan CheckpointInterval { get; init; } = TimeSpan.FromMinutes(1);

    /// <summary>Whether to go on from the checkpoint. Its steps and time count towards the budgets.</summary>
    public bool Resume { get; init; }

    /// <summary>Steps between validations.</summary>
    public int? ValidationInterval { get; init => field = Check.Range(value, 1, int.MaxValue, nameof(ValidationInterval)); }

    /// <summary>The checkpoint being resumed, for a recipe whose design depends on what the run began with.</summary>
    internal ModelFiles.ModelFile? Resumed { get; init; }

    /// <summary>The file whose weights the run takes up: the checkpoint, the model to start from, or none.</summary>
    internal ModelFiles.ModelFile? Origin => Resumed ?? StartFrom?.File;

    private static bool IsDevice(string? name) => name is "cpu" or "cuda"
        || (name is ['c', 'u', 'd', 'a', ':', .. string index] && byte.TryParse(index, NumberStyles.None, null, out _));
}

/// <summary>Where a training run stands.</summary>
/// <param name="Step">Steps taken.</param>
/// <param name="Fraction">The share of the budget that is spent, from 0 to 1.</param>
/// <param name="Stage">What is being trained.</param>
/// <param name="Loss">A moving average of the training loss.</param>
/// <param name="Elapsed">Training time so far, earlier runs from the same checkpoint included.</param>
/// <param name="Validation">Set on the steps that end with a validation.</param>
public sealed record TrainingProgress(
    int Step, double Fraction, string Stage, double Loss, TimeSpan Elapsed, ValidationResult? Validation)
{
    /// <summary>
    /// Set when training went back to earlier weights, or gives those in place of the last: what happened and why.
    /// </summary>
    public string? Notice { get; init; }

    /// <summary>The time left at the pace so far.</summary>
    public TimeSpan Remaining => Fraction > 0 ? Elapsed * ((1 - Fraction) / Fraction) : TimeSpan.Zero;
}

/// <summary>Means over at most 32 validation images, really coded and decoded by the engine.</summary>
/// <param name="BitsPerPixel">Coded bits for each pixel.</param>
/// <param name="Psnr">RGB PSNR, in decibels.</param>
/// <param name="Objective">Rate plus weighted distortion, as the recipe trains for it. Lower is better.</param>
public sealed record ValidationResult(double BitsPerPixel, double Psnr, double Objective);

/// <summary>The loss or the weights stopped being finite. No model comes of such a run; its last checkpoint is sound.</summary>
/// <param name="message">What went wrong.</param>
public sealed class TrainingDivergedException(string message) : Exception(message);
