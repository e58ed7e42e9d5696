using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using System.Text;

namespace Lic.ImageSharp.Batch;

/// <summary>A PNG file taken apart, so that it can be checked and put together again in a form that ImageSharp reads well.</summary>
internal sealed class PngChunks
{
    private readonly byte[] signature = new byte[8];
    private readonly byte[] header;
    private readonly List<(string Name, byte[] Data)> others = [];

    public PngChunks(Stream stream)
    {
        byte[] head = new byte[8], check = new byte[4], data = GC.AllocateUninitializedArray<byte>(checked((int)stream.Length));
        int filled = 0;
        stream.ReadExactly(signature);
        while (stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false) == head.Length && Encoding.Latin1.GetString(head, 4, 4) is not "IEND" and string name)
        {
            long length = BinaryPrimitives.ReadUInt32BigEndian(head);
            Span<byte> body = data.AsSpan(filled, length + 4 <= stream.Length - stream.Position ? (int)length : throw Fault("it is truncated"));
            stream.ReadExactly(body);
            stream.ReadExactly(check);
            if (char.IsUpper(name[0]) && Checksum(name, body) != BinaryPrimitives.ReadUInt32BigEndian(check))
            {
                throw Fault($"the checksum of its {name} chunk does not match");
            }

            filled += name == "IDAT" ? body.Length : 0;
            others.AddRange(name is "IDAT" or "fdAT" ? [] : [(name, body.ToArray())]);
        }

        header = others is [("IHDR", { Length: 13 } first), ..] ? first : throw Fault("it has no header");
        others.RemoveAt(0);
        Compressed = new(data, 0, filled);
    }

    /// <summary>All of the pixel data, which a file may split anywhere.</summary>
    public ArraySegment<byte> Compressed { get; }

    public int Width => BinaryPrimitives.ReadInt32BigEndian(header);

    public int Height => BinaryPrimitives.ReadInt32BigEndian(header.AsSpan(4));

    public int BitDepth => header[8];

    public bool IsInterlaced => header[12] != 0;

    /// <summary>Adam7's passes, or the one pass of a plain file. Those with no pixel are left out.</summary>
    public IEnumerable<PngPass> Passes => (IsInterlaced ? [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)] : new[] { (0, 0, 1, 1) })
        .Where(pass => pass.Item1 < Width && pass.Item2 < Height)
        .Select(pass => new PngPass(pass.Item1, pass.Item2, pass.Item3, pass.Item4, ((Width - pass.Item1 - 1) / pass.Item3) + 1, ((Height - pass.Item2 - 1) / pass.Item4) + 1));

    public static byte[] Deflate(byte[] data)
    {
        using var result = new MemoryStream();
        using (var deflater = new ZLibStream(result, CompressionLevel.Optimal))
        {
            deflater.Write(data);
        }

        return result.ToArray();
    }

    public bool Has(string name) => others.Exists(chunk => chunk.Name == name);

    /// <summary>The colour profile, if there is one. Its chunk has a name, two zeros, and then the profile deflated.</summary>
    public byte[]? ReadProfile(int limit)
    {
        if (others.Find(chunk => chunk.Name == "iCCP").Data is not { } data)
        {
            return null;
        }

        using var source = new ZLibStream(new MemoryStream(data[(Array.IndexOf(data, (byte)0) + 2)..]), CompressionMode.Decompress);
        using var profile = new MemoryStream();
        byte[] buffer = new byte[1 << 16];
        for (int read; (read = source.Read(buffer)) > 0; profile.Write(buffer, 0, read))
        {
            LicLimits.Enforce(profile.Length + read, limit, "bytes of colour profile", nameof(LicLimits.MaxMetadataBytes));
        }

        return profile.ToArray();
    }

    public void AddProfile(byte[] profile) => others.Insert(0, ("iCCP", [.. "ICC\0\0"u8, .. Deflate(profile)]));

    /// <summary>The length of a picture's filtered rows.</summary>
    public long Length(int width, int height) => height * (1 + ((((long)width * BitDepth * (header[9] switch { 2 => 3, 4 => 2, 6 => 4, _ => 1 })) + 7) / 8));

    public Stream Inflate() => new ZLibStream(new MemoryStream(Compressed.Array!, 0, Compressed.Count), CompressionMode.Decompress);

    public void RequireAllRows(CancellationToken cancellation)
    {
        using Stream rows = Inflate();
        byte[] buffer = new byte[1 << 16];
        for (long left = Passes.Sum(pass => Length(pass.Width, pass.Height)); left > 0;)
        {
            cancellation.ThrowIfCancellationRequested();
            left -= rows.Read(buffer) is > 0 and int read ? read : throw Fault("its pixel data ends early");
        }
    }

    /// <summary>The file with other pixels, in one chunk.</summary>
    public MemoryStream Assemble(int width, int height, bool interlaced, ArraySegment<byte> compressed)
    {
        byte[] changed = [.. header[..12], (byte)(interlaced ? 1 : 0)], number = new byte[4];
        BinaryPrimitives.WriteInt64BigEndian(changed, ((long)width << 32) | (uint)height);
        (string Name, ArraySegment<byte> Data)[] chunks = [("IHDR", changed), .. others, ("IDAT", compressed), ("IEND", ArraySegment<byte>.Empty)];
        var file = new MemoryStream(signature.Length + chunks.Sum(chunk => 12 + chunk.Data.Count));
        file.Write(signature);
        foreach ((string name, ArraySegment<byte> data) in chunks)
        {
            BinaryPrimitives.WriteInt32BigEndian(number, data.Count);
            file.Write([.. number, .. Encoding.Latin1.GetBytes(name)]);
            file.Write(data);
            BinaryPrimitives.WriteUInt32BigEndian(number, Checksum(name, data));
            file.Write(number);
        }

        file.Position = 0;
        return file;
    }

    private static uint Checksum(string name, ReadOnlySpan<byte> data)
    {
        var crc = new Crc32();
        crc.Append(Encoding.Latin1.GetBytes(name));
        crc.Append(data);
        return crc.GetCurrentHashAsUInt32();
    }

    private static InvalidImageContentException Fault(string cause) => new($"The file cannot be read as PNG: {cause}.");
}

/// <summary>A small picture whose pixels lie from (X, Y) on, at steps across and down.</summary>
internal sealed record PngPass(int X, int Y, int Across, int Down, int Width, int Height);
