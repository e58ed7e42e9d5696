using Microsoft.ML.Runtime;
using VectorKind = Microsoft.ML.SchemaShape.Column.VectorKind;

namespace Lic.MLNet;

/// <summary>What a component needs of its <see cref="MLContext"/>: the seed, cancellation, the log and errors.</summary>
internal sealed class PipelineHost(IHostEnvironment environment, string name)
{
    public PipelineHost(TransformsCatalog catalog, string name)
        : this((catalog ?? throw new ArgumentNullException(nameof(catalog))).GetEnvironment(), name)
    {
    }

    public IHost Host { get; } = environment.Register(name);

    public int? Seed => (environment as IHostEnvironmentInternal)?.Seed;

    public bool IsCancelled => Host is ICancelable { IsCanceled: true };

    /// <summary>The input's columns, less any that are hidden, and then the new ones.</summary>
    public static SchemaShape Extend(SchemaShape input, IReadOnlyList<(string Name, DataViewType Type)> added) => new([
        .. input.Where(column => added.All(other => other.Name != column.Name)),
        .. added.Select(column => ShapeOf(column.Name, column.Type)),
    ]);

    public static SchemaShape ShapeOf(DataViewSchema schema) => SchemaShape.Create(schema);

    public void Log(string message)
    {
        using IChannel channel = Host.Start("Training");
        channel.Info("{0}", message);
    }

    public void Warn(string message)
    {
        using IChannel channel = Host.Start("Fitting");
        channel.Warning("{0}", message);
    }

    /// <param name="schema">The columns.</param>
    /// <param name="column">The one that must hold images.</param>
    /// <param name="role">What the error calls it.</param>
    public ImageDataViewType RequireImages(SchemaShape schema, string column, string role = "input")
    {
        SchemaShape.Column found = Find(schema, column, role);
        return found is { Kind: VectorKind.Scalar, ItemType: ImageDataViewType type }
            ? type
            : throw Host.ExceptSchemaMismatch("inputSchema", role, column, "Image", found.GetTypeString());
    }

    public void RequireVector(SchemaShape schema, string column, NumberDataViewType items)
    {
        SchemaShape.Column found = Find(schema, column, "input");
        if (found.Kind == VectorKind.Scalar || found.ItemType != items)
        {
            throw Host.ExceptSchemaMismatch("inputSchema", "input", column, $"vector of {items}", found.GetTypeString());
        }
    }

    private static SchemaShape.Column ShapeOf(string name, DataViewType type) =>
        new(name, KindOf(type), type.GetItemType(), isKey: false);

    private static VectorKind KindOf(DataViewType type) => type switch
    {
        VectorDataViewType { IsKnownSize: true } => VectorKind.Vector,
        VectorDataViewType => VectorKind.VariableVector,
        _ => VectorKind.Scalar,
    };

    private SchemaShape.Column Find(SchemaShape schema, string column, string role)
    {
        ArgumentNullException.ThrowIfNull(schema);
        return schema.TryFindColumn(column, out SchemaShape.Column found)
            ? found
            : throw Host.ExceptSchemaMismatch("inputSchema", role, column);
    }
}
