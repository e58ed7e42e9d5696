using System.Text;

namespace Lic.Metadata;

/// <summary>The kinds of <see cref="LicMetadataBlock"/> that readers make. Files store these names: never change one.</summary>
internal static class BlockKinds
{
    /// <summary>The keyword of a comment among the texts.</summary>
    public const string CommentKeyword = "Comment";

    /// <summary>A comment that is not UTF-8.</summary>
    public const string Comment = "comment";

    /// <summary>Photoshop's image resources, less IPTC.</summary>
    public const string Photoshop = "photoshop";

    /// <summary>Followed by a chunk's name.</summary>
    public const string Png = "png/";
    public const string PngTrailer = "png/trailer";

    /// <summary>Followed by the segment's number.</summary>
    public const string JpegApplication = "jpeg/APP";

    /// <summary>The index of the pictures in the trailer; see <see cref="MultiPicture"/>.</summary>
    public const string JpegIndex = "jpeg/MPF";
    public const string JpegTrailer = "jpeg/trailer";

    /// <summary>Followed by a chunk's name.</summary>
    public const string Webp = "webp/";
    public const string WebpTrailer = "webp/trailer";

    /// <summary>An extension's label and sub-blocks.</summary>
    public const string GifExtension = "gif/extension";
    public const string GifTrailer = "gif/trailer";

    public static IEnumerable<ReadOnlyMemory<byte>> All(this LicImageMetadata metadata, string kind) =>
        metadata.Blocks.Where(block => block.Kind == kind).Select(block => block.Data);

    /// <summary>The first block of a kind; empty if there is none.</summary>
    public static ReadOnlyMemory<byte> First(this LicImageMetadata metadata, string kind) => metadata.All(kind).FirstOrDefault();

    public static LicImageMetadata Without(this LicImageMetadata metadata, params string[] kinds) =>
        metadata with { Blocks = [.. metadata.Blocks.Where(block => !kinds.Contains(block.Kind))] };

    /// <summary>The name of a PNG or WebP chunk whose block has this prefix; null for any other block.</summary>
    public static string? ChunkName(LicMetadataBlock block, string prefix) =>
        block.Kind.Length >= 4 && block.Kind[..^4] == prefix ? block.Kind[^4..] : null;

    /// <summary>The bytes of every comment.</summary>
    public static List<ReadOnlyMemory<byte>> Comments(LicImageMetadata metadata) =>
    [
        .. metadata.Text.Where(text => text.Key == CommentKeyword).Select(text => Encoding.UTF8.GetBytes(text.Value)),
        .. metadata.All(Comment),
    ];

    /// <summary>Whether a GIF extension is the one that counts loops. An image's own count says the same.</summary>
    public static bool IsLoopCount(ReadOnlySpan<byte> extension) =>
        extension.IndexOf("NETSCAPE2.0"u8) == 2 || extension.IndexOf("ANIMEXTS1.0"u8) == 2;

    /// <summary>A block in words, for a warning.</summary>
    public static string Describe(LicMetadataBlock block) => block.Kind switch
    {
        Comment => "a comment",
        Photoshop => "Photoshop's resources",
        JpegIndex => "the multi-picture (MPF) index",
        JpegTrailer => $"{DescribeTrailer(block.Data.Span)} behind the JPEG ({block.Data.Length} bytes of trailer)",
        PngTrailer or WebpTrailer or GifTrailer => $"{block.Data.Length} bytes of trailing data",
        GifExtension => $"the GIF extension{Signature(block.Data.Span[Math.Min(2, block.Data.Length)..])}",
        LicMetadataBlock.ExtendedXmp => "the extended XMP",
        LicMetadataBlock.Cicp => "the cICP chunk, which says that the colours are HDR or which gamut they have",
        Png + "cHRM" or Png + "sRGB" => $"the colour chunk {block.Kind[^4..]}",
        _ when (ChunkName(block, Png) ?? ChunkName(block, Webp)) is { } name => $"the {name} chunk",
        _ when block.Kind.StartsWith(JpegApplication, StringComparison.Ordinal) =>
            $"the {block.Kind["jpeg/".Length..]} segment{Signature(block.Data.Span)}",
        _ => $"the block '{block.Kind}'",
    };

    /// <summary>The readable name with which most segments start, in brackets; empty if there is none.</summary>
    public static string Signature(ReadOnlySpan<byte> data)
    {
        const int MaxLength = 32;
        data = data[..Math.Min(data.Length, MaxLength)];
        int end = data.IndexOfAnyExceptInRange((byte)' ', (byte)'~');
        data = end < 0 ? data : data[..end];
        return data.Length < 2 ? "" : $" ({Encoding.ASCII.GetString(data)})";
    }

    private static string DescribeTrailer(ReadOnlySpan<byte> trailer)
    {
        ReadOnlySpan<byte> jpegStart = [0xFF, 0xD8, 0xFF];
        bool picture = trailer.IndexOf(jpegStart) is >= 0 and < 4096;
        bool video = trailer.IndexOf("ftyp"u8) >= 0;
        return (picture, video) switch
        {
            (true, true) => "the gain map or other pictures, and the motion video,",
            (true, false) => "the gain map or other pictures",
            (false, true) => "the motion video",
            _ => "the data",
        };
    }
}
