using Lic.Engine;
using Lic.ModelFiles;

namespace Lic.Models.Export;

/// <summary>Turns a network's layers into the graphs and tensors of a model file. A tensor is named by its path.</summary>
internal sealed class GraphBuilder
{
    private readonly Dictionary<nn.Module, string> paths = new(ReferenceEqualityComparer.Instance);
    private List<Node> nodes = [];

    /// <param name="scheme">The coding scheme that will run the graphs.</param>
    /// <param name="root">The network. All its parameters are stored, so that training can start from the file.</param>
    /// <param name="fixedPoint">Whether convolutions run on 16-bit integers, with weights stored as halves.</param>
    public GraphBuilder(string scheme, nn.Module root, bool fixedPoint = false)
    {
        (File, FixedPoint) = (new ModelFile(scheme), fixedPoint);
        foreach ((string path, nn.Module module) in root.named_modules())
        {
            paths[module] = path;
        }

        foreach ((string path, Tensor parameter) in root.named_parameters())
        {
            Store(path, parameter);
        }
    }

    public ModelFile File { get; }

    public bool FixedPoint { get; }

    public string PathOf(nn.Module module) => paths[module];

    public void Store(string name, Tensor tensor)
    {
        Weights weights = FixedPoint ? tensor.ToWeights().ToHalf() : tensor.ToWeights();
        File.Tensors[name] = Array.TrueForAll(weights.Values, float.IsFinite) ? weights
            : throw new TrainingDivergedException($"The weights '{name}' are not finite, so the model was not exported.");
        Runtime.TorchScope.Breathe();
    }

    /// <summary>Stores the kernels so far as halves, though they still run as floats. That nearly halves the file.</summary>
    public void HalveKernels()
    {
        foreach ((string name, Weights weights) in File.Tensors.ToArray())
        {
            if (weights.Shape.Length == 4 && Array.TrueForAll(weights.Values, value => Half.IsFinite((Half)value)))
            {
                File.Tensors[name] = weights.ToHalf();
            }
        }
    }

    /// <summary>Adds a graph whose outputs are what <paramref name="body"/> makes of its inputs.</summary>
    public void Graph(string name, Shape[] inputs, Func<Value[], Value[]> body)
    {
        nodes = [];
        Value[] given = [.. inputs.Select(shape => Add(new Node(Operation.Input, [], [shape.Channels, shape.Level])))];
        Value[] outputs = body(given);
        File.Graphs[name] = new GraphDefinition(nodes, [.. outputs.Select(output => output.Id)]);
    }

    public Value Add(Node node)
    {
        nodes.Add(node);
        return new Value(this, nodes.Count - 1);
    }
}

/// <summary>A node of the graph being built: what a tensor is to <c>forward</c>, this is to <c>Export</c>.</summary>
internal sealed record Value(GraphBuilder Builder, int Id)
{
    public static Value operator +(Value left, Value right) => left.Combine(Operation.Add, right);

    public static Value operator *(Value left, Value right) => left.Combine(Operation.Multiply, right);

    public Value Activate(Activation activation) =>
        activation == Activation.None ? this : Apply(Operation.Activate, (int)activation);

    public Value Concatenate(Value other) => Combine(Operation.Concatenate, other);

    public Value Slice(int first, int count) => Apply(Operation.Slice, first, count);

    public Value Apply(Operation operation, params int[] arguments) => Builder.Add(new Node(operation, [Id], arguments));

    public Value Convolve(string name, Stride stride, Border padding, Activation activation, Value? residual = null)
    {
        int[] inputs = residual is null ? [Id] : [Id, residual.Id];
        int[] arguments = [(int)stride, (int)padding, (int)activation, Builder.FixedPoint ? 1 : 0];
        return Builder.Add(new Node(Operation.Convolve, inputs, arguments, name));
    }

    private Value Combine(Operation operation, Value other) => Builder.Add(new Node(operation, [Id, other.Id], []));
}
