using Lic.Models.Export;
using Lic.Models.Layers;
using TorchSharp.Modules;

namespace Lic.Models.Hyperprior;

/// <summary>A map from one or two tensors to one or two: high frequencies first.</summary>
internal abstract class Transform(string name) : nn.Module<Tensor[], Tensor[]>(name)
{
    /// <summary>Its parts in the order that they run; those of the first tensor, if each has its own.</summary>
    public abstract IEnumerable<nn.Module> Stages { get; }

    public abstract Value[] Export(Value[] inputs);
}

/// <summary>A chain for each tensor, with nothing passing between them.</summary>
internal sealed class PlainTransform : Transform
{
    private readonly ModuleList<Chain> chains;

    public PlainTransform(params IEnumerable<Chain> chains)
        : base(nameof(PlainTransform))
    {
        this.chains = nn.ModuleList([.. chains]);
        RegisterComponents();
    }

    public IList<Chain> Chains => chains;

    public override IEnumerable<nn.Module> Stages => chains[0].Steps;

    public override Tensor[] forward(Tensor[] input) => [.. chains.Zip(input, (chain, value) => chain.forward(value))];

    public override Value[] Export(Value[] inputs) => [.. chains.Zip(inputs, (chain, value) => chain.Export(value))];
}

/// <summary>Octave convolutions in a row.</summary>
internal sealed class OctaveTransform : Transform
{
    private readonly ModuleList<OctaveConvolution> layers;
    private readonly Layer? before;

    /// <param name="layers">The layers.</param>
    /// <param name="before">A layer without weights that each input goes through first.</param>
    public OctaveTransform(OctaveConvolution[] layers, Layer? before = null)
        : base(nameof(OctaveTransform))
    {
        this.before = before;
        this.layers = nn.ModuleList(layers);
        RegisterComponents();
    }

    public IList<OctaveConvolution> Layers => layers;

    public override IEnumerable<nn.Module> Stages => layers;

    public override Tensor[] forward(Tensor[] input) => Run(input, (layer, value) => layer.forward(value), (a, b) => a + b);

    public override Value[] Export(Value[] inputs) => Run(inputs, (layer, value) => layer.Export(value), (a, b) => a + b);

    private T[] Run<T>(T[] inputs, Func<Layer, T, T> apply, Func<T, T, T> add)
        where T : class
    {
        inputs = before is null ? inputs : Array.ConvertAll(inputs, input => apply(before, input));
        bool lowOnly = layers[0].High is null && layers[0].Down is null;
        (T? High, T? Low) features = lowOnly ? (null, inputs[0]) : (inputs[0], inputs.ElementAtOrDefault(1));
        features = layers.Aggregate(features, (value, layer) => layer.Run(value.High, value.Low, apply, add));
        return [.. new[] { features.High, features.Low }.OfType<T>()];
    }
}
