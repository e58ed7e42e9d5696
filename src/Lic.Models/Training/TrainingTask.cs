using Lic.ModelFiles;
using Lic.Schemes;

namespace Lic.Models.Training;

/// <summary>A preset's defaults.</summary>
/// <param name="Steps">The budget when none is given.</param>
/// <param name="LearningRate">The peak.</param>
/// <param name="Precondition">Whether to use SOAP, which needs far fewer steps than Adam on small networks.</param>
internal sealed record TrainingPlan(int Steps, double LearningRate, bool Precondition)
{
    public int ValidationInterval { get; init; } = 1000;

    /// <summary>The share by which each matrix shrinks in a step, for each unit of learning rate.</summary>
    public double WeightDecay { get; init; }

    /// <summary>
    /// If above zero, the rate halves after ten validations without a new best, and training ends at this many halvings.
    /// </summary>
    public int PlateauHalvings { get; init; }
}

/// <summary>One family's side of the training loop.</summary>
internal abstract class TrainingTask : IDisposable
{
    public abstract nn.Module Network { get; }

    public abstract TrainingPlan Plan { get; }

    /// <summary>What validation encodes with.</summary>
    public virtual SchemeSettings ValidationSettings => new(75);

    public virtual string Stage(double fraction) => "codec";

    /// <summary>The share of the peak learning rate: a short warm-up, a plateau, and a straight fall to nothing.</summary>
    public virtual double Schedule(int step, double fraction)
    {
        double warmUp = Math.Min(1, (step + 1) / 50.0);
        double fall = Math.Min(1, 0.005 + (1.4 * (1 - fraction)));
        return warmUp * fall;
    }

    /// <summary>One parameter's share of the learning rate.</summary>
    public virtual double Pace(string parameter) => 1;

    /// <summary>Improves on the random first weights. Not called when training starts from a model.</summary>
    public abstract void WarmStart(StepContext context);

    public abstract Tensor Loss(StepContext context);

    /// <summary>The objective of a picture that was really coded with <see cref="ValidationSettings"/>.</summary>
    public abstract double Score(double bitsPerPixel, Raster original, Raster decoded);

    public abstract ModelFile Export();

    /// <summary>Takes what a model holds beyond its weights.</summary>
    public virtual void StartFrom(ModelFile model)
    {
    }

    /// <summary>Adds any state beyond the weights to a checkpoint.</summary>
    public virtual void Save(ModelFile checkpoint)
    {
    }

    public virtual void Load(ModelFile checkpoint)
    {
    }

    public virtual void Dispose() => Network.Dispose();
}
