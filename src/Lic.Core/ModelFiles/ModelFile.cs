using Lic.Engine;

namespace Lic.ModelFiles;

/// <summary>The contents of a <c>.licm</c> file: data for the scheme that it names, and never code.</summary>
internal sealed class ModelFile(string scheme)
{
    public string Scheme => scheme;

    /// <summary>The lowest format version that has all that the model uses, so that older releases refuse it as newer.</summary>
    public int Version { get; set; } = ModelFormat.FirstVersion;

    /// <summary>How the model was made. Coding does not depend on it.</summary>
    public SortedDictionary<string, string> Description { get; } = new(StringComparer.Ordinal);

    /// <summary>Settings and probability tables.</summary>
    public SortedDictionary<string, int[]> Tables { get; } = new(StringComparer.Ordinal);

    public SortedDictionary<string, Weights> Tensors { get; } = new(StringComparer.Ordinal);

    public SortedDictionary<string, GraphDefinition> Graphs { get; } = new(StringComparer.Ordinal);

    public static void Require(bool sound, string part)
    {
        if (!sound)
        {
            throw new InvalidDataException($"The model's '{part}' does not fit its scheme.");
        }
    }

    public int[] Table(string name) => Tables.GetValueOrDefault(name) ?? throw Missing(name);

    public Weights Tensor(string name) => Tensors.GetValueOrDefault(name) ?? throw Missing(name);

    public Graph Graph(string name) => new(Graphs.GetValueOrDefault(name) ?? throw Missing(name), Tensor);

    /// <summary>A graph that must have exactly these inputs and outputs.</summary>
    public Graph Graph(string name, Shape[] inputs, Shape[] outputs)
    {
        Graph graph = Graph(name);
        Require(graph.Inputs.SequenceEqual(inputs) && graph.Outputs.SequenceEqual(outputs), name);
        return graph;
    }

    private static InvalidDataException Missing(string name) => new($"The model lacks its '{name}'.");
}
