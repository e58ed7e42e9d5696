namespace Lic.ImageSharp;

/// <summary>The <c>.lic</c> format.</summary>
public sealed class LicFormat : IImageFormat<LicMetadata>
{
    private LicFormat()
    {
    }

    /// <summary>The one instance.</summary>
    public static LicFormat Instance { get; } = new();

    /// <inheritdoc/>
    public string Name => "LIC";

    /// <inheritdoc/>
    public string DefaultMimeType => "image/x-lic";

    /// <inheritdoc/>
    public IEnumerable<string> MimeTypes => [DefaultMimeType];

    /// <inheritdoc/>
    public IEnumerable<string> FileExtensions => ["lic"];

    /// <summary>
    /// Adds the format to a configuration, unless it has it already. A C# project that references the package gets this
    /// for the default configuration; F#, scripts and custom configurations call it themselves.
    /// </summary>
    /// <param name="configuration">The configuration; null for <see cref="Configuration.Default"/>.</param>
    public static void Register(Configuration? configuration = null)
    {
        configuration ??= Configuration.Default;
        lock (Instance)
        {
            if (configuration.ImageFormatsManager.FindDecoder(Instance) is null)
            {
                configuration.Configure(new LicConfigurationModule());
            }
        }
    }

    /// <inheritdoc/>
    public LicMetadata CreateDefaultFormatMetadata() => new();
}
