using System.Buffers.Binary;
using System.Numerics;
using System.Text;

namespace Lic.Models.Import;

/// <summary>A class or function that a pickle names. It is only ever a name here.</summary>
internal sealed record PickledName(string Module, string Name);

/// <summary>A call that a pickle asks for. It is recorded, and never made.</summary>
internal sealed class PickledCall(object? target, object? arguments)
{
    public object? Target => target;

    public object? Arguments => arguments;

    /// <summary>Items set on the result, as on an <c>OrderedDict</c>.</summary>
    public Dictionary<string, object?> Items { get; } = [];
}

/// <summary>A reference to data outside the pickle.</summary>
internal sealed class PickledReference(object? id)
{
    public object? Id => id;
}

/// <summary>
/// Reads Python's pickle, protocols 2 to 5, as plain data. Lists and tuples become lists, integers longs, and dictionaries
/// keep their text keys. A general unpickler would build whatever objects the file names, which is how pickles run code.
/// </summary>
internal sealed class PickleReader(ByteReader reader)
{
    private readonly List<object?> stack = [];
    private readonly Stack<int> marks = [];
    private readonly Dictionary<long, object?> memo = [];

    /// <summary>Every reference read so far.</summary>
    public List<PickledReference> References { get; } = [];

    public object? Read()
    {
        while (true)
        {
            var opcode = (PickleOpcode)reader.Byte();
            if (opcode == PickleOpcode.Stop)
            {
                return Pop(1)[0];
            }

            Run(opcode);
        }
    }

    private void Run(PickleOpcode opcode)
    {
        switch (opcode)
        {
            case PickleOpcode.Protocol:
                reader.Require(reader.Byte() is >= 2 and <= 5);
                break;
            case PickleOpcode.Frame:
                // A frame's length only helps a reader to buffer.
                reader.Take(8);
                break;
            case PickleOpcode.Mark:
                marks.Push(stack.Count);
                break;
            case PickleOpcode.Remember1:
                memo[Unsigned(1)] = Top();
                break;
            case PickleOpcode.Remember4:
                memo[Unsigned(4)] = Top();
                break;
            case PickleOpcode.RememberNext:
                memo[memo.Count] = Top();
                break;
            case PickleOpcode.SetState:
                // An object's attributes hold no weights.
                Pop(1);
                break;
            case PickleOpcode.Append:
                Append(Pop(1));
                break;
            case PickleOpcode.AppendMarked or PickleOpcode.AddMarkedToSet:
                Append(PopMarked());
                break;
            case PickleOpcode.SetItem:
                SetItems(Pop(2));
                break;
            case PickleOpcode.SetMarkedItems:
                SetItems(PopMarked());
                break;
            default:
                stack.Add(Value(opcode));
                break;
        }
    }

    /// <summary>What an instruction that makes a value pushes.</summary>
    private object? Value(PickleOpcode opcode) => opcode switch
    {
        PickleOpcode.None => null,
        PickleOpcode.True => true,
        PickleOpcode.False => false,
        PickleOpcode.Unsigned1 => Unsigned(1),
        PickleOpcode.Unsigned2 => Unsigned(2),
        PickleOpcode.Signed4 => (long)(int)Unsigned(4),
        PickleOpcode.BigInteger1 => Integer(Counted(1).Span),
        PickleOpcode.Double => BinaryPrimitives.ReadDoubleBigEndian(reader.Take(8).Span),
        PickleOpcode.Text1 or PickleOpcode.OldText1 => Encoding.UTF8.GetString(Counted(1).Span),
        PickleOpcode.Text4 or PickleOpcode.OldText4 => Encoding.UTF8.GetString(Counted(4).Span),
        PickleOpcode.Bytes1 => Counted(1),
        PickleOpcode.Bytes4 => Counted(4),
        PickleOpcode.EmptyDictionary => new Dictionary<string, object?>(),
        PickleOpcode.EmptyList or PickleOpcode.EmptyTuple or PickleOpcode.EmptySet => new List<object?>(),
        PickleOpcode.MarkedTuple or PickleOpcode.MarkedFrozenSet => PopMarked(),
        PickleOpcode.TupleOfOne => Pop(1),
        PickleOpcode.TupleOfTwo => Pop(2),
        PickleOpcode.TupleOfThree => Pop(3),
        PickleOpcode.Recall1 => Recall(Unsigned(1)),
        PickleOpcode.Recall4 => Recall(Unsigned(4)),
        PickleOpcode.NameFromLines => new PickledName(Module: Line(), Name: Line()),
        PickleOpcode.NameFromStack => PopName(),
        PickleOpcode.Call or PickleOpcode.Construct => PopCall(),
        PickleOpcode.PersistentId => Refer(new PickledReference(Pop(1)[0])),
        _ => throw new InvalidDataException(
            $"The checkpoint uses a pickle instruction (0x{(int)opcode:x2}) that no saved state dictionary needs."),
    };

    /// <summary>Null for an integer that no long can hold, and so no tensor can use.</summary>
    private static long? Integer(ReadOnlySpan<byte> bytes)
    {
        var value = new BigInteger(bytes);
        return value.GetBitLength() < 64 ? (long)value : null;
    }

    private static InvalidDataException Malformed() => new("The checkpoint is malformed.");

    private PickledReference Refer(PickledReference reference)
    {
        References.Add(reference);
        return reference;
    }

    private object? Recall(long index) => memo.TryGetValue(index, out object? known) ? known : throw Malformed();

    private PickledName PopName() => Pop(2) is [string module, string name] ? new PickledName(module, name) : throw Malformed();

    private PickledCall PopCall()
    {
        List<object?> parts = Pop(2);
        return new PickledCall(target: parts[0], arguments: parts[1]);
    }

    private void Append(List<object?> values) => (Top() as List<object?>)?.AddRange(values);

    /// <summary>Bytes that follow their length.</summary>
    private ReadOnlyMemory<byte> Counted(int lengthBytes) => reader.Take(Unsigned(lengthBytes));

    private void SetItems(List<object?> pairs)
    {
        Dictionary<string, object?>? items = Top() as Dictionary<string, object?> ?? (Top() as PickledCall)?.Items;
        for (int i = 0; i + 1 < pairs.Count; i += 2)
        {
            if (items is not null && pairs[i] is string key)
            {
                items[key] = pairs[i + 1];
            }
        }
    }

    private long Unsigned(int bytes)
    {
        Span<byte> wide = stackalloc byte[8];
        reader.Take(bytes).Span.CopyTo(wide);
        return BinaryPrimitives.ReadInt64LittleEndian(wide);
    }

    private string Line()
    {
        string line = Encoding.UTF8.GetString(reader.Take(reader.Rest.Span.IndexOf((byte)'\n')).Span);
        reader.Take(1);
        return line;
    }

    private object? Top() => stack.Count > 0 ? stack[^1] : throw Malformed();

    private List<object?> PopMarked() => marks.TryPop(out int mark) ? Pop(stack.Count - mark) : throw Malformed();

    private List<object?> Pop(int count)
    {
        reader.Require(count >= 0 && count <= stack.Count);
        List<object?> taken = stack[^count..];
        stack.RemoveRange(stack.Count - count, count);
        return taken;
    }
}
