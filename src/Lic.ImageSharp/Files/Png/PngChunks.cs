using System.IO.Compression;
using System.IO.Hashing;
using System.Text;

namespace Lic.ImageSharp.Files;

/// <summary>A chunk's name and data, and whether its checksum matched.</summary>
internal sealed record PngChunk(string Name, ReadOnlyMemory<byte> Data, bool Sound = true)
{
    public ByteView View => new(Data, BigEndian: true);

    /// <summary>A decoder that does not know a critical chunk cannot show the picture.</summary>
    public bool IsCritical => char.IsAsciiLetterUpper(Name[0]);
}

/// <summary>A PNG file taken apart.</summary>
/// <param name="All">The whole chunks, up to and with IEND.</param>
/// <param name="Rest">What trails IEND, or the part of a chunk with which a truncated file stops.</param>
internal sealed record PngChunks(List<PngChunk> All, ReadOnlyMemory<byte> Rest)
{
    // The length, the name and the checksum.
    private const int Framing = 12;

    public static ReadOnlySpan<byte> Signature => [0x89, (byte)'P', (byte)'N', (byte)'G', 0x0D, 0x0A, 0x1A, 0x0A];

    public bool HasEnd => All is [.., { Name: "IEND" }];

    public static PngChunks List(ReadOnlyMemory<byte> file)
    {
        var view = new ByteView(file, BigEndian: true);
        List<PngChunk> chunks = [];
        long at = Signature.Length;
        while (chunks is not [.., { Name: "IEND" }] && view.Holds(at, Framing) && view.Holds(at + Framing, view.UInt32(at)))
        {
            long length = view.UInt32(at);
            string name = view.Text(at + 4, 4);
            if (!name.All(char.IsAsciiLetter))
            {
                break;
            }

            bool sound = Crc32.HashToUInt32(view.Slice(at + 4, 4 + length).Span) == view.UInt32(at + 8 + length);
            chunks.Add(new PngChunk(name, view.Slice(at + 8, length), sound));
            at += Framing + length;
        }

        return new PngChunks(chunks, view.From(at));
    }

    /// <summary>A file of these chunks and IEND.</summary>
    public static ByteSink Assemble(List<PngChunk> chunks)
    {
        var file = new ByteSink(bigEndian: true) { Capacity = Signature.Length + Framing + chunks.Sum(SizeOf) };
        file.Write(Signature);
        foreach (PngChunk chunk in chunks.Append(new("IEND", default)))
        {
            var checksum = new Crc32();
            checksum.Append(Encoding.Latin1.GetBytes(chunk.Name));
            checksum.Append(chunk.Data.Span);
            file.UInt32(chunk.Data.Length);
            file.Text(chunk.Name);
            file.Write(chunk.Data.Span);
            file.UInt32(checksum.GetCurrentHashAsUInt32());
        }

        file.Position = 0;
        return file;

        static int SizeOf(PngChunk chunk) => Framing + chunk.Data.Length;
    }

    public static byte[] Deflate(ReadOnlySpan<byte> data)
    {
        using var result = new MemoryStream();
        using (var deflater = new ZLibStream(result, CompressionLevel.Optimal))
        {
            deflater.Write(data);
        }

        return result.ToArray();
    }

    public static Stream Inflate(ReadOnlyMemory<byte> data) => new ZLibStream(Source.AsStream(data), CompressionMode.Decompress);

    public PngChunk? Find(string name) => All.Find(chunk => chunk.Name == name);

    public ReadOnlyMemory<byte> PixelData() =>
        ByteSink.Join([.. All.Where(chunk => chunk.Name == "IDAT").Select(chunk => chunk.Data)]);
}
