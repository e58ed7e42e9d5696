namespace Lic.ImageSharp.Files;

/// <summary>What a format, as it is written here, has a place for.</summary>
[Flags]
internal enum Holds
{
    Frames = 1 << 0,
    Grey = 1 << 1,
    Alpha = 1 << 2,

    /// <summary>Sixteen bits a sample.</summary>
    Depth = 1 << 3,
    Icc = 1 << 4,
    Exif = 1 << 5,
    Xmp = 1 << 6,
    Iptc = 1 << 7,
    Resolution = 1 << 8,
    Gamma = 1 << 9,
    Comments = 1 << 10,

    /// <summary>Text under any keyword.</summary>
    Text = 1 << 11,
    Profiles = Icc | Exif | Xmp | Iptc,
}

/// <summary>Writes one format. <see cref="ImageWriter"/> names and removes beforehand what it says that it cannot hold.</summary>
internal abstract class FormatWriter(Holds holds, int maxSide = int.MaxValue)
{
    public int MaxSide => maxSide;

    public bool Has(Holds part) => (holds & part) == part;

    /// <summary>Whether it writes this block back.</summary>
    public virtual bool Takes(LicMetadataBlock block) => false;

    public abstract byte[] Write(LicImage image, FileJob job);

    /// <summary>A file of ImageSharp's making with these pixels, and no metadata.</summary>
    protected static byte[] EncodeBare(LicImage image, IImageEncoder encoder, FileJob job)
    {
        using Image bare = ImageConversion.ToImage(new LicImage(image.Frames), null, job.Configuration, job.Cancellation);
        using var stream = new MemoryStream();
        bare.Save(stream, encoder);
        return stream.ToArray();
    }
}
