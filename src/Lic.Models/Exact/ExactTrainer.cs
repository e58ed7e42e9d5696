using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Models.Runtime;
using Lic.Models.Training;

namespace Lic.Models.Exact;

/// <summary>Trains one of the networks that are part of exact coding. They are small, and a run takes minutes.</summary>
internal static class ExactTrainer
{
    private const int WarmUpSteps = 50;
    private const double WeightDecay = 0.02;

    /// <param name="task">The examples.</param>
    /// <param name="plan">The budget and the peak learning rate.</param>
    /// <param name="seed">Decides the first weights and every example.</param>
    /// <param name="start">Weights to start from, if any.</param>
    /// <param name="report">Told each step's number and its bits for each place. If it throws, training ends.</param>
    public static ModelFile Train(ExactTask task, TrainingPlan plan, int seed, ModelFile? start, Action<int, double> report)
    {
        TorchRuntime.Load();
        var random = new Random(seed);
        using BranchedModule network = TorchScope.Keep(() => new BranchedModule(task.Design, random));
        plan = plan with { WeightDecay = WeightDecay };
        using Optimiser optimiser = TorchScope.Keep(() => new Optimiser(network, plan, _ => 1));
        if (start is not null)
        {
            using var scope = new TorchScope();
            TensorData.Restore(network.Tensors(), start.Tensors.GetValueOrDefault);
        }

        var batch = new BranchedBatch(task.Design);
        for (int step = 1; step <= plan.Steps; step++)
        {
            batch.Clear();
            task.Draw(batch, random);
            using var scope = new TorchScope();
            Tensor loss = task.Bits(batch, network) / batch.Places;
            loss.backward();
            double fall = Math.Min(1, 1.3 * (plan.Steps + 1 - step) / plan.Steps);
            optimiser.Step(plan.LearningRate * Math.Min(1, (double)step / WarmUpSteps) * fall);
            report(step, loss.item<float>());
        }

        ModelFile file = TorchScope.Keep(network.Export);
        file.Description["training"] = FormattableString.Invariant($"{plan.Steps} steps, seed {seed}");
        return file;
    }
}
