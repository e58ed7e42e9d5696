using Lic.ModelFiles;
using Lic.Models.Pyramid;
using Lic.Models.Training;
using Lic.Schemes.Pyramid;

namespace Lic.Models;

/// <summary>The sizes of the built-in models.</summary>
public enum PyramidSize
{
    /// <summary>As the <c>default</c> model.</summary>
    Default,

    /// <summary>As the <c>fast</c> model.</summary>
    Fast,
}

/// <summary>The part of a Pyramid model that a run trains.</summary>
public enum PyramidStage
{
    /// <summary>What a decoder runs: prediction, probabilities and restoration.</summary>
    Codec,

    /// <summary>
    /// The encoder's network that says where errors show. The rest, from a model to start from, stays as it is.
    /// </summary>
    Sensitivity,
}

/// <summary>
/// The family of the built-in models: a wavelet pyramid with learned prediction, probabilities and restoration.
/// </summary>
public sealed record PyramidRecipe : CodecRecipe
{
    /// <summary>
    /// The networks' size. If unset, that of the model to start from, or else <see cref="PyramidSize.Default"/>.
    /// </summary>
    public PyramidSize? Size { get; init => field = value is { } size ? Check.Defined(size, nameof(Size)) : null; }

    /// <summary>What to train. The default is <see cref="PyramidStage.Codec"/>.</summary>
    public PyramidStage Stage { get; init => field = Check.Defined(value, nameof(Stage)); }

    /// <inheritdoc/>
    public override string Family => "pyramid";

    internal override FormattableString Settings =>
        $"size {Size?.ToString() ?? "unset"}{(Stage == PyramidStage.Codec ? "" : $", stage {Stage}")}";

    /// <summary>
    /// Moves a model of release 1.0's design, such as one tuned from <c>default-1</c>, to today's. The result codes as well
    /// for PSNR, and decodes faster. It needs training before its visual tune is good.
    /// </summary>
    /// <param name="model">The model, which stays as it is.</param>
    /// <exception cref="ArgumentException">It is no Pyramid model of that design.</exception>
    public static LicModel Upgrade(LicModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        if (model.Scheme != PyramidScheme.Name || PyramidDesign.Of(model.File).IsPacked)
        {
            throw new ArgumentException($"Only a Pyramid model of release 1.0's design can be upgraded, and {model} is none.");
        }

        ModelFile file = Release1Upgrade.Convert(model.File, LicModel.Default.File);
        file.Description["recipe"] = $"pyramid, upgraded from model {model.Hash}";
        return LicModel.Create(file);
    }

    /// <summary>
    /// Makes a model quicker by taking from its entropy networks the inputs that these images miss least. The rest are
    /// refitted to make up for them, and further training wins back more.
    /// </summary>
    /// <param name="model">A Pyramid model, which stays as it is.</param>
    /// <param name="images">Pictures like those that it will code.</param>
    /// <param name="keep">The share of the inputs that stays, from 0.1 to 1.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentException">The model is of another family, or the images are blank or none.</exception>
    public static LicModel Prune(
        LicModel model, IEnumerable<Raster> images, double keep, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(images);
        Check.Range(keep, 0.1, 1, nameof(keep));
        if (model.Scheme != PyramidScheme.Name)
        {
            throw new ArgumentException($"Only a Pyramid model can be pruned, and {model} is none.");
        }

        using var store = new ImageStore(images, cancellationToken);
        if (store.Count == 0)
        {
            throw new ArgumentException("There is no image to prune by.");
        }

        ModelFile file = TapPruner.Prune(model.File, store, keep, cancellationToken);
        file.Description["recipe"] = $"pyramid, pruned from model {model.Hash}";
        return LicModel.Create(file);
    }

    internal override TrainingTask CreateTask(TrainingOptions options)
    {
        PyramidDesign design = DesignFor(options);
        if (Stage == PyramidStage.Codec)
        {
            return new CodecTask(design, Preset, options);
        }

        bool hasStart = options.StartFrom is not null || options.Resumed is not null;
        return hasStart && design.Sensitivity is not null ? new SensitivityTask(design, Preset, options)
            : throw new ArgumentException("The sensitivity stage must start from a model with such a network, such as default.");
    }

    /// <summary>A model of another family or size gets the preset's design, and is then refused for not fitting it.</summary>
    private PyramidDesign DesignFor(TrainingOptions options)
    {
        if (options.Resumed is { } checkpoint)
        {
            return PyramidDesign.OfCheckpoint(checkpoint);
        }

        if (options.StartFrom is { Scheme: PyramidScheme.Name } model)
        {
            var inherited = PyramidDesign.Of(model.File);
            if (Size is null || Size == inherited.Size)
            {
                return inherited;
            }
        }

        return PyramidPresets.Of(Size ?? PyramidSize.Default);
    }
}
