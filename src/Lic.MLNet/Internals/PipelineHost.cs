using Microsoft.ML.Runtime;

namespace Lic.MLNet;

/// <summary>What a component needs of its <see cref="MLContext"/>: the seed, cancellation, the log and the usual errors.</summary>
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
        .. added.Select(column => new SchemaShape.Column(
            column.Name,
            column.Type is VectorDataViewType vector
                ? vector.IsKnownSize ? SchemaShape.Column.VectorKind.Vector : SchemaShape.Column.VectorKind.VariableVector
                : SchemaShape.Column.VectorKind.Scalar,
            column.Type.GetItemType(),
            isKey: false))]);

    public static SchemaShape ShapeOf(DataViewSchema schema) => SchemaShape.Create(schema);

    public void Log(string message)
    {
        using IChannel channel = Host.Start("Training");
        channel.Info("{0}", message);
    }

    /// <param name="schema">The columns.</param>
    /// <param name="column">The one that must hold images.</param>
    /// <param name="role">What the error calls it.</param>
    public ImageDataViewType RequireImages(SchemaShape schema, string column, string role = "input") =>
        Find(schema, column, role) is var found && found is { Kind: SchemaShape.Column.VectorKind.Scalar, ItemType: ImageDataViewType type } ? type
            : throw Host.ExceptSchemaMismatch("inputSchema", role, column, "Image", found.GetTypeString());

    public void RequireBytes(SchemaShape schema, string column)
    {
        SchemaShape.Column found = Find(schema, column, "input");
        if (found.Kind == SchemaShape.Column.VectorKind.Scalar || found.ItemType != NumberDataViewType.Byte)
        {
            throw Host.ExceptSchemaMismatch("inputSchema", "input", column, "vector of Byte", found.GetTypeString());
        }
    }

    private SchemaShape.Column Find(SchemaShape schema, string column, string role) =>
        (schema ?? throw new ArgumentNullException(nameof(schema))).TryFindColumn(column, out SchemaShape.Column found) ? found
            : throw Host.ExceptSchemaMismatch("inputSchema", role, column);
}
