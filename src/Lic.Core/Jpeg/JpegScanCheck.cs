using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Lic.Jpeg;

/// <summary>
/// Walks the codes of a Huffman-coded JPEG (T.81, annexes F and G) to see whether every block is there. Decoders fill what is
/// missing with grey, and say nothing.
/// </summary>
internal sealed class JpegScanCheck(JpegFrame frame, CancellationToken cancellation)
{
    private const int Coefficients = 64;
    private const int LongestRun = 15;
    private const int AcClass = 0x10;

    // By their class and number, as a table's definition packs them.
    private readonly Dictionary<int, JpegHuffmanTable> tables = [];

    // For each component, a bit for each coefficient whose lowest bit has been sent.
    private readonly ulong[] finished = new ulong[frame.Components.Length];

    // For each block of each component, a bit for each coefficient that is not zero so far. Refinement depends on it.
    private readonly ulong[]?[] significant = new ulong[frame.Components.Length][];

    private int restartInterval;

    // The band of the scan in hand, and the blocks still to come that have nothing in it.
    private int first;
    private int last;
    private int emptyBlocks;

    public bool IsWhole(JpegSegments file)
    {
        foreach (JpegSegment segment in file.Segments)
        {
            bool sound = segment.Marker switch
            {
                JpegMarker.HuffmanTables => ReadTables(segment.Body),
                JpegMarker.RestartInterval => ReadInterval(segment.Body.Span),
                JpegMarker.StartOfScan => WalkScan(segment.Body.Span, segment.Scan.Span),
                _ => true,
            };
            if (!sound)
            {
                return false;
            }
        }

        return Array.TrueForAll(finished, coefficients => coefficients == ulong.MaxValue);
    }

    private bool ReadTables(ReadOnlyMemory<byte> body)
    {
        const int CountsEnd = 1 + JpegHuffmanTable.MaxBits;
        while (body.Length >= CountsEnd)
        {
            int end = CountsEnd + body[1..CountsEnd].ToArray().Sum(count => count);
            if (end > body.Length)
            {
                return false;
            }

            tables[body.Span[0]] = new JpegHuffmanTable(body[1..end]);
            body = body[end..];
        }

        return true;
    }

    private bool ReadInterval(ReadOnlySpan<byte> body)
    {
        bool sound = BinaryPrimitives.TryReadUInt16BigEndian(body, out ushort interval);
        restartInterval = interval;
        return sound;
    }

    private bool WalkScan(ReadOnlySpan<byte> header, ReadOnlySpan<byte> data)
    {
        int count = header.IsEmpty ? 0 : header[0];
        if (count == 0 || header.Length < 4 + (2 * count))
        {
            return false;
        }

        bool progressive = frame.Process == JpegMarker.Progressive;
        ReadOnlySpan<byte> band = header[(1 + (2 * count))..];
        first = progressive ? band[0] : 0;
        last = progressive ? band[1] : Coefficients - 1;
        bool refines = progressive && band[2] >> 4 != 0;
        bool reachesLowestBit = !progressive || (band[2] & 15) == 0;
        if (first > last || last >= Coefficients || (first > 0 && count > 1) || (progressive && first == 0 && last > 0))
        {
            return false;
        }

        List<BlockCodes> unit = [];
        (int across, int down) = frame.Units;
        int units = across * down;
        for (int i = 0; i < count; i++)
        {
            int id = header[1 + (2 * i)];
            int selectors = header[2 + (2 * i)];
            int index = Array.FindIndex(frame.Components, component => component.Id == id);
            ushort[]? dc = first == 0 && !refines ? tables.GetValueOrDefault(selectors >> 4)?.Entries : [];
            ushort[]? ac = last > 0 ? tables.GetValueOrDefault(AcClass | (selectors & 15))?.Entries : [];
            if (index < 0 || dc is null || ac is null)
            {
                return false;
            }

            JpegComponent component = frame.Components[index];
            units = count == 1 ? frame.BlocksOf(component) : units;
            ulong[]? history = first > 0 ? significant[index] ??= new ulong[units] : null;
            unit.AddRange(Enumerable.Repeat(new BlockCodes(dc, ac, history), count == 1 ? 1 : component.Across * component.Down));
            finished[index] |= reachesLowestBit ? (ulong.MaxValue << first) & (ulong.MaxValue >> (Coefficients - 1 - last)) : 0;
        }

        return WalkUnits(data, [.. unit], units, refines);
    }

    [MethodImpl(Hot.Loop)]
    private bool WalkUnits(ReadOnlySpan<byte> data, BlockCodes[] unit, int units, bool refines)
    {
        var bits = new JpegBits(data);
        emptyBlocks = 0;
        for (int at = 0; at < units && !bits.Failed; at++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (restartInterval > 0 && at > 0 && at % restartInterval == 0)
            {
                emptyBlocks = 0;
                if (!bits.Restart((at / restartInterval) - 1))
                {
                    return false;
                }
            }

            foreach (BlockCodes block in unit)
            {
                if (block.History is null)
                {
                    bits.Take(refines ? 1 : bits.Symbol(block.Dc) & 15);
                    WalkSequential(ref bits, block.Ac);
                }
                else if (refines)
                {
                    WalkRefinement(ref bits, block.Ac, ref block.History[at]);
                }
                else
                {
                    WalkBand(ref bits, block.Ac, ref block.History[at]);
                }
            }
        }

        return !bits.Failed;
    }

    /// <summary>A symbol is a run of zeros in its high half, and the size of the next coefficient in its low.</summary>
    [MethodImpl(Hot.Inline)]
    private void WalkSequential(ref JpegBits bits, ushort[] table)
    {
        for (int k = 1; k <= last; k++)
        {
            (int run, int size) = Math.DivRem(bits.Symbol(table), 16);
            if (size == 0 && run < LongestRun)
            {
                return;
            }

            bits.Take(size);
            k += run;
        }
    }

    [MethodImpl(Hot.Loop)]
    private void WalkBand(ref JpegBits bits, ushort[] table, ref ulong history)
    {
        for (int k = first; k <= last && emptyBlocks == 0; k++)
        {
            (int run, int size) = Math.DivRem(bits.Symbol(table), 16);
            if (size == 0 && run < LongestRun)
            {
                emptyBlocks = (1 << run) + bits.Take(run);
            }

            bits.Take(size);
            k += run;
            history |= size > 0 ? 1UL << k : 0;
        }

        emptyBlocks = Math.Max(0, emptyBlocks - 1);
    }

    /// <summary>Runs count only coefficients that are still zero. Each of the others that is passed has one more bit.</summary>
    [MethodImpl(Hot.Loop)]
    private void WalkRefinement(ref JpegBits bits, ushort[] table, ref ulong history)
    {
        for (int k = first; k <= last; k++)
        {
            (int run, int size) = emptyBlocks > 0 ? (Coefficients, 0) : Math.DivRem(bits.Symbol(table), 16);
            if (size == 0 && run < LongestRun)
            {
                emptyBlocks = (1 << run) + bits.Take(run);
                run = Coefficients;
            }

            bits.Take(size);
            for (; k <= last; k++)
            {
                if (((history >> k) & 1) != 0)
                {
                    bits.Take(1);
                }
                else if (run-- == 0)
                {
                    history |= size > 0 ? 1UL << k : 0;
                    break;
                }
            }
        }

        emptyBlocks = Math.Max(0, emptyBlocks - 1);
    }

    /// <summary>The tables of one block of a coding unit, and in a scan without DC its component's history.</summary>
    private sealed record BlockCodes(ushort[] Dc, ushort[] Ac, ulong[]? History);
}
