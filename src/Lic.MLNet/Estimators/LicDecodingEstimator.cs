namespace Lic.MLNet;

/// <summary>Decodes <c>.lic</c> files to images. Fitting only checks the schema.</summary>
public sealed class LicDecodingEstimator : IEstimator<LicDecodingTransformer>
{
    private readonly LicDecodingTransformer transformer;

    internal LicDecodingEstimator(LicDecodingTransformer transformer) => this.transformer = transformer;

    /// <inheritdoc/>
    public LicDecodingTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        transformer.GetOutputSchema(input.Schema);
        return transformer;
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) =>
        PipelineHost.Extend(inputSchema, transformer.Outputs(inputSchema));
}
