using System.IO.Compression;
using Lic.Engine;
using Lic.ModelFiles;

namespace Lic.Fuzz;

/// <summary>Damages models and checkpoints, and leaves their checksums right so that the damage reaches the readers.</summary>
internal static class ModelMutator
{
    private const int HashBytes = sizeof(ulong);

    private static readonly float[] ExtremeWeights = [0, -1, 1e-40f, 3e4f, 3e38f, -3e38f];
    private static readonly string[] ExtremeTexts = ["", "NaN", "-1", "1e308"];

    /// <summary>Weights are most of a file's bytes, so most changes are aimed at the rest.</summary>
    public static byte[] Mutate(byte[] sound, Random random)
    {
        if (random.OneIn(4))
        {
            byte[] damaged = [.. Damage.Bytes(sound[..^HashBytes], random), .. sound[^HashBytes..]];
            ModelFormat.Seal(damaged);
            return damaged;
        }

        ModelFile file = ModelFormat.Read(sound);
        for (int changes = random.Next(1, 3); changes > 0; changes--)
        {
            Change(file, random);
        }

        return ModelFormat.Write(file);
    }

    /// <summary>A zip from <c>torch.save</c>. Mostly it is the pickle inside that is damaged.</summary>
    public static byte[] MutateArchive(byte[] sound, Random random)
    {
        if (random.OneIn(5))
        {
            return Damage.Bytes(sound, random);
        }

        using var result = new MemoryStream();
        result.Write(sound);
        using (var archive = new ZipArchive(result, ZipArchiveMode.Update, leaveOpen: true))
        {
            using Stream pickle = archive.Entries.Single(entry => entry.Name == "data.pkl").Open();
            byte[] bytes = new byte[pickle.Length];
            pickle.ReadExactly(bytes);
            pickle.SetLength(0);
            pickle.Write(Damage.Bytes(bytes, random));
        }

        return result.ToArray();
    }

    private static void Change(ModelFile file, Random random)
    {
        // A checkpoint has no graphs.
        if (file.Graphs.Count > 0 && random.Next(10) < 4)
        {
            (string name, GraphDefinition graph) = random.Any(file.Graphs);
            file.Graphs[name] = Change(graph, random);
            return;
        }

        string tensor = random.Any(file.Tensors.Keys);
        Weights weights = file.Tensors[tensor];
        switch (random.Next(6))
        {
            case 0 or 1:
                // Numbered tables count as one kind, or the probability tables would get nearly every change.
                string table = random.Any(random.Any(file.Tables.Keys.GroupBy(name => name.Split('.')[0])));
                file.Tables[table] = Damage.Integers(file.Tables[table], random);
                break;
            case 2:
                Weights transposed = weights with { Shape = [.. Enumerable.Reverse(weights.Shape)] };
                file.Tensors[tensor] = random.OneIn(2) ? random.Any(file.Tensors.Values) : transposed;
                break;
            case 3:
                float[] values = Array.ConvertAll(weights.Values, value => random.OneIn(3) ? random.Any(ExtremeWeights) : value);
                file.Tensors[tensor] = new(weights.Shape, values);
                break;
            case 4:
                file.Tensors.Remove(tensor);
                break;
            default:
                file.Description[random.Any(file.Description.Keys.Append("recipe"))] = random.Any(ExtremeTexts);
                break;
        }
    }

    private static GraphDefinition Change(GraphDefinition graph, Random random)
    {
        Node[] nodes = [.. graph.Nodes];
        if (random.OneIn(6))
        {
            return new(nodes, Damage.Integers(graph.Outputs, random));
        }

        // The known operations, and one more.
        int operations = Enum.GetValues<Operation>().Length + 1;
        ref Node node = ref nodes[random.Next(nodes.Length)];
        node = random.Next(5) switch
        {
            0 => node with { Operation = (Operation)random.Next(operations) },
            1 => node with { Inputs = Damage.Integers(node.Inputs, random) },
            2 => node with { Name = random.Any(nodes).Name },
            _ => node with { Arguments = Damage.Integers(node.Arguments, random) },
        };
        return new(nodes, graph.Outputs);
    }
}
