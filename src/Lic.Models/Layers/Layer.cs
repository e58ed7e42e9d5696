using Lic.Models.Export;
using TorchSharp.Modules;

namespace Lic.Models.Layers;

/// <summary>A TorchSharp module on [batch, channels, height, width] tensors that Lic's engine can also run.</summary>
public abstract class Layer : nn.Module<Tensor, Tensor>
{
    private protected Layer(string name)
        : base(TorchRuntime.LoadFor(name))
    {
    }

    /// <summary>Adds to a graph what <c>forward</c> computes.</summary>
    internal abstract Value Export(Value input);
}

/// <summary>A module with random first weights, which a trainer can draw again without touching torch's global generator.</summary>
internal interface IRandomStart
{
    void Draw(Generator? generator);
}

/// <summary>Layers run one after another.</summary>
internal sealed class Chain : Layer
{
    private readonly ModuleList<Layer> steps;

    public Chain(params IEnumerable<Layer> layers)
        : base(nameof(Chain))
    {
        steps = nn.ModuleList([.. layers]);
        RegisterComponents();
    }

    public IList<Layer> Steps => steps;

    public override Tensor forward(Tensor input) => steps.Aggregate(input, (value, layer) => layer.forward(value));

    internal override Value Export(Value input) => steps.Aggregate(input, (value, layer) => layer.Export(value));
}
