using SixLabors.ImageSharp.Formats.Gif;
using SixLabors.ImageSharp.Formats.Png;
using SixLabors.ImageSharp.Metadata;
using SixLabors.ImageSharp.Metadata.Profiles.Exif;
using SixLabors.ImageSharp.Metadata.Profiles.Icc;
using SixLabors.ImageSharp.Metadata.Profiles.Iptc;
using SixLabors.ImageSharp.Metadata.Profiles.Xmp;

namespace Lic.ImageSharp.Metadata;

/// <summary>What an image had when Lic loaded it, by which a program's changes are told.</summary>
internal sealed record LoadedState(LicImageMetadata Metadata, Size Size, int LoopCount, LicInfo? Coding);

/// <summary>Carries metadata between ImageSharp's places for it and Lic's.</summary>
internal static class MetadataConversion
{
    // What ImageSharp reports when a file says nothing, so it need not be stored.
    private static readonly LicResolution Unstated =
        new(ImageMetadata.DefaultHorizontalResolution, ImageMetadata.DefaultVerticalResolution, LicResolutionUnit.Inch);

    public static void Apply(LoadedState loaded, ImageMetadata metadata)
    {
        LicImageMetadata stored = loaded.Metadata;
        metadata.IccProfile = stored.Icc.IsEmpty ? null : new IccProfile(stored.Icc.ToArray());
        metadata.ExifProfile = stored.Exif.IsEmpty ? null : new ExifProfile(stored.Exif.ToArray());
        metadata.XmpProfile = stored.Xmp.IsEmpty ? null : new XmpProfile(stored.Xmp.ToArray());
        metadata.IptcProfile = stored.Iptc.IsEmpty ? null : new IptcProfile(stored.Iptc.ToArray());
        LicResolution resolution = stored.Resolution ?? Unstated;
        metadata.HorizontalResolution = resolution.Horizontal;
        metadata.VerticalResolution = resolution.Vertical;
        metadata.ResolutionUnits = (PixelResolutionUnit)resolution.Unit;

        PngMetadata png = metadata.GetPngMetadata();
        GifMetadata gif = metadata.GetGifMetadata();
        png.Gamma = stored.Gamma ?? 0;
        foreach ((string keyword, string text) in stored.Text.Where(entry => !string.IsNullOrWhiteSpace(entry.Key)))
        {
            png.TextData.Add(new PngTextData(keyword, text, "", ""));
            if (keyword == BlockKinds.CommentKeyword)
            {
                gif.Comments.Add(text);
            }
        }

        gif.RepeatCount = (ushort)Math.Min(loaded.LoopCount, ushort.MaxValue);
        gif.ColorTableMode = GifColorTableMode.Local;
        metadata.GetLicMetadata().Load(loaded);
    }

    /// <summary>Each block is the source's own bytes, unless the program has changed it.</summary>
    /// <param name="metadata">A copy of an image's metadata: reading a format's part of it creates that part.</param>
    /// <param name="frame">The image's first frame.</param>
    /// <param name="warn">Told of what is left out.</param>
    public static LicImageMetadata Extract(ImageMetadata metadata, ImageFrame frame, Action<string> warn)
    {
        LicMetadata own = metadata.GetLicMetadata();
        ImageFrameMetadata onFrame = frame.Metadata.DeepClone();
        float gamma = metadata.GetPngMetadata().Gamma;
        var extracted = new LicImageMetadata
        {
            Icc = (metadata.IccProfile ?? onFrame.IccProfile)?.ToByteArray(),
            Exif = metadata.ExifProfile is { } exif ? ExifEdits.ToBytes(exif) : OrientationOf(onFrame),
            Xmp = metadata.XmpProfile?.ToByteArray(),
            Iptc = metadata.IptcProfile is { } iptc ? IptcEdits.ToBytes(iptc) : null,
            Gamma = gamma > 0 ? gamma : null,
            Text = TextOf(metadata, own.Loaded),
            Blocks = [.. own.Blocks],
        };
        WarnOfFrameProfiles(metadata, onFrame, warn);
        extracted = WithResolution(extracted, metadata, own.Loaded);
        return own.Loaded is { } loaded ? WithoutOutdated(extracted, loaded, frame.Size(), warn) : extracted;
    }

    /// <summary>
    /// ImageSharp's TIFF decoder leaves profiles on the frame, where a program that clears the image's does not look. So only
    /// what is needed to show the picture is taken from there.
    /// </summary>
    private static byte[]? OrientationOf(ImageFrameMetadata frame)
    {
        int orientation = frame.ExifProfile?.GetValue(ExifTag.Orientation)?.Value ?? 1;
        return orientation > 1 ? ExifBlock.OfOrientation(orientation) : null;
    }

    private static void WarnOfFrameProfiles(ImageMetadata metadata, ImageFrameMetadata frame, Action<string> warn)
    {
        static bool Describes(IExifValue value) => TiffTags.IsDescriptive((ushort)value.Tag) && value.Tag != ExifTag.Orientation;

        bool exif = metadata.ExifProfile is null && frame.ExifProfile?.Values.Any(Describes) == true;
        bool xmp = metadata.XmpProfile is null && frame.XmpProfile is not null;
        bool iptc = metadata.IptcProfile is null && frame.IptcProfile is not null;
        if (exif || xmp || iptc)
        {
            warn("Left out: the EXIF, XMP or IPTC on the image's frame. To keep a TIFF's, load it with LicImageFile.Load.");
        }
    }

    /// <summary>A loaded comment is among both PNG's texts and GIF's comments. Taken from either, it is gone.</summary>
    private static KeyValuePair<string, string>[] TextOf(ImageMetadata metadata, LoadedState? loaded)
    {
        const string Comment = BlockKinds.CommentKeyword;
        PngMetadata png = metadata.GetPngMetadata();
        KeyValuePair<string, string>[] texts = [.. png.TextData.Select(text => Entry(text.Keyword, text.Value))];
        KeyValuePair<string, string>[] comments = [.. metadata.GetGifMetadata().Comments.Select(text => Entry(Comment, text))];
        HashSet<KeyValuePair<string, string>> removed = [.. loaded?.Metadata.Text.Where(text => text.Key == Comment) ?? []];
        removed.ExceptWith(texts.Intersect(comments));
        return [.. texts.Concat(comments.Except(texts)).Where(text => !removed.Contains(text))];

        static KeyValuePair<string, string> Entry(string keyword, string text) => new(keyword, text);
    }

    /// <summary>Adds the resolution, and if the program has changed it, changes the one in EXIF too.</summary>
    private static LicImageMetadata WithResolution(LicImageMetadata extracted, ImageMetadata metadata, LoadedState? loaded)
    {
        var unit = (LicResolutionUnit)metadata.ResolutionUnits;
        var resolution = new LicResolution(metadata.HorizontalResolution, metadata.VerticalResolution, unit);
        if (loaded is not null && resolution == (loaded.Metadata.Resolution ?? Unstated))
        {
            return extracted with { Resolution = loaded.Metadata.Resolution };
        }

        // ImageSharp takes a JPEG's resolution from its EXIF if need be, so there even the default one was stated.
        bool defaultIsStated = loaded is not null || metadata.GetJpegMetadata().ColorType is not null;
        bool onlySquare = unit == LicResolutionUnit.None && resolution.Horizontal == resolution.Vertical;
        bool stated = Enum.IsDefined(unit) && !onlySquare && (resolution != Unstated || defaultIsStated);
        ExifBlock? exif = ExifBlock.Parse(extracted.Exif);
        if (!stated || exif?.Resolution is null)
        {
            bool worthStoring = stated && (resolution != Unstated || loaded is not null);
            return extracted with { Resolution = worthStoring ? resolution : exif?.Resolution };
        }

        // What ImageSharp's decoders reported is not recorded, but it was most likely what EXIF said then.
        byte[]? sourceExif = metadata.ExifProfile is { } profile ? ExifEdits.SourceOf(profile) : null;
        if (loaded is null && ExifBlock.Parse(sourceExif)?.Resolution is { } original && Resolutions.Agree(original, resolution))
        {
            return extracted with { Resolution = exif.Resolution };
        }

        foreach ((int tag, TiffField field) in ExifBlock.FieldsOf(resolution))
        {
            exif.Set(exif.Main, tag, field);
        }

        return extracted with { Resolution = resolution, Exif = exif.ToBytes() };
    }

    /// <summary>Removes the blocks that belong to a profile which is gone, or to pixels which are.</summary>
    private static LicImageMetadata WithoutOutdated(LicImageMetadata metadata, LoadedState loaded, Size size, Action<string> warn)
    {
        LicImageMetadata before = loaded.Metadata;
        if (ExtendedXmp.NamedBy(metadata.Xmp.Span) != ExtendedXmp.NamedBy(before.Xmp.Span))
        {
            metadata = metadata.Without(LicMetadataBlock.ExtendedXmp);
        }

        if (metadata.Iptc.IsEmpty && !before.Iptc.IsEmpty)
        {
            metadata = metadata.Without(BlockKinds.Photoshop);
        }

        if (!metadata.Icc.IsEmpty && !metadata.Icc.Span.SequenceEqual(before.Icc.Span))
        {
            metadata = metadata.Without(LicMetadataBlock.Cicp, BlockKinds.Png + "sRGB", BlockKinds.Png + "cHRM");
        }

        // The further pictures and the video have copies of the EXIF, and show all that a crop has cut away.
        bool exifRemoved = metadata.Exif.IsEmpty && !before.Exif.IsEmpty;
        if ((size != loaded.Size || exifRemoved) && metadata.Blocks.FirstOrDefault(IsTrailer) is { } trailer)
        {
            string cause = exifRemoved ? "the EXIF was removed" : "the picture's size has changed";
            warn($"Left out: {BlockKinds.Describe(trailer)}, since {cause}.");
            metadata = metadata.Without(BlockKinds.JpegTrailer, BlockKinds.JpegIndex);
        }

        return metadata;

        static bool IsTrailer(LicMetadataBlock block) => block.Kind == BlockKinds.JpegTrailer;
    }
}
