using System.IO.Compression;
using System.IO.Hashing;
using Lic.Engine;
using Lic.ModelFiles;

namespace Lic.Fuzz;

/// <summary>Damages files, and then repairs their checksums so that the damage reaches the decoders.</summary>
internal static class Mutator
{
    private static readonly int[] Edges = [0, 1, -1, 2, 3, 8, 127, 128, 255, 256, 512, 65535, 65536, int.MaxValue, int.MinValue];

    public static byte[] Picture(byte[] sound, Random random)
    {
        byte[] file = Bytes(sound, random);
        try
        {
            using var reader = new BinaryReader(new MemoryStream(file));
            reader.ReadBytes(6);
            _ = (reader.Read7BitEncodedInt(), reader.Read7BitEncodedInt(), reader.ReadBytes(reader.ReadByte() == 0 ? 0 : 8));
            for (bool last = false, head = true; !last;)
            {
                (byte type, int length) = (reader.ReadByte(), reader.Read7BitEncodedInt());
                if (head && (type & 0x7F) >= (int)Container.ChunkType.Alpha)
                {
                    Seal(reader.BaseStream, 2);
                    head = false;
                }

                reader.BaseStream.Position += (uint)length;
                last = type >= 0x80;
            }

            Seal(reader.BaseStream, 4);
        }
        catch (Exception error) when (error is IOException or FormatException or ArgumentException or NotSupportedException)
        {
            // Its structure is too broken to find the checksums in, which is a case too.
        }

        return file;

        void Seal(Stream at, int length) => at.Write(Crc32.Hash(file.AsSpan(0, (int)Math.Min(at.Position, file.Length))), 0, length);
    }

    /// <summary>A model or a checkpoint. Weights are most of its bytes, so most changes are aimed at the rest.</summary>
    public static byte[] Model(byte[] sound, Random random)
    {
        if (random.Next(4) == 0)
        {
            byte[] damaged = [.. Bytes(sound[..^8], random), .. sound[^8..]];
            ModelFormat.Seal(damaged);
            return damaged;
        }

        ModelFile file = ModelFormat.Read(sound);
        for (int changes = 1 + random.Next(2); changes > 0; changes--)
        {
            Change(file, random);
        }

        return ModelFormat.Write(file);
    }

    /// <summary>A zip from <c>torch.save</c>, with its pickle damaged.</summary>
    public static byte[] Archive(byte[] sound, Random random)
    {
        using var result = new MemoryStream();
        result.Write(sound);
        using (var archive = new ZipArchive(result, ZipArchiveMode.Update, leaveOpen: true))
        {
            using Stream pickle = archive.Entries.Single(entry => entry.Name == "data.pkl").Open();
            byte[] bytes = new byte[pickle.Length];
            pickle.ReadExactly(bytes);
            pickle.SetLength(0);
            pickle.Write(Bytes(bytes, random));
        }

        return random.Next(5) == 0 ? Bytes(sound, random) : result.ToArray();
    }

    private static void Change(ModelFile file, Random random)
    {
        T Any<T>(IEnumerable<T> items) => items.ElementAt(random.Next(items.Count()));

        // Numbered tables count as one kind, or the probability tables would get nearly every change.
        string table = Any(Any(file.Tables.Keys.GroupBy(name => name.Split('.')[0]))), tensor = Any(file.Tensors.Keys);
        Weights weights = file.Tensors[tensor];
        switch (random.Next(file.Graphs.Count > 0 ? 10 : 6))
        {
            case 0 or 1:
                file.Tables[table] = Integers(file.Tables[table], random);
                break;
            case 2:
                file.Tensors[tensor] = random.Next(2) == 0 ? Any(file.Tensors.Values) : weights with { Shape = [.. Enumerable.Reverse(weights.Shape)] };
                break;
            case 3:
                file.Tensors[tensor] = new(weights.Shape, Array.ConvertAll(weights.Values, value => random.Next(3) > 0 ? value : Any([0, -1, 1e-40f, 3e4f, 3e38f, -3e38f])));
                break;
            case 4:
                file.Tensors.Remove(tensor);
                break;
            case 5:
                file.Description[Any(file.Description.Keys.Append("recipe"))] = Any(["", "NaN", "-1", "1e308"]);
                break;
            default:
                (string name, GraphDefinition graph) = Any(file.Graphs);
                Node[] nodes = [.. graph.Nodes];
                int at = random.Next(nodes.Length), part = random.Next(6);
                nodes[at] = part switch
                {
                    0 => nodes[at] with { Operation = (Operation)random.Next(11) },
                    1 => nodes[at] with { Inputs = Integers(nodes[at].Inputs, random) },
                    2 => nodes[at] with { Name = Any(nodes).Name },
                    3 => nodes[at],
                    _ => nodes[at] with { Arguments = Integers(nodes[at].Arguments, random) },
                };
                file.Graphs[name] = new(nodes, part == 3 ? Integers(graph.Outputs, random) : graph.Outputs);
                break;
        }
    }

    private static int[] Integers(int[] sound, Random random)
    {
        int at = random.Next(sound.Length), edge = Edges[random.Next(Edges.Length)];
        return sound.Length == 0 ? [edge] : random.Next(8) switch
        {
            0 => sound[..at],
            1 => [.. sound, edge],
            < 5 => [.. sound[..at], edge, .. sound[(at + 1)..]],
            _ => [.. sound[..at], sound[at] + random.Next(-3, 4), .. sound[(at + 1)..]],
        };
    }

    private static byte[] Bytes(byte[] sound, Random random)
    {
        byte[] bytes = [.. sound];
        for (int changes = 1 + random.Next(4); changes > 0 && bytes.Length > 0; changes--)
        {
            // Headers are short and matter most.
            int at = random.Next(random.Next(3) == 0 ? Math.Min(bytes.Length, 48) : bytes.Length), end = Math.Min(bytes.Length, at + 1 + random.Next(40));
            switch (random.Next(12))
            {
                case 0:
                    bytes = random.Next(2) == 0 ? [.. bytes[..at], .. bytes[end..]] : [.. bytes[..end], .. bytes[at..]];
                    break;
                case 1:
                    random.NextBytes(bytes.AsSpan(at..end));
                    break;
                case < 4:
                    bytes.AsSpan(at..(random.Next(2) == 0 ? end : at + 1)).Fill((byte)Edges[random.Next(Edges.Length)]);
                    break;
                default:
                    bytes[at] ^= (byte)(1 << random.Next(8));
                    break;
            }
        }

        return bytes;
    }
}
