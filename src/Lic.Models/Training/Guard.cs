using Lic.Engine;
using Lic.Models.Export;
using Lic.Models.Runtime;

namespace Lic.Models.Training;

/// <summary>
/// Keeps a run from handing over a wreck. It is told how a few crops fare when they are really coded, which the training loss
/// can hide, and remembers the weights with which they fared best.
/// </summary>
internal sealed class Guard(nn.Module network)
{
    /// <summary>Each setback multiplies the learning rate by this.</summary>
    public const double Slowing = 0.3;

    /// <summary>The run ends at this many setbacks.</summary>
    public const int MaxSetbacks = 5;

    /// <summary>Steps between looks.</summary>
    public const int Interval = 100;

    // An objective this many times the best is a setback. A sound run at its peak rate stays well below it.
    private const double WreckRatio = 1.5;

    // A few crops cannot tell apart models that are closer than this, so the later one is kept.
    private const double TieRatio = 1.02;

    /// <summary>Empty before the first look.</summary>
    public Dictionary<string, Weights> BestWeights { get; } = [];

    public double BestObjective { get; set; } = double.MaxValue;

    public int BestStep { get; set; }

    public int Setbacks { get; set; }

    public bool IsWreck(double objective) => !(objective / WreckRatio <= BestObjective);

    public bool IsWorseThanBest(double objective) => !(objective / TieRatio <= BestObjective);

    /// <summary>Remembers the network's weights if they are the best so far.</summary>
    public void Offer(double objective, int step)
    {
        if (objective < BestObjective)
        {
            (BestObjective, BestStep) = (objective, step);
            foreach ((string name, Tensor tensor) in network.Tensors())
            {
                BestWeights[name] = tensor.ToWeights();
            }
        }
    }

    public void RestoreBest()
    {
        using var scope = new TorchScope();
        TensorData.Restore(network.Tensors(), BestWeights.GetValueOrDefault);
    }
}
