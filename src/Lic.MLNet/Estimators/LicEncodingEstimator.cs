namespace Lic.MLNet;

/// <summary>Encodes images with a built-in or loaded model. Fitting only checks the schema.</summary>
public sealed class LicEncodingEstimator : IEstimator<LicEncodingTransformer>
{
    private readonly PipelineHost host;
    private readonly EncodedColumns columns;
    private readonly LicEncodeOptions encoding;

    internal LicEncodingEstimator(TransformsCatalog catalog, Options options)
    {
        ArgumentNullException.ThrowIfNull(options);
        host = new PipelineHost(catalog, nameof(LicEncodingEstimator));
        columns = options.Lossless ? EncodedColumns.Of(options) with { Latent = null } : EncodedColumns.Of(options);
        encoding = new LicEncodeOptions
        {
            Model = options.Model,
            Quality = options.Quality,
            Effort = options.Effort,
            Tune = options.Tune,
            Lossless = options.Lossless,
        };
        LicModelRegistry.Register(options.Model ?? LicModel.Default);
    }

    /// <inheritdoc/>
    public LicEncodingTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        SchemaShape shape = PipelineHost.ShapeOf(input.Schema);
        LicEncodingTransformer transformer = TransformerFor(shape);
        transformer.GetOutputSchema(input.Schema);
        columns.WarnOfHiding(shape, host);
        return transformer;
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        return PipelineHost.Extend(inputSchema, TransformerFor(inputSchema).Outputs(inputSchema));
    }

    private LicEncodingTransformer TransformerFor(SchemaShape input) => new(host, columns.Beside(input), encoding);

    /// <summary>Options for <see cref="LicEncodingEstimator"/>.</summary>
    public sealed class Options : LicColumnOptions
    {
        /// <inheritdoc cref="LicEncodeOptions.Model"/>
        public LicModel? Model { get; set; }

        /// <inheritdoc cref="LicEncodeOptions.Effort"/>
        public int Effort { get; set; } = 1;

        /// <summary>What to spend bits on. The default is <see cref="LicTune.Visual"/>.</summary>
        public LicTune Tune { get; set; } = LicTune.Visual;

        /// <summary>Whether to store every sample exactly. There is then no latent column.</summary>
        public bool Lossless { get; set; }
    }
}
