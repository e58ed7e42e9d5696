using System.Buffers.Binary;

namespace Lic.Container;

/// <summary>
/// Most of a usual ICC profile is tone curves: smooth tables of 16-bit values, in which Brotli finds nothing repeated. Their
/// second differences are nearly all -1, 0 or 1.
/// </summary>
internal static class IccCurves
{
    private const int MinPoints = 16;

    // A curve's type, four reserved bytes, and its number of points.
    private const int HeaderBytes = 12;

    /// <summary>An ICC chunk with its curves differenced. Any other chunk, and a profile with no curve, stays as it is.</summary>
    public static Chunk Difference(Chunk chunk) => chunk.Type == ChunkType.Icc && Find(chunk.Data).Count > 0
        ? new Chunk(ChunkType.DifferencedIcc, Differenced(chunk.Data))
        : chunk;

    /// <summary>The differenced form of a profile, or of any bytes that may hold one.</summary>
    public static byte[] Differenced(byte[] profile)
    {
        List<(int Start, int Points)> curves = Find(profile);
        byte[] differenced = [.. profile];
        return ByteWriter.Build(writer =>
        {
            writer.Write7BitEncodedInt(curves.Count);
            foreach ((int start, int points) in curves)
            {
                writer.Write7BitEncodedInt(start);
                writer.Write7BitEncodedInt(points);
                Difference(profile.AsSpan(start, 2 * points), differenced.AsSpan(start, 2 * points));
            }

            writer.Write(differenced);
        });
    }

    /// <summary>The profile in a differenced chunk.</summary>
    public static byte[] Restore(ByteReader reader)
    {
        var curves = new (int Start, int Points)[reader.Count(reader.Rest.Length / (2 * MinPoints))];
        for (int i = 0; i < curves.Length; i++)
        {
            curves[i] = (reader.Integer(0, int.MaxValue), reader.Integer(MinPoints, int.MaxValue));
        }

        byte[] profile = reader.Rest.ToArray();
        long end = 0;
        foreach ((int start, int points) in curves)
        {
            reader.Require(start >= end);
            end = start + (2L * points);
            reader.Require(end <= profile.Length);
            Integrate(reader.Rest.Span.Slice(start, 2 * points), profile.AsSpan(start, 2 * points));
        }

        return profile;
    }

    /// <summary>Curves are found by their type's signature, which also finds those inside lookup tables.</summary>
    private static List<(int Start, int Points)> Find(ReadOnlySpan<byte> profile)
    {
        List<(int Start, int Points)> curves = [];
        for (int at = 0; at <= profile.Length - HeaderBytes; at++)
        {
            if (!profile[at..].StartsWith("curv\0\0\0\0"u8))
            {
                continue;
            }

            int start = at + HeaderBytes;
            long points = BinaryPrimitives.ReadUInt32BigEndian(profile[(start - sizeof(uint))..]);
            if (points >= MinPoints && start + (2 * points) <= profile.Length)
            {
                curves.Add((start, (int)points));
                at = start + (2 * (int)points) - 1;
            }
        }

        return curves;
    }

    /// <summary>The differences are raised by 128, so that their high bytes, which all come first, are zero.</summary>
    private static void Difference(ReadOnlySpan<byte> curve, Span<byte> planes)
    {
        int points = curve.Length / 2;
        int before = 0;
        int slope = 0;
        for (int i = 0; i < points; i++)
        {
            int value = BinaryPrimitives.ReadUInt16BigEndian(curve[(2 * i)..]);
            int stored = value - before - slope + 128;
            planes[i] = (byte)(stored >> 8);
            planes[points + i] = (byte)stored;
            slope = value - before;
            before = value;
        }
    }

    private static void Integrate(ReadOnlySpan<byte> planes, Span<byte> curve)
    {
        int points = curve.Length / 2;
        ushort value = 0;
        ushort slope = 0;
        for (int i = 0; i < points; i++)
        {
            slope += (ushort)((planes[i] << 8) + planes[points + i] - 128);
            value += slope;
            BinaryPrimitives.WriteUInt16BigEndian(curve[(2 * i)..], value);
        }
    }
}
