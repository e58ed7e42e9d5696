using ImageMagick;

namespace Lic.Magick;

/// <summary>Adds the profiles that ImageMagick found to those that the container gave.</summary>
internal static class MagickMetadata
{
    public static LicImageMetadata Of(IMagickImage<byte> image, HeifFile? heif, FoundMetadata found)
    {
        byte[] Profile(string name) => image.GetProfile(name)?.ToByteArray() ?? [];

        found.SetIcc(Profile("icc"));
        found.SetExif(Profile("exif"));
        found.SetXmp(Profile("xmp"));
        if (heif?.CodePoints is { } codePoints && image.GetColorProfile() is null)
        {
            found.Carry(LicMetadataBlock.Cicp, codePoints);
        }

        // These formats turn a picture by their own means, which EXIF only repeats. So where they do, the orientation is what
        // the decoder has left to do.
        LicImageMetadata metadata = found.ToMetadata();
        int remaining = Math.Max(1, (int)image.Orientation);
        return heif is { IsTurned: false } ? metadata : metadata with { Exif = WithOrientation(metadata.Exif, remaining) };
    }

    private static ReadOnlyMemory<byte> WithOrientation(ReadOnlyMemory<byte> exif, int orientation)
    {
        if (ExifBlock.Parse(exif) is not { } block)
        {
            return orientation == 1 ? exif : ExifBlock.OfOrientation(orientation);
        }

        if (block.Orientation != orientation)
        {
            block.Set(block.Main, TiffTags.Orientation, TiffField.Shorts(orientation));
        }

        return block.ToBytes();
    }
}
