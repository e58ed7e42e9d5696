namespace Lic.MLNet;

/// <summary>Turns latent columns back into images. Fitting only checks the schema.</summary>
public sealed class LicLatentDecodingEstimator : IEstimator<LicLatentDecodingTransformer>
{
    private readonly LicLatentDecodingTransformer transformer;

    internal LicLatentDecodingEstimator(LicLatentDecodingTransformer transformer) => this.transformer = transformer;

    /// <inheritdoc/>
    public LicLatentDecodingTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        transformer.GetOutputSchema(input.Schema);
        return transformer;
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) =>
        PipelineHost.Extend(inputSchema, transformer.Outputs(inputSchema));
}
