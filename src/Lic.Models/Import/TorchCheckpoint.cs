using System.Buffers.Binary;
using System.IO.Compression;
using Lic.Engine;

namespace Lic.Models.Import;

/// <summary>
/// The floating-point tensors of a state dictionary that <c>torch.save</c> wrote, as a zip file or in the older form.
/// </summary>
internal sealed class TorchCheckpoint
{
    private const int MaxDimensions = 8;

    private static readonly Dictionary<string, int> ElementSizes = new()
    {
        ["FloatStorage"] = 4,
        ["HalfStorage"] = 2,
        ["BFloat16Storage"] = 2,
        ["DoubleStorage"] = 8,
        ["LongStorage"] = 8,
        ["IntStorage"] = 4,
        ["ShortStorage"] = 2,
        ["CharStorage"] = 1,
        ["ByteStorage"] = 1,
        ["BoolStorage"] = 1,
    };

    private readonly Dictionary<string, View> views = [];
    private readonly Func<string, ReadOnlyMemory<byte>> storage;
    private readonly LicLimits limits;
    private long spent;

    public TorchCheckpoint(byte[] file, LicLimits limits)
    {
        this.limits = limits;
        object? root;
        (root, storage) = file switch
        {
            [(byte)'P', (byte)'K', ..] => OpenZip(file),

            // A pickle whose first value is the older form's magic number.
            [(byte)PickleOpcode.Protocol, _, (byte)PickleOpcode.BigInteger1, 10, 0x6C, 0xFC, ..] => OpenOlder(file),
            _ => throw new LicException(LicError.NotLic, "This is not a PyTorch checkpoint."),
        };
        Dictionary<string, object?> entries = Items(root) ?? [];
        entries = Items(entries.GetValueOrDefault("state_dict")) ?? entries;
        foreach ((string key, object? value) in entries)
        {
            if (ViewOf(value) is { } view)
            {
                views[key.StartsWith("module.", StringComparison.Ordinal) ? key["module.".Length..] : key] = view;
            }
        }
    }

    public IEnumerable<string> Names => views.Keys;

    public int[]? ShapeOf(string name) => views.GetValueOrDefault(name)?.Shape;

    public Weights? Read(string name)
    {
        if (!views.TryGetValue(name, out View? view))
        {
            return null;
        }

        double count = view.Shape.Aggregate(1.0, (product, length) => product * length);
        LicLimits.Enforce(4 * count, limits.MaxModelBytes, "bytes of tensor", nameof(limits.MaxModelBytes));
        ReadOnlySpan<byte> bytes = storage(view.Key).Span;
        int size = ElementSizes[view.Type];
        double last = view.Offset + view.Shape.Zip(view.Strides, (length, stride) => (length - 1.0) * stride).Sum();
        if (Math.Max(last + 1, count) * size > bytes.Length)
        {
            throw new InvalidDataException($"The checkpoint's tensor '{name}' reaches past its data.");
        }

        float[] values = new float[(int)count];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = Element(view.Type, bytes[(view.Locate(i) * size)..]);
        }

        return Array.TrueForAll(values, float.IsFinite) ? new Weights(view.Shape, values)
            : throw new InvalidDataException($"The checkpoint's tensor '{name}' does not hold finite floating-point numbers.");
    }

    private static float Element(string type, ReadOnlySpan<byte> bytes) => type switch
    {
        "FloatStorage" => BinaryPrimitives.ReadSingleLittleEndian(bytes),
        "HalfStorage" => (float)BinaryPrimitives.ReadHalfLittleEndian(bytes),
        "BFloat16Storage" => BitConverter.Int32BitsToSingle(BinaryPrimitives.ReadUInt16LittleEndian(bytes) << 16),
        "DoubleStorage" => (float)BinaryPrimitives.ReadDoubleLittleEndian(bytes),
        _ => float.NaN,
    };

    private static Dictionary<string, object?>? Items(object? value) =>
        value as Dictionary<string, object?> ?? (value as PickledCall)?.Items;

    /// <summary>The arguments, if a value is a call of that function.</summary>
    private static List<object?>? ArgumentsOf(object? value, string function) =>
        value is PickledCall { Target: PickledName target } call && target.Name == function
            ? call.Arguments as List<object?>
            : null;

    /// <summary>A storage's reference is the word "storage", its type, its key, and more that does not matter here.</summary>
    private static (string Type, string Key)? StorageOf(object? value) =>
        value is PickledReference { Id: List<object?> and [_, PickledName type, string key, ..] } ? (type.Name, key) : null;

    private static View? ViewOf(object? value)
    {
        if (ArgumentsOf(value, "_rebuild_parameter") is [var data, ..])
        {
            value = data;
        }

        if (ArgumentsOf(value, "_rebuild_tensor_v2") is not { } arguments)
        {
            return null;
        }

        if (arguments is not [var reference, var offset, List<object?> shape, List<object?> strides, ..]
            || StorageOf(reference) is not var (type, key)
            || !ElementSizes.ContainsKey(type)
            || shape.Count != strides.Count
            || shape.Count > MaxDimensions)
        {
            throw MalformedTensor();
        }

        return new View(type, key, Index(offset), [.. shape.Select(Index)], [.. strides.Select(Index)]);
    }

    private static int Index(object? value) =>
        value is long index and >= 0 and <= int.MaxValue ? (int)index : throw MalformedTensor();

    private static InvalidDataException MalformedTensor() => new("The checkpoint has a malformed tensor.");

    /// <summary>Three small pickles, the contents, the order of the storages, and then each storage after its length.</summary>
    private static (object? Root, Func<string, ReadOnlyMemory<byte>> Storage) OpenOlder(byte[] file)
    {
        var reader = new ByteReader(file, "checkpoint");
        PickleReader[] parts = [.. Enumerable.Range(0, 5).Select(_ => new PickleReader(reader))];
        object?[] values = Array.ConvertAll(parts, part => part.Read());
        Dictionary<string, int> sizes = [];
        foreach (PickledReference reference in parts[3].References)
        {
            if (StorageOf(reference) is var (type, key))
            {
                sizes[key] = ElementSizes.GetValueOrDefault(type);
            }
        }

        Dictionary<string, ReadOnlyMemory<byte>> storages = [];
        foreach (string key in (values[4] as List<object?> ?? []).OfType<string>())
        {
            storages[key] = reader.Take((long)Math.Min(reader.UInt64(), int.MaxValue) * sizes.GetValueOrDefault(key));
        }

        return (values[3], key => storages.GetValueOrDefault(key));
    }

    private (object? Root, Func<string, ReadOnlyMemory<byte>> Storage) OpenZip(byte[] file)
    {
        var archive = new ZipArchive(new MemoryStream(file));
        ZipArchiveEntry index = archive.Entries.FirstOrDefault(entry => entry.Name == "data.pkl")
            ?? throw new LicException(LicError.NotLic, "This zip file is not a PyTorch checkpoint.");
        string folder = index.FullName[..^index.Name.Length] + "data/";
        object? root = new PickleReader(new ByteReader(Unpack(index), "checkpoint")).Read();
        return (root, key => archive.GetEntry(folder + key) is { } entry ? Unpack(entry) : []);
    }

    private byte[] Unpack(ZipArchiveEntry entry)
    {
        spent += (long)Math.Min((ulong)entry.Length, int.MaxValue);
        LicLimits.Enforce(spent, limits.MaxModelBytes, "bytes of tensors", nameof(limits.MaxModelBytes));
        byte[] bytes = new byte[entry.Length];
        try
        {
            using Stream stream = entry.Open();
            stream.ReadExactly(bytes);
        }
        catch (Exception error)
            when (error is IOException or ArgumentException or NotSupportedException or InvalidOperationException)
        {
            throw new InvalidDataException($"The checkpoint's entry '{entry.FullName}' cannot be read.", error);
        }

        return entry.Crc32 == 0 || entry.Crc32 == System.IO.Hashing.Crc32.HashToUInt32(bytes) ? bytes
            : throw new InvalidDataException(
                $"The checkpoint is damaged: the checksum of its entry '{entry.FullName}' does not match.");
    }

    private sealed record View(string Type, string Key, int Offset, int[] Shape, int[] Strides)
    {
        /// <summary>Where in the storage the element with an index in row-major order lies.</summary>
        public int Locate(int index)
        {
            int at = Offset;
            for (int dimension = Shape.Length - 1; dimension >= 0; dimension--)
            {
                at += index % Shape[dimension] * Strides[dimension];
                index /= Shape[dimension];
            }

            return at;
        }
    }
}
