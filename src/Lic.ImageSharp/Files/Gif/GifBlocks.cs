namespace Lic.ImageSharp.Files;

/// <summary>GIF's framing: data lies in sub-blocks of up to 255 bytes, each behind its length, up to an empty one.</summary>
internal static class GifBlocks
{
    public const byte Extension = 0x21;
    public const byte Picture = 0x2C;
    public const byte End = 0x3B;

    public const byte PlainTextLabel = 0x01;
    public const byte ControlLabel = 0xF9;
    public const byte CommentLabel = 0xFE;
    public const byte ApplicationLabel = 0xFF;

    /// <summary>The signature and the screen's descriptor.</summary>
    public const int HeaderBytes = 13;

    public const string Looping = "NETSCAPE2.0";
    public const string Icc = "ICCRGBG1012";
    public const string Xmp = "XMP DataXMP";

    /// <summary>
    /// XMP is not cut into sub-blocks. These bytes follow it, and lead a reader that takes it for sub-blocks to the last zero.
    /// </summary>
    public static byte[] XmpRamp { get; } = [1, .. Enumerable.Range(0, 256).Select(i => (byte)(255 - i)), 0];

    /// <summary>The sub-blocks from a place on, which is moved past them.</summary>
    public static List<ReadOnlyMemory<byte>> Read(ByteView file, ref int at)
    {
        List<ReadOnlyMemory<byte>> blocks = [];
        for (int length = file.Byte(at++); length > 0; length = file.Byte(at++))
        {
            blocks.Add(file.Slice(at, length));
            at += length;
        }

        return blocks;
    }

    public static byte[] Framed(ReadOnlyMemory<byte> data) =>
        [.. data.ToArray().Chunk(byte.MaxValue).SelectMany(block => block.Prepend((byte)block.Length)), 0];
}
