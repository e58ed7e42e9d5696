using Lic.Models.Pyramid;
using Lic.Models.Training;

namespace Lic.Models;

/// <summary>The sizes of the built-in models.</summary>
public enum PyramidSize
{
    /// <summary>As the <c>default</c> model.</summary>
    Default,

    /// <summary>As the <c>fast</c> model.</summary>
    Fast,
}

/// <summary>The family of the built-in models: a wavelet pyramid with learned prediction, probabilities and restoration.</summary>
public sealed record PyramidRecipe : CodecRecipe
{
    /// <summary>The networks' size. If unset, that of the model to start from, or else <see cref="PyramidSize.Default"/>.</summary>
    public PyramidSize? Size { get; init => field = value is { } size ? Check.Defined(size, nameof(Size)) : null; }

    /// <inheritdoc/>
    public override string Family => "pyramid";

    internal override FormattableString Settings => $"size {Size?.ToString() ?? "unset"}";

    internal override TrainingTask CreateTask(TrainingOptions options) => new PyramidTask(
        Size ?? (options.StartFrom is { } model ? PyramidDesign.SizeOf(model.File) : PyramidSize.Default), Preset, options);
}
