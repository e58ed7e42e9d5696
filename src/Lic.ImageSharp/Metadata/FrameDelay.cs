using SixLabors.ImageSharp.Formats.Gif;
using SixLabors.ImageSharp.Metadata;

namespace Lic.ImageSharp.Metadata;

/// <summary>
/// A frame's delay. ImageSharp has a place only for GIF's hundredths of a second, so the milliseconds are kept beside them, and
/// count for as long as the program leaves the hundredths alone.
/// </summary>
internal sealed class FrameDelay : IDeepCloneable
{
    public const int GifUnit = 10;

    private uint milliseconds;

    public static int ToHundredths(uint milliseconds) => (int)((milliseconds + (GifUnit / 2L)) / GifUnit);

    public static uint Of(ImageFrame frame)
    {
        // Reading a format's metadata creates it, and the image may be shared between threads.
        ImageFrameMetadata metadata = frame.Metadata.DeepClone();
        int hundredths = metadata.GetGifMetadata().FrameDelay;
        uint exact = metadata.GetFormatMetadata(Key.Instance).milliseconds;
        return ToHundredths(exact) == hundredths ? exact : (uint)Math.Clamp((long)GifUnit * hundredths, 0, uint.MaxValue);
    }

    public static void Set(ImageFrame frame, uint milliseconds)
    {
        frame.Metadata.GetFormatMetadata(Key.Instance).milliseconds = milliseconds;
        GifFrameMetadata gif = frame.Metadata.GetGifMetadata();
        gif.FrameDelay = ToHundredths(milliseconds);

        // Frames are whole, so nothing of one may show through the next.
        gif.DisposalMethod = GifDisposalMethod.RestoreToBackground;
    }

    public IDeepCloneable DeepClone() => new FrameDelay { milliseconds = milliseconds };

    /// <summary>ImageSharp files a frame's metadata under a format.</summary>
    private sealed class Key : IImageFormat<LicMetadata, FrameDelay>
    {
        public static Key Instance { get; } = new();

        public string Name => LicFormat.Instance.Name;

        public string DefaultMimeType => LicFormat.Instance.DefaultMimeType;

        public IEnumerable<string> MimeTypes => [];

        public IEnumerable<string> FileExtensions => [];

        public LicMetadata CreateDefaultFormatMetadata() => new();

        public FrameDelay CreateDefaultFormatFrameMetadata() => new();
    }
}
