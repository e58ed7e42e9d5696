using Lic.MLNet;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(LicTransformerBase),
    typeof(TransformerLoader),
    null,
    typeof(SignatureLoadModel),
    "Lic transformer",
    TransformerLoader.Signature)]

namespace Lic.MLNet;

/// <summary>A transformer that adds columns computed from others, and can be saved with its pipeline.</summary>
public abstract class LicTransformerBase : RowToRowTransformerBase
{
    private readonly string[] inputs;

    private protected LicTransformerBase(PipelineHost host, params string[] inputs)
        : base(host.Host)
    {
        Pipeline = host;
        this.inputs = inputs;
    }

    private protected PipelineHost Pipeline { get; }

    /// <summary>Checks the input, and gives the columns that are added to it.</summary>
    internal abstract IReadOnlyList<(string Name, DataViewType Type)> Outputs(SchemaShape schema);

    /// <summary>The getters of one cursor; null for each column that is not wanted.</summary>
    private protected abstract Delegate?[] Getters(DataViewRow row, Func<int, bool> wanted, out Action? disposer);

    /// <summary>Writes a byte for the kind of transformer, and then its settings.</summary>
    private protected abstract void Write(BinaryWriter writer);

    /// <inheritdoc/>
    protected sealed override void SaveModel(ModelSaveContext ctx)
    {
        ArgumentNullException.ThrowIfNull(ctx);
        ctx.CheckAtModel();
        ctx.SetVersionInfo(TransformerLoader.Version);
        ctx.SaveBinaryStream(TransformerLoader.StreamName, Write);
    }

    /// <inheritdoc/>
    protected sealed override IRowMapper MakeRowMapper(DataViewSchema schema) => new Mapper(this, schema);

    private sealed class Mapper(LicTransformerBase parent, DataViewSchema schema)
        : MapperBase(parent.Host, schema, parent)
    {
        private readonly IReadOnlyList<(string Name, DataViewType Type)> outputs =
            parent.Outputs(PipelineHost.ShapeOf(schema));

        public override Delegate?[] CreateGetters(DataViewRow input, Func<int, bool> activeOutput, out Action? disposer) =>
            parent.Getters(input, activeOutput, out disposer);

        protected override DataViewSchema.DetachedColumn[] GetOutputColumnsCore() =>
            [.. outputs.Select(column => new DataViewSchema.DetachedColumn(column.Name, column.Type))];

        protected override Func<int, bool> GetDependenciesCore(Func<int, bool> activeOutput) =>
            column => parent.inputs.Any(name => InputSchema[name].Index == column)
                && Enumerable.Range(0, outputs.Count).Any(activeOutput);

        // The columns share their work, so they are made together.
        protected override Delegate MakeGetter(
            DataViewRow input, int iinfo, Func<int, bool> activeOutput, out Action? disposer) =>
            CreateGetters(input, column => column == iinfo, out disposer)[iinfo]!;

        protected override void SaveModel(ModelSaveContext ctx) => parent.SaveModel(ctx);
    }
}

/// <summary>What a saved pipeline names. ML.NET finds it by the assembly's name, with no registration call.</summary>
internal static class TransformerLoader
{
    public const string Signature = "LicTransformer";
    public const string StreamName = "Settings";
    public const byte Encoding = 0;
    public const byte Decoding = 1;
    public const byte LatentDecoding = 2;

    private const uint FormatVersion = 0x00010001;

    public static VersionInfo Version => new(
        "LIC TRAN",
        FormatVersion,
        FormatVersion,
        FormatVersion,
        loaderSignature: Signature,
        loaderAssemblyName: typeof(TransformerLoader).Assembly.FullName);

    public static LicTransformerBase Create(IHostEnvironment env, ModelLoadContext ctx)
    {
        ctx.CheckAtModel(Version);
        var host = new PipelineHost(env, Signature);
        LicTransformerBase? loaded = null;
        ctx.TryLoadBinaryStream(StreamName, reader => loaded = reader.ReadByte() switch
        {
            Encoding => LicEncodingTransformer.Read(host, reader),
            Decoding => LicDecodingTransformer.Read(host, reader),
            LatentDecoding => LicLatentDecodingTransformer.Read(host, reader),
            _ => null,
        });
        return loaded ?? throw env.ExceptDecode("The saved Lic transformer is damaged, or needs a later release of Lic.");
    }
}
