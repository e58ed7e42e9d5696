using System.Runtime.CompilerServices;

namespace Lic.Jpeg;

/// <summary>
/// A JPEG file being written, in bytes and in stuffed bits. It refuses to grow past the length that it should have.
/// </summary>
internal sealed class JpegOutput(int expectedLength)
{
    private byte[] bytes = [];
    private int length;
    private ulong buffer;
    private int buffered;

    public void Write(ReadOnlySpan<byte> data)
    {
        Reserve(data.Length);
        data.CopyTo(bytes.AsSpan(length));
        length += data.Length;
    }

    /// <summary>The low bits of a value, up to 16 of them.</summary>
    [MethodImpl(Hot.Inline)]
    public void Bits(int value, int count)
    {
        buffer = (buffer << count) | (uint)(value & ((1 << count) - 1));
        buffered += count;
        if (buffered >= 32)
        {
            Drain();
        }
    }

    [MethodImpl(Hot.Inline)]
    public void Symbol(int symbol, int[] codes)
    {
        int code = codes[symbol];
        Bits(code, code >> JpegHuffmanTable.MaxBits);
    }

    /// <summary>Fills the last byte with the low bits of <paramref name="padding"/>.</summary>
    public void Pad(byte padding)
    {
        Bits(padding, -buffered & 7);
        Drain();
    }

    public byte[] ToArray() => length == bytes.Length ? bytes : bytes[..length];

    [MethodImpl(Hot.Loop)]
    private void Drain()
    {
        for (; buffered >= 8; buffered -= 8)
        {
            byte next = (byte)(buffer >> (buffered - 8));
            int count = next == 0xFF ? 2 : 1;
            Reserve(count);
            bytes[length] = next;
            length += count;
        }
    }

    /// <summary>New room holds zeros, which is what a stuffed byte is.</summary>
    [MethodImpl(Hot.Inline)]
    private void Reserve(int count)
    {
        if (count > bytes.Length - length)
        {
            Grow((long)length + count);
        }
    }

    private void Grow(long needed)
    {
        if (needed > expectedLength)
        {
            throw new InvalidDataException("The JPEG file comes out longer than it was.");
        }

        Array.Resize(ref bytes, (int)Math.Min(expectedLength, 4 * needed));
    }
}
