using System.IO.Hashing;
using Lic.Container;

namespace Lic.Fuzz;

/// <summary>Damages a <c>.lic</c> file, and then repairs its checksums so that the damage reaches the decoders.</summary>
internal static class PictureMutator
{
    private const int HeadChecksumBytes = 2;
    private const int FileChecksumBytes = 4;

    public static byte[] Mutate(byte[] sound, Random random)
    {
        byte[] file = Damage.Bytes(sound, random);
        try
        {
            RepairChecksums(file);
        }
        catch (Exception error) when (error is IOException or FormatException or ArgumentException or NotSupportedException)
        {
            // Its structure is too broken to find the checksums in, which is a case too.
        }

        return file;
    }

    private static void RepairChecksums(byte[] file)
    {
        using var stream = new MemoryStream(file);
        using var reader = new BinaryReader(stream);

        // The magic, version and layout; the width and height; the quality, and a lossy file's model.
        stream.Position = LicContainer.Magic.Length + 2;
        reader.Read7BitEncodedInt();
        reader.Read7BitEncodedInt();
        bool isLossless = reader.ReadByte() == 0;
        stream.Position += isLossless ? 0 : sizeof(ulong);

        bool isInHead = true;
        byte type;
        do
        {
            type = reader.ReadByte();
            uint length = (uint)reader.Read7BitEncodedInt();
            if (isInHead && (type & ~LicContainer.LastFlag) >= (int)ChunkType.Alpha)
            {
                WriteChecksum(HeadChecksumBytes);
                isInHead = false;
            }

            stream.Position += length;
        }
        while ((type & LicContainer.LastFlag) == 0);

        WriteChecksum(FileChecksumBytes);

        void WriteChecksum(int bytes)
        {
            int covered = (int)Math.Min(stream.Position, file.Length);
            stream.Write(Crc32.Hash(file.AsSpan(0, covered)), 0, bytes);
        }
    }
}
