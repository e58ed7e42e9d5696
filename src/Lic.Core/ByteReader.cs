using System.Buffers.Binary;
using System.Text;

namespace Lic;

/// <summary>
/// Reads what a <see cref="BinaryWriter"/> wrote from untrusted bytes: no count is believed before its data is seen.
/// </summary>
internal sealed class ByteReader(ReadOnlyMemory<byte> bytes, string subject)
{
    public ReadOnlyMemory<byte> Rest { get; private set; } = bytes;

    public ReadOnlyMemory<byte> Take(long count)
    {
        Require(count >= 0 && count <= Rest.Length);
        ReadOnlyMemory<byte> taken = Rest[..(int)count];
        Rest = Rest[(int)count..];
        return taken;
    }

    public byte Byte() => Take(1).Span[0];

    public ulong UInt64() => BinaryPrimitives.ReadUInt64LittleEndian(Take(8).Span);

    public float Single() => BinaryPrimitives.ReadSingleLittleEndian(Take(4).Span);

    public double Double() => BitConverter.UInt64BitsToDouble(UInt64());

    /// <summary>Any 32 bits, seven to a byte, lowest first.</summary>
    public int Integer()
    {
        int value = 0;
        int shift = 0;
        byte part;
        do
        {
            Require(shift < 32);
            part = Byte();
            value |= (part & 0x7F) << shift;
            shift += 7;
        }
        while (part >= 0x80);
        return value;
    }

    public int Integer(int min, int max)
    {
        int value = Integer();
        Require(value >= min && value <= max);
        return value;
    }

    /// <summary>A number of items that each take at least a byte.</summary>
    public int Count(int max = int.MaxValue) => Integer(0, Math.Min(max, Rest.Length));

    /// <summary>A length, then that many bytes.</summary>
    public ReadOnlyMemory<byte> Block() => Take(Integer());

    public string Text() => Encoding.UTF8.GetString(Block().Span);

    public int[] Integers()
    {
        int[] values = new int[Count()];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = Integer();
        }

        return values;
    }

    public void Require(bool sound)
    {
        if (!sound)
        {
            throw new InvalidDataException($"The {subject} is malformed.");
        }
    }
}

/// <summary>The writing side of <see cref="ByteReader"/>.</summary>
internal static class ByteWriter
{
    public static byte[] Build(Action<BinaryWriter> write)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        write(writer);
        return stream.ToArray();
    }

    public static void WriteBlock(this BinaryWriter writer, ReadOnlySpan<byte> block)
    {
        writer.Write7BitEncodedInt(block.Length);
        writer.Write(block);
    }

    public static void WriteIntegers(this BinaryWriter writer, int[] values)
    {
        writer.Write7BitEncodedInt(values.Length);
        Array.ForEach(values, writer.Write7BitEncodedInt);
    }
}
