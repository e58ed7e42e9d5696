using System.Buffers.Binary;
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
        for (byte code; (code = reader.Byte()) != (byte)'.';)
        {
            Run((char)code);
        }

        return Pop(1)[0];
    }

    private void Run(char code)
    {
        switch (code)
        {
            case '\x80':
                reader.Require(reader.Byte() is >= 2 and <= 5);
                break;
            case '\x95':
                reader.Take(8);
                break;
            case '(':
                marks.Push(stack.Count);
                break;
            case 'q' or 'r' or '\x94':
                memo[code == '\x94' ? memo.Count : Unsigned(code == 'q' ? 1 : 4)] = Top();
                break;
            case 'b':
                Pop(1);
                break;
            case 'a' or 'e' or '\x90':
                List<object?> values = code == 'a' ? Pop(1) : PopMarked();
                (Top() as List<object?>)?.AddRange(values);
                break;
            case 's' or 'u':
                SetItems(code == 's' ? Pop(2) : PopMarked());
                break;
            default:
                stack.Add(Value(code));
                break;
        }
    }

    private object? Value(char code) => code switch
    {
        'N' => null,
        '\x88' or '\x89' => code == '\x88',
        'K' => Unsigned(1),
        'M' => Unsigned(2),
        'J' => (long)(int)Unsigned(4),
        '\x8a' => new System.Numerics.BigInteger(reader.Take(reader.Byte()).Span) is var big && big.GetBitLength() < 64 ? (long)big : big,
        'G' => BinaryPrimitives.ReadDoubleBigEndian(reader.Take(8).Span),
        'X' or 'T' or '\x8c' or 'U' => Encoding.UTF8.GetString(reader.Take(Unsigned(code is 'X' or 'T' ? 4 : 1)).Span),
        'B' or 'C' => reader.Take(Unsigned(code == 'B' ? 4 : 1)),
        '}' => new Dictionary<string, object?>(),
        ']' or ')' or '\x8f' => new List<object?>(),
        't' or '\x91' => PopMarked(),
        '\x85' or '\x86' or '\x87' => Pop(code - 0x84),
        'h' or 'j' => memo.TryGetValue(Unsigned(code == 'h' ? 1 : 4), out object? known) ? known : throw Malformed(),
        'c' => new PickledName(Line(), Line()),
        '\x93' => Pop(2) is [string module, string name] ? new PickledName(module, name) : throw Malformed(),
        'R' or '\x81' => Pop(2) is [var target, var arguments] ? new PickledCall(target, arguments) : throw Malformed(),
        'Q' => Refer(new PickledReference(Pop(1)[0])),
        _ => throw new InvalidDataException($"The checkpoint uses a pickle instruction (0x{(int)code:x2}) that no saved state dictionary needs."),
    };

    private static InvalidDataException Malformed() => new("The checkpoint is malformed.");

    private PickledReference Refer(PickledReference reference)
    {
        References.Add(reference);
        return reference;
    }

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
