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

    public static byte[] Write(string identity, RunState state, TrainingTask task, Optimiser optimiser)
    {
        var file = new ModelFile(Scheme);
        file.Description["run"] = identity;
        file.Description["origin"] = state.Origin;
        file.Description["seconds"] = state.Seconds.ToString("R", CultureInfo.InvariantCulture);
        file.Description["loss"] = state.Loss.ToString("R", CultureInfo.InvariantCulture);
        file.Description["best"] = state.BestObjective.ToString("R", CultureInfo.InvariantCulture);
        file.Tables["counters"] = [state.Step, state.StaleValidations, state.Halvings];
        file.Tables["optimiser"] = optimiser.Counts;
        foreach ((string name, Tensor tensor) in task.Network.Tensors().Concat(optimiser.State))
        {
            Weights weights = file.Tensors[name] = tensor.ToWeights();
            if (!Array.TrueForAll(weights.Values, float.IsFinite))
            {
                throw new TrainingDivergedException($"Training diverged at step {state.Step}: '{name}' is not finite. Try a lower learning rate.");
            }
        }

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

    public static RunState Read(ModelFile file, string identity, TrainingTask task, Optimiser optimiser) => LicException.Guard(() =>
    {
        string run = file.Description["run"];
        if (run != identity)
        {
            throw new LicException(LicError.UnknownModel, $"The checkpoint belongs to another run.{Environment.NewLine}It has:   {run}{Environment.NewLine}This has: {identity}");
        }

        int[] counters = file.Table("counters");
        ModelFile.Require(counters is [>= 0, >= 0, >= 0], "counters");
        TensorData.Restore(task.Network.Tensors().Concat(optimiser.State), file.Tensors.GetValueOrDefault);
        optimiser.Counts = file.Table("optimiser");
        task.Load(file);
        double seconds = Number("seconds");
        ModelFile.Require(seconds is >= 0 and < 1e10, "seconds");
        return new RunState
        {
            Step = counters[0],
            StaleValidations = counters[1],
            Halvings = counters[2],
            Seconds = seconds,
            Loss = Number("loss"),
            BestObjective = Number("best"),
            Origin = file.Description.GetValueOrDefault("origin", ""),
        };

        double Number(string name) => double.TryParse(file.Description.GetValueOrDefault(name), CultureInfo.InvariantCulture, out double value)
            ? value : throw new InvalidDataException($"The checkpoint lacks its '{name}'.");
    });
}
