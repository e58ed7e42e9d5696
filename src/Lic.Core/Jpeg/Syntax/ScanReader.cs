using System.Runtime.CompilerServices;

namespace Lic.Jpeg;

/// <summary>Decodes one scan into the planes (T.81, F.2 and G.2), and notes the habits of its encoder.</summary>
internal sealed class ScanReader
{
    private readonly JpegScan scan;
    private readonly CoefficientPlane[] planes;
    private readonly ScanHabits habits = new();
    private readonly int[] lastDc;

    // The block in hand.
    private int number;

    // The blocks, from that one on, whose bands hold no new coefficient; and whether the block before was in such a run.
    private int emptyBlocks;
    private bool followsRun;

    private ScanReader(JpegScan scan, CoefficientPlane[] planes)
    {
        this.scan = scan;
        this.planes = planes;
        lastDc = new int[planes.Length];
    }

    /// <summary>Reads every scan.</summary>
    /// <exception cref="InvalidDataException">A block is missing; the message is a clause about the file.</exception>
    public static (CoefficientPlane[] Planes, ScanHabits[] Habits) ReadAll(JpegLayout layout, CancellationToken cancellation)
    {
        // Each block costs at least a bit, so a short file cannot ask for large planes.
        long bits = 8 * layout.Scans.Sum(scan => (long)scan.Segment.Scan.Length);
        long blocks = layout.Frame.Components.Select(layout.Frame.BlocksOf).Sum(size => (long)size.Across * size.Down);
        CoefficientPlane[] planes = blocks <= bits ? layout.NewPlanes() : throw Incomplete();
        return (planes, [.. layout.Scans.Select(scan => new ScanReader(scan, planes).Read(cancellation))]);
    }

    private static InvalidDataException Incomplete() => new("it is truncated or damaged");

    /// <summary>The bytes before the restart marker that ends an interval.</summary>
    private static int DistanceToRestart(ReadOnlySpan<byte> data, int interval)
    {
        for (int at = 0; at < data.Length - 1; at++)
        {
            if (data[at] == 0xFF && data[at + 1] is not (0 or 0xFF))
            {
                return data[at + 1] == JpegScan.RestartAfter(interval) ? at : throw Incomplete();
            }
        }

        throw Incomplete();
    }

    private ScanHabits Read(CancellationToken cancellation)
    {
        const int MarkerBytes = 2;
        ReadOnlyMemory<byte> data = scan.Segment.Scan;
        for (int interval = 0; interval < scan.Intervals; interval++)
        {
            (byte padding, int length) = ReadInterval(data.Span, interval * scan.Interval, cancellation);
            data = data[length..];
            bool isLast = interval == scan.Intervals - 1;
            int extra = isLast ? data.Length : DistanceToRestart(data.Span, interval);
            if (padding != IntervalEnd.Usual.Padding || extra > 0)
            {
                habits.Ends[interval] = new IntervalEnd(padding, data[..extra]);
            }

            data = isLast ? default : data[(extra + MarkerBytes)..];
        }

        return habits;
    }

    [MethodImpl(Hot.Loop)]
    private (byte Padding, int Length) ReadInterval(ReadOnlySpan<byte> data, int firstUnit, CancellationToken cancellation)
    {
        var bits = new JpegBits(data);
        Array.Clear(lastDc);
        emptyBlocks = 0;
        followsRun = false;
        for (int unit = firstUnit; unit < Math.Min(firstUnit + scan.Interval, scan.Units) && !bits.Failed; unit++)
        {
            cancellation.ThrowIfCancellationRequested();
            (int row, int column) = Math.DivRem(unit, scan.UnitsAcross);
            foreach (UnitBlock part in scan.Unit)
            {
                ReadBlock(ref bits, part, planes[part.Plane].Block((column * part.Across) + part.X, (row * part.Down) + part.Y));
                number++;
            }
        }

        return bits.Failed ? throw Incomplete() : bits.Finish();
    }

    [MethodImpl(Hot.Inline)]
    private void ReadBlock(ref JpegBits bits, UnitBlock part, Span<short> block)
    {
        if (scan.Kind is ScanKind.Sequential or ScanKind.Dc)
        {
            lastDc[part.Plane] += bits.TakeSigned(bits.Symbol(part.Dc.Entries) & 15);
            block[0] = (short)(lastDc[part.Plane] << scan.Shift);
        }

        if (scan.Kind == ScanKind.DcRefinement)
        {
            block[0] |= (short)(bits.Take(1) << scan.Shift);
        }
        else if (scan.Kind == ScanKind.BandRefinement)
        {
            RefineBand(ref bits, part.Ac.Entries, block);
        }
        else if (scan.Kind != ScanKind.Dc)
        {
            ReadBand(ref bits, part.Ac.Entries, block);
        }

        followsRun = emptyBlocks > 0;
        emptyBlocks = Math.Max(0, emptyBlocks - 1);
    }

    [MethodImpl(Hot.Loop)]
    private void ReadBand(ref JpegBits bits, ushort[] table, Span<short> block)
    {
        int zeroRuns = 0;
        for (int k = Math.Max(1, scan.First); k <= scan.Last && emptyBlocks == 0; k++)
        {
            int symbol = bits.Symbol(table);
            (int run, int size) = (symbol >> 4, symbol & 15);
            if (size == 0 && symbol != JpegScan.ZeroRun)
            {
                StartRun(ref bits, run, k);
                break;
            }

            k += run;
            zeroRuns = size == 0 ? zeroRuns + 1 : 0;
            int value = bits.TakeSigned(size);
            if (k <= scan.Last)
            {
                block[k] = (short)(value << scan.Shift);
            }
        }

        for (; zeroRuns > 0; zeroRuns--)
        {
            habits.IdleZeroRuns.Add(number);
        }
    }

    /// <summary>Runs count only coefficients that are still zero. Each of the others that is passed has one more bit.</summary>
    [MethodImpl(Hot.Loop)]
    private void RefineBand(ref JpegBits bits, ushort[] table, Span<short> block)
    {
        int one = 1 << scan.Shift;
        for (int k = scan.First; k <= scan.Last; k++)
        {
            int symbol = emptyBlocks > 0 ? 0 : bits.Symbol(table);
            int newValue = 0;
            if ((symbol & 15) != 0)
            {
                newValue = bits.Take(1) == 1 ? one : -one;
            }
            else if (emptyBlocks == 0 && symbol != JpegScan.ZeroRun)
            {
                StartRun(ref bits, symbol >> 4, k);
            }

            for (int zeros = emptyBlocks > 0 ? Zigzag.Length : symbol >> 4; k <= scan.Last; k++)
            {
                if (block[k] != 0)
                {
                    block[k] += (short)(bits.Take(1) * Math.Sign(block[k]) * one);
                }
                else if (zeros-- == 0)
                {
                    block[k] = (short)newValue;
                    break;
                }
            }
        }
    }

    /// <summary>Only progressive scans have runs of more than one block.</summary>
    [MethodImpl(Hot.Inline)]
    private void StartRun(ref JpegBits bits, int lengthBits, int place)
    {
        emptyBlocks = scan.Kind == ScanKind.Sequential ? 1 : (1 << lengthBits) + bits.Take(lengthBits);
        if (followsRun && place == scan.First)
        {
            habits.NewRuns.Add(number);
        }
    }
}
