namespace Lic.Models.Training;

/// <summary>
/// Adam, or SOAP (Vyas et al., 2024): Adam in the eigenbasis of each tensor dimension's gradient covariance. All its
/// state is in named tensors, so a checkpoint restores it exactly.
/// </summary>
internal sealed class Optimiser : IDisposable
{
    private const int MaxRotated = 512;
    private const int RefreshInterval = 32;

    private readonly Slot[] slots;
    private readonly double firstDecay;
    private readonly double secondDecay;
    private readonly double weightDecay;

    public Optimiser(TrainingTask task)
    {
        (firstDecay, secondDecay) = task.Plan.Precondition ? (0.93, 0.99) : (0.9, 0.999);
        weightDecay = task.Plan.WeightDecay;
        slots = [.. task.Network.named_parameters().Select(entry => new Slot(entry.name, entry.parameter, task.Pace(entry.name), task.Plan.Precondition))];
    }

    public IEnumerable<(string Name, Tensor Tensor)> State =>
        slots.SelectMany(slot => slot.State.Select((tensor, index) => ($"optimiser.{slot.Name}.{index}", tensor)));

    /// <summary>Each parameter's steps so far. One that has no gradient in a stage does not move, or count.</summary>
    public int[] Counts
    {
        get => [.. slots.Select(slot => slot.Count)];
        set
        {
            ModelFiles.ModelFile.Require(value.Length == slots.Length && value.All(count => count >= 0), "optimiser");
            Array.ForEach([.. slots.Zip(value)], pair => pair.First.Count = pair.Second);
        }
    }

    /// <summary>Clips the gradients to a norm of 1, steps, and clears them. False, with no step, if they are not finite.</summary>
    public bool Step(double learningRate)
    {
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        (Slot Slot, Tensor Gradient)[] live = [.. slots.Select(slot => (slot, slot.Parameter.grad)).Where(pair => pair.grad is not null)!];
        double norm = stack(live.Select(pair => pair.Gradient.norm())).norm().item<float>();
        foreach ((Slot slot, Tensor gradient) in live)
        {
            if (double.IsFinite(norm))
            {
                if (weightDecay > 0 && slot.Parameter.dim() > 1)
                {
                    slot.Parameter.mul_(1 - (learningRate * weightDecay));
                }

                Update(slot, (gradient / Math.Max(1, norm)).reshape(slot.First.shape), learningRate * slot.Pace);
            }

            slot.Parameter.grad = null;
        }

        return double.IsFinite(norm);
    }

    public void Dispose() => Array.ForEach([.. State], entry => entry.Tensor.Dispose());

    /// <summary>Multiplies each dimension by its matrix; dimensions with none pass through.</summary>
    private static Tensor Rotate(Tensor values, Tensor?[] bases, bool back)
    {
        long[] shape = values.shape;
        for (int i = 0; i < bases.Length; i++)
        {
            // Each product moves its dimension to the end, so the last one restores the order.
            values = values.reshape(shape[i], -1).t();
            values = bases[i] is { } basis ? values.mm(back ? basis.t() : basis) : values;
        }

        return values.reshape(shape);
    }

    private static void Refresh(Slot slot)
    {
        Tensor first = Rotate(slot.First, slot.Bases, back: true).clone();
        for (int i = 0; i < slot.Bases.Length; i++)
        {
            if (slot.Bases[i] is { } basis && slot.Covariances[i] is { } covariance)
            {
                // Second moments carry over to the new directions in order of eigenvalue.
                Tensor steady = covariance / (covariance.diagonal().max() + 1e-30) + (1e-6 * eye(basis.shape[0], device: basis.device));
                Tensor order = (basis * steady.mm(basis)).sum(0).argsort();
                slot.Second.copy_(slot.Second.index_select(i, order));
                basis.copy_(linalg.eigh(steady.to(ScalarType.Float64), 'L').Item2);
            }
        }

        slot.First.copy_(Rotate(first, slot.Bases, back: false));
    }

    private void Update(Slot slot, Tensor gradient, double rate)
    {
        using var scope = NewDisposeScope();
        int count = ++slot.Count;
        for (int i = 0; i < slot.Covariances.Length; i++)
        {
            if (slot.Covariances[i] is { } covariance)
            {
                Tensor rows = gradient.transpose(0, i).reshape(covariance.shape[0], -1);
                covariance.addmm_(rows, rows.t(), 0.98f, 0.02f);
            }
        }

        if (slot.Bases.Length > 0 && (count % RefreshInterval == 0 || int.IsPow2(count) && count < RefreshInterval))
        {
            Refresh(slot);
        }

        gradient = Rotate(gradient, slot.Bases, back: false);
        slot.First.mul_(firstDecay).add_(gradient, 1 - firstDecay);
        slot.Second.mul_(secondDecay).addcmul_(gradient, gradient, 1 - secondDecay);
        double correction = Math.Sqrt(1 - Math.Pow(secondDecay, count));

        // The floor under the second moment also keeps an idle weight's state from decaying into slow denormal numbers.
        Tensor direction = slot.First.add_(1e-20) / slot.Second.add_(1e-30).sqrt().add_(1e-8 * correction);
        direction.mul_(correction / (1 - Math.Pow(firstDecay, count)));

        // A new basis can put momentum where the second moment is still nothing.
        direction = slot.Bases.Length > 0 ? Rotate(direction.clamp_(-1, 1), slot.Bases, back: true) : direction;
        slot.Parameter.add_(direction.reshape(slot.Parameter.shape), -rate);
    }

    private sealed class Slot
    {
        public Slot(string name, Tensor parameter, double pace, bool precondition)
        {
            (Name, Parameter, Pace) = (name, parameter, pace);

            // A kernel's rows and columns count as one dimension.
            bool matrix = precondition && parameter.dim() is 2 or 4;
            long[] shape = !matrix ? [parameter.numel()]
                : [.. new[] { parameter.shape[0], parameter.shape[1], parameter.numel() / parameter.shape[0] / parameter.shape[1] }.Where((length, i) => i == 0 || length > 1)];
            (First, Second) = (zeros(shape, device: parameter.device), zeros(shape, device: parameter.device));
            Covariances = matrix ? [.. shape.Select(length => length > MaxRotated ? null : zeros(length, length, device: parameter.device))] : [];
            Bases = [.. Covariances.Select(covariance => covariance is null ? null : eye(covariance.shape[0], device: parameter.device))];
        }

        public string Name { get; }

        public Tensor Parameter { get; }

        public double Pace { get; }

        public int Count { get; set; }

        /// <summary>Adam's moments, in the rotated basis.</summary>
        public Tensor First { get; }

        public Tensor Second { get; }

        public Tensor?[] Covariances { get; }

        public Tensor?[] Bases { get; }

        public IEnumerable<Tensor> State => new[] { First, Second }.Concat(Covariances).Concat(Bases).OfType<Tensor>();
    }
}
