namespace Lic.Jpeg;

/// <summary>How the application segments of a JPEG say what they hold.</summary>
internal static class JpegSignatures
{
    /// <summary>The bytes of a JFIF segment that has no thumbnail.</summary>
    public const int PlainJfifBytes = 14;

    /// <summary>After extended XMP's signature: the digest that names it, its whole length, and this part's offset.</summary>
    public const int DigestBytes = 32;
    public const int ExtendedXmpHeaderBytes = DigestBytes + (2 * sizeof(uint));

    public static ReadOnlySpan<byte> Jfif => "JFIF\0"u8;

    public static ReadOnlySpan<byte> Exif => "Exif\0\0"u8;

    public static ReadOnlySpan<byte> Xmp => "http://ns.adobe.com/xap/1.0/\0"u8;

    public static ReadOnlySpan<byte> ExtendedXmp => "http://ns.adobe.com/xmp/extension/\0"u8;

    /// <summary>Followed by a byte for this part's number, from 1, and one for the number of parts.</summary>
    public static ReadOnlySpan<byte> Icc => "ICC_PROFILE\0"u8;

    public static ReadOnlySpan<byte> MultiPicture => "MPF\0"u8;

    public static ReadOnlySpan<byte> Photoshop => "Photoshop 3.0\0"u8;

    public static ReadOnlySpan<byte> Adobe => "Adobe"u8;
}
