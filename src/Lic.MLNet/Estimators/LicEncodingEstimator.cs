namespace Lic.MLNet;

/// <summary>Encodes images with a built-in or loaded model. Fitting only checks the schema.</summary>
public sealed class LicEncodingEstimator : IEstimator<LicEncodingTransformer>
{
    private readonly LicEncodingTransformer transformer;

    internal LicEncodingEstimator(TransformsCatalog catalog, Options options)
    {
        ArgumentNullException.ThrowIfNull(options);
        var columns = EncodedColumns.Of(options);
        transformer = new LicEncodingTransformer(
            new PipelineHost(catalog, nameof(LicEncodingEstimator)),
            options.Lossless ? columns with { Latent = null } : columns,
            new LicEncodeOptions { Model = options.Model, Quality = options.Quality, Effort = options.Effort, Tune = options.Tune, Lossless = options.Lossless });
    }

    /// <inheritdoc/>
    public LicEncodingTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        transformer.GetOutputSchema(input.Schema);
        return transformer;
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => PipelineHost.Extend(inputSchema, transformer.Outputs(inputSchema));

    /// <summary>Options for <see cref="LicEncodingEstimator"/>.</summary>
    public sealed class Options : LicColumnOptions
    {
        /// <inheritdoc cref="LicEncodeOptions.Model"/>
        public LicModel? Model { get; set; }

        /// <inheritdoc cref="LicEncodeOptions.Effort"/>
        public int Effort { get; set; } = 1;

        /// <inheritdoc cref="LicEncodeOptions.Tune"/>
        public LicTune Tune { get; set; }

        /// <summary>Whether to store every sample exactly. There is then no latent column.</summary>
        public bool Lossless { get; set; }
    }
}
