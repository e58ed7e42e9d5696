using System.IO.Hashing;
using System.Runtime.CompilerServices;
using Lic.Engine;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Lic.ModelFiles;

/// <summary>The bytes of a <c>.licm</c> file. A training checkpoint is the same container under its own scheme name.</summary>
internal static class ModelFormat
{
    public const byte FirstVersion = 1;

    /// <summary>The newest that this release reads.</summary>
    public const byte Version = 2;

    private const int MaxEntries = 1 << 14;

    public static ReadOnlySpan<byte> Magic => [0x8C, (byte)'L', (byte)'C', (byte)'M'];

    /// <summary>The last eight bytes are the XXH64 of all before them: both the checksum and the model's name.</summary>
    public static ulong Hash(ReadOnlySpan<byte> file) => ReadUInt64LittleEndian(file[^8..]);

    /// <summary>The hash that a file claims, without reading the rest of it; 0 if it is too short to have one.</summary>
    public static ulong Hash(Stream file)
    {
        Span<byte> end = stackalloc byte[8];
        if (file.Length >= end.Length)
        {
            file.Seek(-end.Length, SeekOrigin.End);
            file.ReadExactly(end);
        }

        return Hash(end);
    }

    public static void Seal(Span<byte> file) =>
        WriteUInt64LittleEndian(file[^8..], XxHash64.HashToUInt64(file[..^8]));

    public static byte[] Write(ModelFile model)
    {
        byte[] file = ByteWriter.Build(writer =>
        {
            writer.Write(Magic);
            writer.Write((byte)model.Version);
            writer.Write(model.Scheme);
            WriteAll(writer, model.Description, writer.Write);
            WriteAll(writer, model.Tables, writer.WriteIntegers);
            WriteAll(writer, model.Graphs, graph => WriteGraph(writer, graph));
            WriteAll(writer, model.Tensors, tensor => WriteTensor(writer, tensor));
            writer.Write(0UL);
        });
        Seal(file);
        return file;
    }

    public static ModelFile Read(ReadOnlyMemory<byte> file, string subject = "model file")
    {
        ReadOnlySpan<byte> bytes = file.Span;
        if (bytes.Length < Magic.Length + 9 || !bytes.StartsWith(Magic))
        {
            throw new LicException(LicError.NotLic, $"This is not a Lic {subject}.");
        }

        if (bytes[Magic.Length] > Version)
        {
            throw LicException.NewerVersion(subject, bytes[Magic.Length], Version);
        }

        if (Hash(bytes) != XxHash64.HashToUInt64(bytes[..^8]))
        {
            throw new LicException(LicError.Damaged, $"The {subject} is damaged or truncated: its checksum does not match.");
        }

        var reader = new ByteReader(file[Magic.Length..^8], subject);
        int version = reader.Byte();
        reader.Require(version >= FirstVersion);
        var model = new ModelFile(reader.Text()) { Version = version };
        ReadAll(reader, model.Description, reader.Text);
        ReadAll(reader, model.Tables, reader.Integers);
        ReadAll(reader, model.Graphs, () => ReadGraph(reader));
        ReadAll(reader, model.Tensors, () => ReadTensor(reader));
        reader.Require(reader.Rest.IsEmpty);
        return model;
    }

    private static void WriteAll<T>(BinaryWriter writer, SortedDictionary<string, T> entries, Action<T> write)
    {
        writer.Write7BitEncodedInt(entries.Count);
        foreach ((string name, T value) in entries)
        {
            writer.Write(name);
            write(value);
        }
    }

    private static void ReadAll<T>(ByteReader reader, SortedDictionary<string, T> entries, Func<T> read)
    {
        for (int count = reader.Count(MaxEntries); count > 0; count--)
        {
            reader.Require(entries.TryAdd(reader.Text(), read()));
        }
    }

    private static void WriteGraph(BinaryWriter writer, GraphDefinition graph)
    {
        writer.Write7BitEncodedInt(graph.Nodes.Count);
        foreach (Node node in graph.Nodes)
        {
            writer.Write((byte)node.Operation);
            writer.WriteIntegers(node.Inputs);
            writer.WriteIntegers(node.Arguments);
            writer.Write(node.Name);
        }

        writer.WriteIntegers(graph.Outputs);
    }

    private static GraphDefinition ReadGraph(ByteReader reader)
    {
        var nodes = new Node[reader.Count(MaxEntries)];
        for (int i = 0; i < nodes.Length; i++)
        {
            nodes[i] = new Node((Operation)reader.Byte(), reader.Integers(), reader.Integers(), reader.Text());
        }

        return new GraphDefinition(nodes, reader.Integers());
    }

    private static void WriteTensor(BinaryWriter writer, Weights tensor)
    {
        writer.WriteIntegers(tensor.Shape);
        writer.Write(tensor.IsHalf);
        foreach (float value in tensor.Values)
        {
            if (tensor.IsHalf)
            {
                writer.Write((Half)value);
            }
            else
            {
                writer.Write(value);
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private static Weights ReadTensor(ByteReader reader)
    {
        int[] shape = reader.Integers();
        bool half = reader.Integer(0, 1) == 1;
        long count = 1;
        foreach (int length in shape)
        {
            count *= length;
            reader.Require(length > 0 && count <= reader.Rest.Length);
        }

        int size = half ? 2 : 4;
        ReadOnlySpan<byte> bytes = reader.Take(count * size).Span;
        float[] values = new float[count];
        for (int i = 0; i < values.Length; i++)
        {
            ReadOnlySpan<byte> stored = bytes[(size * i)..];
            values[i] = half ? (float)ReadHalfLittleEndian(stored) : ReadSingleLittleEndian(stored);
            if (!float.IsFinite(values[i]))
            {
                throw new InvalidDataException("A stored weight is not a finite number.");
            }
        }

        return new Weights(shape, values, half);
    }
}
