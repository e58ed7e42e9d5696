using Lic.Models.Runtime;
using Lic.Models.Training;

namespace Lic.Models;

/// <summary>Trains a model on TorchSharp, for Lic's engine to code with.</summary>
public static class CodecTrainer
{
    /// <summary>
    /// Trains a model. The images are enumerated once, into a temporary file of three bytes a pixel; alpha is ignored. A few
    /// crops are really coded as training goes. If they worsen badly, it goes back to its best weights at a lower learning
    /// rate, and the model has those weights if the last ones are worse. <see cref="TrainingProgress.Notice"/> tells of both.
    /// </summary>
    /// <param name="recipe">What to train.</param>
    /// <param name="images">The training images, of any sizes.</param>
    /// <param name="options">How long and where to train.</param>
    /// <param name="validation">
    /// Images to measure on as training goes, and to steer a plateau schedule. If there are none, one in 24 of the training
    /// images is held out.
    /// </param>
    /// <param name="progress">Told after every step.</param>
    /// <param name="cancellationToken">Stops training, after writing the checkpoint if there is a path for one.</param>
    /// <exception cref="ArgumentException">There is no image, or the model to start from does not fit the recipe.</exception>
    /// <exception cref="NotSupportedException">libtorch or its CUDA back end is missing.</exception>
    /// <exception cref="LicException">The checkpoint to resume is damaged, or belongs to another run.</exception>
    /// <exception cref="TrainingDivergedException">The loss stopped being finite before anything was learned.</exception>
    public static LicModel Train(
        CodecRecipe recipe,
        IEnumerable<Raster> images,
        TrainingOptions? options = null,
        IEnumerable<Raster>? validation = null,
        IProgress<TrainingProgress>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(recipe);
        ArgumentNullException.ThrowIfNull(images);
        options ??= new TrainingOptions();
        if (options.Resume && !File.Exists(options.CheckpointPath))
        {
            throw new FileNotFoundException(
                $"There is no checkpoint to resume at '{options.CheckpointPath}'.", options.CheckpointPath);
        }

        if (options.Resume)
        {
            options = options with { Resumed = Checkpoint.Open(File.ReadAllBytes(options.CheckpointPath!)) };
        }

        Device device = TorchRuntime.Open(options.Device);
        using var stored = new TrainingImages(images, validation ?? [], cancellationToken);
        recipe = LicException.Guard(() => recipe.Resolve(options));
        using TrainingTask task = TorchScope.Keep(() => recipe.CreateTask(options));
        return new TrainingRun(recipe, options, task, stored, device).Run(progress, cancellationToken);
    }
}
