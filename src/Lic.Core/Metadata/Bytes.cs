using System.Text;

namespace Lic.Metadata;

/// <summary>Numbers at places in untrusted bytes. Reading past the end throws <see cref="EndOfStreamException"/>.</summary>
internal readonly record struct ByteView(ReadOnlyMemory<byte> Memory, bool BigEndian)
{
    public int Length => Memory.Length;

    public bool Holds(long at, long count) => at >= 0 && count >= 0 && at <= Length && count <= Length - at;

    public ReadOnlyMemory<byte> Slice(long at, long count) =>
        Holds(at, count) ? Memory.Slice((int)at, (int)count) : throw new EndOfStreamException();

    public ReadOnlyMemory<byte> From(long at) => Slice(at, Length - at);

    public ByteView Part(long at, long count) => new(Slice(at, count), BigEndian);

    public int Byte(long at) => Slice(at, 1).Span[0];

    public int UInt16(long at) => (int)Number(at, 2);

    public long UInt32(long at) => Number(at, 4);

    public int Int32(long at) => (int)Number(at, 4);

    /// <summary>An unsigned number of up to seven bytes, or a signed one of eight.</summary>
    public long Number(long at, int size)
    {
        ReadOnlySpan<byte> bytes = Slice(at, size).Span;
        long value = 0;
        for (int i = 0; i < size; i++)
        {
            value = (value << 8) | bytes[BigEndian ? i : size - 1 - i];
        }

        return value;
    }

    public string Text(long at, int count) => Encoding.Latin1.GetString(Slice(at, count).Span);
}

/// <summary>The writing side of <see cref="ByteView"/>.</summary>
internal sealed class ByteSink(bool bigEndian) : MemoryStream
{
    public void Byte(int value) => WriteByte((byte)value);

    public void UInt16(int value) => Number(value, 2);

    public void UInt32(long value) => Number(value, 4);

    public void Number(long value, int size)
    {
        for (int i = 0; i < size; i++)
        {
            int place = bigEndian ? size - 1 - i : i;
            WriteByte((byte)(value >> (8 * place)));
        }
    }

    public void Text(string text) => Write(Encoding.Latin1.GetBytes(text));

    /// <summary>The parts one after another.</summary>
    public static ReadOnlyMemory<byte> Join(IReadOnlyList<ReadOnlyMemory<byte>> parts)
    {
        if (parts.Count == 1)
        {
            return parts[0];
        }

        byte[] whole = new byte[parts.Sum(part => part.Length)];
        int filled = 0;
        foreach (ReadOnlyMemory<byte> part in parts)
        {
            part.CopyTo(whole.AsMemory(filled));
            filled += part.Length;
        }

        return whole;
    }

    public static byte[] Build(bool bigEndian, Action<ByteSink> write)
    {
        using var sink = new ByteSink(bigEndian);
        write(sink);
        return sink.ToArray();
    }
}
