using System.Diagnostics;
using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Models.Layers;
using Lic.Models.Runtime;
using static System.FormattableString;

namespace Lic.Models.Training;

/// <summary>The one training loop, for every family.</summary>
internal sealed class TrainingRun(
    CodecRecipe recipe, TrainingOptions options, TrainingTask task, TrainingImages images, Device device)
{
    private const int MaxBadSteps = 10;
    private const int Patience = 10;
    private const int LossWindow = 100;

    private readonly Guard guard = new(task.Network);
    private readonly Validator validator = new(images.HeldOut, most: 32, side: 512);
    private readonly Validator watcher = new(images.HeldOut.Count > 0 ? images.HeldOut : images.Training, most: 4, side: 256);
    private RunState state = new();

    private string Identity => Invariant($"{recipe.Summary}; seed {options.Seed}; {images.Identity}");

    private double Fraction
    {
        get
        {
            int? steps = options.Steps ?? (options.TimeBudget is null ? task.Plan.Steps : null);
            bool levelledOff = task.Plan.PlateauHalvings > 0 && state.Halvings >= task.Plan.PlateauHalvings;
            if (state.Step >= steps || levelledOff || guard.Setbacks >= Guard.MaxSetbacks)
            {
                return 1;
            }

            double ofSteps = state.Step / (double?)steps ?? 0;
            double ofTime = state.Seconds / options.TimeBudget?.TotalSeconds ?? 0;
            return Math.Min(1, Math.Max(ofSteps, ofTime));
        }
    }

    private double LearningRate => (options.LearningRate ?? task.Plan.LearningRate) * task.Schedule(state.Step, Fraction)
        * Math.Pow(0.5, state.Halvings) * Math.Pow(Guard.Slowing, guard.Setbacks);

    public LicModel Run(IProgress<TrainingProgress>? progress, CancellationToken cancellation)
    {
        if (options.StartFrom is { } model && !options.Resume)
        {
            StartFrom(model);
        }
        else if (!options.Resume)
        {
            StartAfresh(cancellation);
        }

        task.Network.to(device);
        using Optimiser optimiser = TorchScope.Keep(() => new Optimiser(task));
        if (options.Resumed is { } checkpoint)
        {
            state = Checkpoint.Read(checkpoint, Identity, task, optimiser, guard);
        }

        // Saving at once shows up a path that cannot be written before any time is spent.
        Save(optimiser);
        bool trains = Fraction < 1;
        if (trains && guard.BestWeights.Count == 0)
        {
            guard.Offer(Watch(), state.Step);
        }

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
        return ExportBest(progress);
    }

    private void StartFrom(LicModel model)
    {
        using var scope = new TorchScope();
        try
        {
            TensorData.Restore(task.Network.Tensors(), model.File.Tensors.GetValueOrDefault);
            task.StartFrom(model.File);
            state.Origin = model.Hash;
        }
        catch (InvalidDataException error)
        {
            string made = model.Description.GetValueOrDefault("recipe", "of an unknown recipe");
            throw new ArgumentException(
                $"The model to start from ({made}) does not fit this recipe ({recipe.Summary}). {error.Message}", error);
        }
    }

    private void StartAfresh(CancellationToken cancellation)
    {
        using var scope = new TorchScope();
        var context = new StepContext(options.Seed, -1, 0, images.Training, CPU, cancellation);
        IRandomStart.DrawAll(task.Network, (ulong)context.Random.NextInt64());
        using var noGradients = no_grad();
        task.WarmStart(context);
    }

    private void Loop(Optimiser optimiser, IProgress<TrainingProgress>? progress, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        double before = state.Seconds;
        double saved = state.Seconds;
        int badSteps = 0;
        while (Fraction < 1)
        {
            cancellation.ThrowIfCancellationRequested();
            string stage = task.Stage(Fraction);
            badSteps = TakeStep(optimiser, cancellation) ? 0 : badSteps + 1;
            state.Step++;
            state.Seconds = before + clock.Elapsed.TotalSeconds;

            string? notice = null;
            if (badSteps >= MaxBadSteps || (badSteps > 0 && Fraction >= 1))
            {
                notice = RecoverFromOverflow(optimiser);
                badSteps = 0;
            }
            else if (badSteps == 0 && state.Step % Guard.Interval == 0)
            {
                notice = Look(optimiser);
            }

            ValidationResult? result = badSteps == 0 ? ValidateIfDue() : null;
            progress?.Report(Progress(stage) with { Validation = result, Notice = notice });
            if (badSteps == 0 && state.Seconds - saved >= options.CheckpointInterval.TotalSeconds)
            {
                Save(optimiser);
                saved = state.Seconds;
            }
        }
    }

    private TrainingProgress Progress(string stage) =>
        new(state.Step, Fraction, stage, state.Loss, TimeSpan.FromSeconds(state.Seconds), null);

    /// <summary>False when the loss or a gradient was not finite, which leaves the weights as they were.</summary>
    private bool TakeStep(Optimiser optimiser, CancellationToken cancellation)
    {
        using var scope = new TorchScope();
        var context = new StepContext(options.Seed, state.Step, Fraction, images.Training, device, cancellation);
        Tensor loss = TorchKernels.With(options.BFloat16 ? TorchKernels.BFloat16 : null, () => task.Loss(context));
        double value = loss.item<float>();
        if (!double.IsFinite(value))
        {
            return false;
        }

        TorchScope.Outside(() =>
        {
            loss.backward();
            return loss;
        });
        state.Loss += (value - state.Loss) / Math.Min(state.Step + 1, LossWindow);
        return optimiser.Step(LearningRate);
    }

    /// <summary>The objective of the watched crops; NaN for weights that cannot be exported.</summary>
    private double Watch()
    {
        try
        {
            return watcher.Measure(Export(), task).Objective;
        }
        catch (TrainingDivergedException)
        {
            return double.NaN;
        }
    }

    private string? Look(Optimiser optimiser)
    {
        double objective = Watch();
        guard.Offer(objective, state.Step);
        return guard.IsWreck(objective)
            ? GoBack(optimiser, Invariant($"the watched crops' objective rose from {guard.BestObjective:F4} to {objective:F4}"))
            : null;
    }

    private string RecoverFromOverflow(Optimiser optimiser)
    {
        string notice = GoBack(optimiser, "the loss is not finite");
        if (Fraction >= 1 && guard.BestStep == 0)
        {
            throw new TrainingDivergedException(
                $"Training diverged at step {state.Step}: the loss is not finite. Try a lower learning rate.");
        }

        return notice;
    }

    private string GoBack(Optimiser optimiser, string cause)
    {
        guard.RestoreBest();
        guard.Setbacks++;
        optimiser.Forget();
        string next = Fraction < 1 ? "goes on at a lower learning rate" : "ends";
        string cure = Invariant($"Training went back to the weights of step {guard.BestStep}, and {next}.");
        return Invariant($"At step {state.Step} {cause}. {cure}");
    }

    private ValidationResult? ValidateIfDue()
    {
        bool due = state.Step % (options.ValidationInterval ?? task.Plan.ValidationInterval) == 0;
        if (images.HeldOut.Count == 0 || !(due || Fraction >= 1))
        {
            return null;
        }

        ValidationResult result = validator.Measure(Export(), task);
        if (due && task.Plan.PlateauHalvings > 0)
        {
            state.StaleValidations = result.Objective < state.BestObjective ? 0 : state.StaleValidations + 1;
            state.BestObjective = Math.Min(state.BestObjective, result.Objective);
            if (state.StaleValidations >= Patience)
            {
                state.Halvings++;
                state.StaleValidations = 0;
            }
        }

        return result;
    }

    private void Save(Optimiser optimiser)
    {
        if (options.CheckpointPath is { } path)
        {
            AtomicFile.Write(path, Checkpoint.Write(Identity, state, task, optimiser, guard));
        }
    }

    /// <summary>The last weights, unless earlier ones were clearly better. The checkpoint keeps both.</summary>
    private LicModel ExportBest(IProgress<TrainingProgress>? progress)
    {
        double last = guard.BestWeights.Count > 0 && state.Step > guard.BestStep ? Watch() : guard.BestObjective;
        if (!guard.IsWorseThanBest(last))
        {
            return Export();
        }

        guard.RestoreBest();
        string figures = Invariant($"{guard.BestObjective:F4}, against {last:F4} at the end");
        string notice = Invariant($"The model has the weights of step {guard.BestStep}, whose objective was {figures}.");
        progress?.Report(Progress(task.Stage(1)) with { Notice = notice });
        return Export(Invariant($", with the weights of step {guard.BestStep}"));
    }

    private LicModel Export(string remark = "")
    {
        ModelFile file;
        using (new TorchScope())
        using (no_grad())
        {
            file = task.Export();
        }

        string origin = state.Origin.Length > 0 ? $", from model {state.Origin}" : "";
        file.Description["recipe"] = recipe.Summary;
        file.Description["training"] =
            Invariant($"{state.Step} steps on {images.Training.Count} images, seed {options.Seed}{origin}{remark}");
        return LicModel.Create(file);
    }
}
