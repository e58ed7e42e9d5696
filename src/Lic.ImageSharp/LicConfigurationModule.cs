namespace Lic.ImageSharp;

/// <summary>Adds the <c>.lic</c> encoder, decoder and detector to a configuration.</summary>
public sealed class LicConfigurationModule : IConfigurationModule
{
    /// <inheritdoc/>
    public void Configure(Configuration configuration)
    {
        ArgumentNullException.ThrowIfNull(configuration);
        configuration.ImageFormatsManager.SetEncoder(LicFormat.Instance, new LicEncoder());
        configuration.ImageFormatsManager.SetDecoder(LicFormat.Instance, new LicDecoder());
        configuration.ImageFormatsManager.AddImageFormatDetector(new LicImageFormatDetector());
    }
}
