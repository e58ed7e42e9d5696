using System.IO.Compression;

namespace Lic.Container;

/// <summary>Bytes behind Brotli, after a varint of their number.</summary>
internal static class Squeezed
{
    private const int WindowBits = 22;

    public static byte[] Pack(ReadOnlySpan<byte> plain)
    {
        // Brotli's best takes about a second for a megabyte, and large metadata is mostly video or JPEG, which nothing shrinks.
        int quality = plain.Length switch
        {
            <= 32 << 10 => 11,
            <= 1 << 20 => 7,
            _ => 4,
        };
        byte[] packed = new byte[BrotliEncoder.GetMaxCompressedLength(plain.Length)];
        if (!BrotliEncoder.TryCompress(plain, packed, out int length, quality, WindowBits))
        {
            throw new InvalidOperationException("Brotli needed more room than it said it could.");
        }

        int plainLength = plain.Length;
        return ByteWriter.Build(writer =>
        {
            writer.Write7BitEncodedInt(plainLength);
            writer.Write(packed.AsSpan(0, length));
        });
    }

    /// <summary><paramref name="admit"/> is told the size first, and throws to refuse it.</summary>
    public static byte[] Unpack(ReadOnlyMemory<byte> packed, string subject, Action<int> admit)
    {
        var reader = new ByteReader(packed, subject);
        int length = reader.Integer(0, Array.MaxLength);
        admit(length);
        byte[] plain = new byte[length];
        reader.Require(BrotliDecoder.TryDecompress(reader.Rest.Span, plain, out int written) && written == length);
        return plain;
    }
}
