using System.Buffers.Binary;
using System.IO.Compression;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Lic.ImageSharp.Files;

/// <summary>Filters and compresses a PNG's pixels. The runtime's zlib is several times as fast as ImageSharp's.</summary>
internal static class PngScanlines
{
    private const byte PaethFilter = 4;

    /// <summary>The data of the IDAT chunks.</summary>
    public static ReadOnlyMemory<byte> Compress(Raster pixels, CancellationToken cancellation)
    {
        // Each row has a pixel of zeros before it.
        int step = (int)pixels.Channels * pixels.BitDepth / 8;
        byte[] row = new byte[step * (1 + pixels.Width)];
        byte[] above = new byte[row.Length];
        byte[] line = new byte[1 + (step * pixels.Width)];
        line[0] = PaethFilter;
        var result = new MemoryStream();
        using (var deflater = new ZLibStream(result, CompressionLevel.Optimal, leaveOpen: true))
        {
            for (int y = 0; y < pixels.Height; y++)
            {
                cancellation.ThrowIfCancellationRequested();
                (row, above) = (above, row);
                pixels.Row(y).CopyTo(row.AsSpan(step));
                if (pixels.BitDepth == 16)
                {
                    Span<ushort> samples = MemoryMarshal.Cast<byte, ushort>(row.AsSpan());
                    BinaryPrimitives.ReverseEndianness(samples, samples);
                }

                Filter(row, above, step, line.AsSpan(1));
                deflater.Write(line);
            }
        }

        return result.GetBuffer().AsMemory(0, (int)result.Length);
    }

    /// <summary>Each byte less whichever of three neighbours is nearest to west + north − north-west.</summary>
    [MethodImpl(Hot.Loop)]
    private static void Filter(ReadOnlySpan<byte> row, ReadOnlySpan<byte> above, int step, Span<byte> filtered)
    {
        for (int i = 0; i < filtered.Length; i++)
        {
            int west = row[i], north = above[i + step], corner = above[i];
            int fromWest = Distance(north - corner);
            int fromNorth = Distance(west - corner);
            int fromCorner = Distance(west + north - corner - corner);

            // With masks, since branches here would be mispredicted half the time.
            int cornerWins = (fromCorner - fromNorth) >> 31;
            int other = north ^ ((north ^ corner) & cornerWins);
            int fromOther = fromNorth ^ ((fromNorth ^ fromCorner) & cornerWins);
            int nearest = west ^ ((west ^ other) & ((fromOther - fromWest) >> 31));
            filtered[i] = (byte)(row[i + step] - nearest);
        }
    }

    [MethodImpl(Hot.Inline)]
    private static int Distance(int difference) => (difference ^ (difference >> 31)) - (difference >> 31);
}
