using System.Buffers.Binary;
using System.IO.Compression;
using Lic.Engine;

namespace Lic.Models.Import;

/// <summary>The floating-point tensors of a state dictionary that <c>torch.save</c> wrote, as a zip file or in the older form.</summary>
internal sealed class TorchCheckpoint
{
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
        (root, storage) = file is [(byte)'P', (byte)'K', ..] ? OpenZip(file)
            : file is [0x80, _, 0x8A, 0x0A, 0x6C, 0xFC, ..] ? OpenOlder(file) : throw new LicException(LicError.NotLic, "This is not a PyTorch checkpoint.");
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
            int at = view.Offset;
            for (int dimension = view.Shape.Length - 1, rest = i; dimension >= 0; rest /= view.Shape[dimension--])
            {
                at += rest % view.Shape[dimension] * view.Strides[dimension];
            }

            ReadOnlySpan<byte> element = bytes[(at * size)..];
            values[i] = view.Type switch
            {
                "FloatStorage" => BinaryPrimitives.ReadSingleLittleEndian(element),
                "HalfStorage" => (float)BinaryPrimitives.ReadHalfLittleEndian(element),
                "BFloat16Storage" => BitConverter.Int32BitsToSingle(BinaryPrimitives.ReadUInt16LittleEndian(element) << 16),
                "DoubleStorage" => (float)BinaryPrimitives.ReadDoubleLittleEndian(element),
                _ => float.NaN,
            };
        }

        return Array.TrueForAll(values, float.IsFinite) ? new Weights(view.Shape, values)
            : throw new InvalidDataException($"The checkpoint's tensor '{name}' does not hold finite floating-point numbers.");
    }

    private static Dictionary<string, object?>? Items(object? value) => value as Dictionary<string, object?> ?? (value as PickledCall)?.Items;

    private static View? ViewOf(object? value)
    {
        if (value is PickledCall { Target: PickledName { Name: "_rebuild_parameter" }, Arguments: List<object?> and [var data, ..] })
        {
            value = data;
        }

        if (value is not PickledCall { Target: PickledName { Name: "_rebuild_tensor_v2" }, Arguments: List<object?> arguments })
        {
            return null;
        }

        return arguments is [PickledReference { Id: List<object?> and [_, PickledName type, string key, ..] }, long and >= 0 and <= int.MaxValue and var offset, List<object?> shape, List<object?> strides, ..]
            && ElementSizes.ContainsKey(type.Name) && shape.Count == strides.Count && shape.Count <= 8 && shape.Concat(strides).All(length => length is long and >= 0 and <= int.MaxValue)
            ? new View(type.Name, key, (int)(long)offset, [.. shape.Select(length => (int)(long)length!)], [.. strides.Select(stride => (int)(long)stride!)])
            : throw new InvalidDataException("The checkpoint has a malformed tensor.");
    }

    /// <summary>Three small pickles, the contents, the order of the storages, and then each storage after its length.</summary>
    private static (object? Root, Func<string, ReadOnlyMemory<byte>> Storage) OpenOlder(byte[] file)
    {
        var reader = new ByteReader(file, "checkpoint");
        PickleReader[] parts = [.. Enumerable.Range(0, 5).Select(_ => new PickleReader(reader))];
        object?[] values = Array.ConvertAll(parts, part => part.Read());
        Dictionary<string, int> sizes = [];
        foreach (PickledReference reference in parts[3].References)
        {
            if (reference.Id is List<object?> and [_, PickledName type, string key, ..])
            {
                sizes[key] = ElementSizes.GetValueOrDefault(type.Name);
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
        return (new PickleReader(new ByteReader(Unpack(index), "checkpoint")).Read(), key => archive.GetEntry(folder + key) is { } entry ? Unpack(entry) : []);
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
        catch (Exception error) when (error is IOException or ArgumentException or NotSupportedException or InvalidOperationException)
        {
            throw new InvalidDataException($"The checkpoint's entry '{entry.FullName}' cannot be read.", error);
        }

        return entry.Crc32 == 0 || entry.Crc32 == System.IO.Hashing.Crc32.HashToUInt32(bytes) ? bytes
            : throw new InvalidDataException($"The checkpoint is damaged: the checksum of its entry '{entry.FullName}' does not match.");
    }

    private sealed record View(string Type, string Key, int Offset, int[] Shape, int[] Strides);
}
