using Lic.Container;

namespace Lic.ImageSharp;

/// <summary>Recognises <c>.lic</c> files by their first bytes.</summary>
public sealed class LicImageFormatDetector : IImageFormatDetector
{
    /// <inheritdoc/>
    public int HeaderSize => LicContainer.Magic.Length;

    /// <inheritdoc/>
    public IImageFormat? DetectFormat(ReadOnlySpan<byte> header) =>
        header.StartsWith(LicContainer.Magic) ? LicFormat.Instance : null;
}
