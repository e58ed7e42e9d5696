using System.Diagnostics;
using System.Globalization;
using Lic.Engine;
using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Models.Layers;
using Lic.Models.Runtime;
using Lic.Schemes;

namespace Lic.Models.Training;

/// <summary>The one training loop, for every family.</summary>
internal sealed class TrainingRun(CodecRecipe recipe, TrainingOptions options, TrainingTask task, ImageStore images, ImageStore validation, Device device)
{
    private const int MaxBadSteps = 10;
    private const int Patience = 10;
    private const int ValidationSide = 512;

    private RunState state = new();

    private string Identity => string.Create(CultureInfo.InvariantCulture, $"{recipe.Summary}; seed {options.Seed}; {images.Count} images, hash {images.Fingerprint:x16}");

    private double Fraction
    {
        get
        {
            int? steps = options.Steps ?? (options.TimeBudget is null ? task.Plan.Steps : null);
            bool done = state.Step >= steps || (task.Plan.PlateauHalvings > 0 && state.Halvings >= task.Plan.PlateauHalvings);
            return done ? 1 : Math.Min(1, Math.Max(state.Step / (double?)steps ?? 0, state.Seconds / options.TimeBudget?.TotalSeconds ?? 0));
        }
    }

    public LicModel Run(IProgress<TrainingProgress>? progress, CancellationToken cancellation)
    {
        if (!options.Resume)
        {
            Initialise(cancellation);
        }

        task.Network.to(device);
        using Optimiser optimiser = TorchScope.Keep(() => new Optimiser(task));
        if (options.Resume)
        {
            state = Checkpoint.Read(options.Resumed!, Identity, task, optimiser);
        }

        // Saving at once shows up a path that cannot be written before any time is spent.
        Save(optimiser);
        try
        {
            Loop(optimiser, progress, cancellation);
        }
        catch (OperationCanceledException)
        {
            Save(optimiser);
            throw;
        }

        Save(optimiser);
        return Export();
    }

    private void Initialise(CancellationToken cancellation)
    {
        using var scope = new TorchScope();
        if (options.StartFrom is { } model)
        {
            try
            {
                TensorData.Restore(task.Network.Tensors(), model.File.Tensors.GetValueOrDefault);
                task.StartFrom(model.File);
                state.Origin = model.Hash;
                return;
            }
            catch (InvalidDataException error)
            {
                string made = model.Description.GetValueOrDefault("recipe", "of an unknown recipe");
                throw new ArgumentException($"The model to start from ({made}) does not fit this recipe ({recipe.Summary}). {error.Message}", error);
            }
        }

        var context = new StepContext(options.Seed, -1, 0, images, CPU, cancellation);
        using var generator = new Generator((ulong)context.Random.NextInt64());
        foreach (IRandomStart layer in task.Network.modules().OfType<IRandomStart>())
        {
            layer.Draw(generator);
        }

        using var noGradients = no_grad();
        task.WarmStart(context);
    }

    private void Loop(Optimiser optimiser, IProgress<TrainingProgress>? progress, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        double before = state.Seconds, saved = state.Seconds;
        for (int badSteps = 0; Fraction < 1;)
        {
            cancellation.ThrowIfCancellationRequested();
            string stage = task.Stage(Fraction);
            badSteps = TakeStep(optimiser, cancellation) ? 0 : badSteps + 1;
            state.Step++;
            state.Seconds = before + clock.Elapsed.TotalSeconds;
            if (badSteps >= MaxBadSteps || (badSteps > 0 && Fraction >= 1))
            {
                throw new TrainingDivergedException($"Training diverged at step {state.Step}: the loss is not finite. Try a lower learning rate.");
            }

            bool due = state.Step % (options.ValidationInterval ?? task.Plan.ValidationInterval) == 0;
            ValidationResult? result = validation.Count > 0 && badSteps == 0 && (due || Fraction >= 1) ? Validate(due) : null;
            progress?.Report(new TrainingProgress(state.Step, Fraction, stage, state.Loss, TimeSpan.FromSeconds(state.Seconds), result));
            if (badSteps == 0 && state.Seconds - saved >= options.CheckpointInterval.TotalSeconds)
            {
                Save(optimiser);
                saved = state.Seconds;
            }
        }
    }

    /// <summary>False when the loss or a gradient was not finite, which leaves the weights as they were.</summary>
    private bool TakeStep(Optimiser optimiser, CancellationToken cancellation)
    {
        using var scope = new TorchScope();
        Tensor loss = task.Loss(new StepContext(options.Seed, state.Step, Fraction, images, device, cancellation));
        double value = loss.item<float>();
        if (!double.IsFinite(value))
        {
            return false;
        }

        loss.backward();
        state.Loss += (value - state.Loss) / Math.Min(state.Step + 1, 100);
        return optimiser.Step((options.LearningRate ?? task.Plan.LearningRate) * task.Schedule(state.Step, Fraction) * Math.Pow(0.5, state.Halvings));
    }

    /// <summary>Codes the middle of each validation image for real. It is not cancelled, so that a step is always whole.</summary>
    private ValidationResult Validate(bool countsForPlateau)
    {
        CodingScheme scheme = Export().Coder;
        var workers = new Workers(get_num_threads());
        ValidationResult[] results = [.. Enumerable.Range(0, validation.Count).Select(index =>
        {
            Rect bounds = validation.Bounds(index);
            (int width, int height) = (Math.Min(bounds.Width, ValidationSide), Math.Min(bounds.Height, ValidationSide));
            Raster original = validation.Read(index, new Rect((bounds.Width - width) / 2, (bounds.Height - height) / 2, width, height)), decoded = new(width, height);
            byte[] payload = scheme.Encode(original, task.ValidationSettings, workers).Payload;
            scheme.Decode(payload, new DecodeRequest(width, height), decoded, workers);
            double bits = 8.0 * payload.Length / (width * height);
            return new ValidationResult(bits, Math.Min(100, ImageMetrics.Psnr(original, decoded)), task.Score(bits, original, decoded));
        })];
        var mean = new ValidationResult(results.Average(r => r.BitsPerPixel), results.Average(r => r.Psnr), results.Average(r => r.Objective));
        if (countsForPlateau && task.Plan.PlateauHalvings > 0)
        {
            state.StaleValidations = mean.Objective < state.BestObjective ? 0 : state.StaleValidations + 1;
            state.BestObjective = Math.Min(state.BestObjective, mean.Objective);
            (state.Halvings, state.StaleValidations) = state.StaleValidations < Patience ? (state.Halvings, state.StaleValidations) : (state.Halvings + 1, 0);
        }

        return mean;
    }

    private void Save(Optimiser optimiser)
    {
        if (options.CheckpointPath is { } path)
        {
            AtomicFile.Write(path, Checkpoint.Write(Identity, state, task, optimiser));
        }
    }

    private LicModel Export()
    {
        using var scope = new TorchScope();
        using var noGradients = no_grad();
        ModelFile file = task.Export();
        file.Description["recipe"] = recipe.Summary;
        file.Description["training"] = string.Create(CultureInfo.InvariantCulture, $"{state.Step} steps on {images.Count} images, seed {options.Seed}")
            + (state.Origin.Length > 0 ? $", from model {state.Origin}" : "");
        return LicModel.Create(file);
    }
}
