using System.Globalization;
using Lic.Engine;
using Lic.ModelFiles;
using Lic.Models.Export;

namespace Lic.Models.Training;

/// <summary>The counters of a run.</summary>
internal sealed record RunState
{
    public int Step { get; set; }

    public double Seconds { get; set; }

    public double Loss { get; set; }

    public double BestObjective { get; set; } = double.MaxValue;

    public int StaleValidations { get; set; }

    public int Halvings { get; set; }

    /// <summary>The hash of the model that the run started from, or empty.</summary>
    public string Origin { get; set; } = "";
}

/// <summary>Everything that a run needs to go on as if it had never stopped, in the container of a model file.</summary>
internal static class Checkpoint
{
    public const string Scheme = "checkpoint";

    private const string BestPrefix = "best.";
    private const double MostSeconds = 1e10;

    public static byte[] Write(string identity, RunState state, TrainingTask task, Optimiser optimiser, Guard guard)
    {
        var file = new ModelFile(Scheme);
        file.Description["run"] = identity;
        file.Description["origin"] = state.Origin;
        file.Description["seconds"] = Text(state.Seconds);
        file.Description["loss"] = Text(state.Loss);
        file.Description["best"] = Text(state.BestObjective);
        file.Tables["counters"] = [state.Step, state.StaleValidations, state.Halvings];
        file.Tables["optimiser"] = optimiser.Counts;
        foreach ((string name, Tensor tensor) in task.Network.Tensors().Concat(optimiser.State))
        {
            file.Tensors[name] = tensor.ToWeights();
            if (!Array.TrueForAll(file.Tensors[name].Values, float.IsFinite))
            {
                throw new TrainingDivergedException(
                    $"Training diverged at step {state.Step}: '{name}' is not finite. Try a lower learning rate.");
            }
        }

        WriteGuard(file, guard);
        task.Save(file);
        return ModelFormat.Write(file);
    }

    public static ModelFile Open(byte[] bytes)
    {
        ModelFile file = LicException.Guard(() => ModelFormat.Read(bytes, "checkpoint"));
        if (file.Scheme != Scheme || !file.Description.ContainsKey("run"))
        {
            throw new LicException(LicError.NotLic, "This is not a Lic checkpoint.");
        }

        return file;
    }

    public static RunState Read(ModelFile file, string identity, TrainingTask task, Optimiser optimiser, Guard? guard = null)
    {
        string run = file.Description["run"];
        if (run != identity)
        {
            string[] lines = ["The checkpoint belongs to another run.", $"It has:   {run}", $"This has: {identity}"];
            throw new LicException(LicError.UnknownModel, string.Join(Environment.NewLine, lines));
        }

        return LicException.Guard(() =>
        {
            ReadGuard(file, task, guard ?? new Guard(task.Network));
            TensorData.Restore(task.Network.Tensors().Concat(optimiser.State), file.Tensors.GetValueOrDefault);
            optimiser.Counts = file.Table("optimiser");
            task.Load(file);
            return ReadState(file);
        });
    }

    private static RunState ReadState(ModelFile file)
    {
        int[] counters = file.Table("counters");
        double seconds = Number(file, "seconds");
        ModelFile.Require(counters is [>= 0, >= 0, >= 0], "counters");
        ModelFile.Require(seconds is >= 0 and < MostSeconds, "seconds");
        return new RunState
        {
            Step = counters[0],
            StaleValidations = counters[1],
            Halvings = counters[2],
            Seconds = seconds,
            Loss = Number(file, "loss"),
            BestObjective = Number(file, "best"),
            Origin = file.Description.GetValueOrDefault("origin", ""),
        };
    }

    private static void WriteGuard(ModelFile file, Guard guard)
    {
        if (guard.BestWeights.Count > 0)
        {
            file.Tables["guard"] = [guard.BestStep, guard.Setbacks];
            file.Description["watched"] = Text(guard.BestObjective);
            foreach ((string name, Weights weights) in guard.BestWeights)
            {
                file.Tensors[BestPrefix + name] = weights;
            }
        }
    }

    /// <summary>A checkpoint from before the guard's first look, or from release 1.0, has nothing for it.</summary>
    private static void ReadGuard(ModelFile file, TrainingTask task, Guard guard)
    {
        if (!file.Tables.TryGetValue("guard", out int[]? counters))
        {
            return;
        }

        ModelFile.Require(counters is [>= 0, >= 0], "guard");
        guard.BestStep = counters[0];
        guard.Setbacks = counters[1];
        guard.BestObjective = Number(file, "watched");
        foreach ((string name, _) in task.Network.Tensors())
        {
            Weights best = file.Tensor(BestPrefix + name);
            ModelFile.Require(best.Shape.SequenceEqual(file.Tensor(name).Shape), BestPrefix + name);
            guard.BestWeights[name] = best;
        }
    }

    private static string Text(double value) => value.ToString("R", CultureInfo.InvariantCulture);

    private static double Number(ModelFile file, string name) =>
        double.TryParse(file.Description.GetValueOrDefault(name), CultureInfo.InvariantCulture, out double value)
            ? value
            : throw new InvalidDataException($"The checkpoint lacks its '{name}'.");
}
