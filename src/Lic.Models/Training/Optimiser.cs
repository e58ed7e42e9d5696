using Lic.Models.Runtime;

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
        : this(task.Network, task.Plan, task.Pace)
    {
    }

    /// <param name="network">What to train.</param>
    /// <param name="plan">Which of the two to be, and the weights' decay.</param>
    /// <param name="pace">Each parameter's share of the learning rate, by its name.</param>
    public Optimiser(nn.Module network, TrainingPlan plan, Func<string, double> pace)
    {
        (firstDecay, secondDecay) = plan.Precondition ? (0.93, 0.99) : (0.9, 0.999);
        weightDecay = plan.WeightDecay;
        slots = [.. network.named_parameters().Select(entry => Create(entry.name, entry.parameter))];

        Slot Create(string name, Tensor parameter) => new(name, parameter, pace(name), plan.Precondition);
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
            foreach ((Slot slot, int count) in slots.Zip(value))
            {
                slot.Count = count;
            }
        }
    }

    /// <summary>
    /// Clips the gradients to a norm of 1, steps, and clears them. False, with no step, if they are not finite.
    /// </summary>
    public bool Step(double learningRate)
    {
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        (Slot Slot, Tensor Gradient)[] live =
            [.. slots.Select(slot => (slot, slot.Parameter.grad)).Where(pair => pair.grad is not null)!];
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
            TorchScope.Breathe();
        }

        return double.IsFinite(norm);
    }

    /// <summary>Starts afresh, for weights that the moments so far know nothing of.</summary>
    public void Forget()
    {
        using var scope = new TorchScope();
        foreach (Slot slot in slots)
        {
            slot.Count = 0;
            slot.First.zero_();
            slot.Second.zero_();
            foreach (Tensor covariance in slot.Covariances.OfType<Tensor>())
            {
                covariance.zero_();
            }
        }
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
                Tensor normalised = covariance / (covariance.diagonal().max() + 1e-30);
                Tensor steady = normalised + (1e-6 * eye(basis.shape[0], device: basis.device));
                Tensor order = (basis * steady.mm(basis)).sum(dim: 0).argsort();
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

        bool refreshDue = count < RefreshInterval ? int.IsPow2(count) : count % RefreshInterval == 0;
        if (slot.Bases.Length > 0 && refreshDue)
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

            bool matrix = precondition && parameter.dim() is 2 or 4;
            long[] shape = matrix ? Dimensions(parameter) : [parameter.numel()];
            Device device = parameter.device;
            First = zeros(shape, device: device);
            Second = zeros(shape, device: device);
            Covariances = new Tensor?[matrix ? shape.Length : 0];
            Bases = new Tensor?[Covariances.Length];
            for (int i = 0; i < Covariances.Length; i++)
            {
                if (shape[i] <= MaxRotated)
                {
                    Covariances[i] = zeros(shape[i], shape[i], device: device);
                    Bases[i] = eye(shape[i], device: device);
                }
            }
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

        /// <summary>Outputs, inputs, and a kernel's rows and columns as one. The last two are left out if they are 1.</summary>
        private static long[] Dimensions(Tensor parameter)
        {
            long outputs = parameter.shape[0];
            long inputs = parameter.shape[1];
            long[] others = [inputs, parameter.numel() / outputs / inputs];
            return [outputs, .. others.Where(length => length > 1)];
        }
    }
}
