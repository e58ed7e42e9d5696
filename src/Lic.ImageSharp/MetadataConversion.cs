using SixLabors.ImageSharp.Formats.Gif;
using SixLabors.ImageSharp.Formats.Png;
using SixLabors.ImageSharp.Metadata;
using SixLabors.ImageSharp.Metadata.Profiles.Exif;
using SixLabors.ImageSharp.Metadata.Profiles.Icc;
using SixLabors.ImageSharp.Metadata.Profiles.Iptc;
using SixLabors.ImageSharp.Metadata.Profiles.Xmp;

namespace Lic.ImageSharp;

/// <summary>Carries metadata between ImageSharp's places for it and Lic's.</summary>
internal static class MetadataConversion
{
    private const string Comment = "Comment";

    // What ImageSharp reports when a file says nothing, so it need not be stored.
    private static readonly LicResolution Unstated = new(ImageMetadata.DefaultHorizontalResolution, ImageMetadata.DefaultVerticalResolution, LicResolutionUnit.Inch);

    public static LicImageMetadata Extract(Image image)
    {
        // Reading a format's metadata creates it, and the image may be shared between threads. TIFF keeps its profiles on the frame.
        ImageMetadata metadata = image.Metadata.DeepClone();
        ImageFrameMetadata frame = image.Frames.RootFrame.Metadata.DeepClone();
        IptcProfile? iptc = metadata.IptcProfile ?? frame.IptcProfile;
        if (iptc?.Values.Any() == true)
        {
            iptc.UpdateData();
        }

        PngMetadata png = metadata.GetPngMetadata();
        var resolution = new LicResolution(metadata.HorizontalResolution, metadata.VerticalResolution, (LicResolutionUnit)metadata.ResolutionUnits);
        KeyValuePair<string, string>[] texts = [.. png.TextData.Select(text => KeyValuePair.Create(text.Keyword, text.Value))];
        return new LicImageMetadata
        {
            Icc = (metadata.IccProfile ?? frame.IccProfile)?.ToByteArray(),
            Exif = (metadata.ExifProfile ?? frame.ExifProfile)?.ToByteArray(),
            Xmp = (metadata.XmpProfile ?? frame.XmpProfile)?.ToByteArray(),
            Iptc = iptc?.Data,
            Resolution = resolution == Unstated || !Enum.IsDefined(resolution.Unit) ? null : resolution,
            Gamma = png.Gamma > 0 ? png.Gamma : null,
            Text = [.. texts, .. metadata.GetGifMetadata().Comments.Select(comment => KeyValuePair.Create(Comment, comment)).Except(texts)],
        };
    }

    public static void Apply(LicInfo info, ImageMetadata metadata)
    {
        LicImageMetadata stored = info.Metadata;
        metadata.IccProfile = stored.Icc.IsEmpty ? null : new IccProfile(stored.Icc.ToArray());
        metadata.ExifProfile = stored.Exif.IsEmpty ? null : new ExifProfile(stored.Exif.ToArray());
        metadata.XmpProfile = stored.Xmp.IsEmpty ? null : new XmpProfile(stored.Xmp.ToArray());
        metadata.IptcProfile = stored.Iptc.IsEmpty ? null : ReadIptc(stored.Iptc.ToArray());
        LicResolution resolution = stored.Resolution ?? Unstated;
        (metadata.HorizontalResolution, metadata.VerticalResolution) = (resolution.Horizontal, resolution.Vertical);
        metadata.ResolutionUnits = (PixelResolutionUnit)resolution.Unit;

        PngMetadata png = metadata.GetPngMetadata();
        GifMetadata gif = metadata.GetGifMetadata();
        png.Gamma = stored.Gamma ?? 0;
        foreach ((string keyword, string text) in stored.Text.Where(entry => !string.IsNullOrWhiteSpace(entry.Key)))
        {
            png.TextData.Add(new PngTextData(keyword, text, "", ""));
            if (keyword == Comment)
            {
                gif.Comments.Add(text);
            }
        }

        (gif.RepeatCount, gif.ColorTableMode) = ((ushort)Math.Min(info.LoopCount, ushort.MaxValue), GifColorTableMode.Local);

        LicMetadata own = metadata.GetLicMetadata();
        (own.Channels, own.BitDepth, own.FrameCount) = (info.Channels, info.BitDepth, info.FrameCount);
        (own.Quality, own.IsLossless, own.ModelHash) = (info.Quality, info.IsLossless, info.ModelHash);
    }

    /// <summary>Removes all that <see cref="Extract"/> finds.</summary>
    public static void Strip(Image image)
    {
        (ImageMetadata metadata, ImageFrameMetadata frame) = (image.Metadata, image.Frames.RootFrame.Metadata);
        (frame.IccProfile, frame.ExifProfile, frame.XmpProfile, frame.IptcProfile) = (null, null, null, null);
        metadata.GetPngMetadata().TextData.Clear();
        metadata.GetGifMetadata().Comments.Clear();
        Apply(new LicInfo { LoopCount = metadata.GetGifMetadata().RepeatCount }, metadata);
    }

    /// <summary>ImageSharp parses IPTC at once, unlike the other profiles, and does not check its bounds.</summary>
    private static IptcProfile ReadIptc(byte[] data)
    {
        try
        {
            return new IptcProfile(data);
        }
        catch (Exception error) when (error is ArgumentException or IndexOutOfRangeException or OverflowException)
        {
            const string Message = "The file is damaged: its IPTC records are malformed.";
            throw new InvalidImageContentException(Message, new LicException(LicError.Damaged, Message, error));
        }
    }
}
