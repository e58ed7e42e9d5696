using System.Runtime.CompilerServices;

namespace Lic.Jpeg;

/// <summary>Writes one scan from the planes (T.81, F.1 and G.1), with the habits of the encoder that first wrote it.</summary>
internal sealed class ScanWriter(JpegScan scan, CoefficientPlane[] planes, ScanHabits habits, JpegOutput output)
{
    private const int LongestRun = 0x7FFF;

    private readonly int[] lastDc = new int[planes.Length];

    // The bits that refine old coefficients wait for the next symbol. The first so many belong to the run of empty bands.
    private readonly List<bool> corrections = [];
    private int runCorrections;
    private int emptyBlocks;

    // The block in hand, its code for AC, and the next entries of the habits.
    private int number;
    private int[] acCodes = [];
    private int nextNewRun;
    private int nextIdleRun;

    public void Write(CancellationToken cancellation)
    {
        for (int interval = 0; interval < scan.Intervals; interval++)
        {
            WriteInterval(interval * scan.Interval, cancellation);
            IntervalEnd end = habits.Ends.GetValueOrDefault(interval, IntervalEnd.Usual);
            output.Pad(end.Padding);
            output.Write(end.Extra.Span);
            if (interval < scan.Intervals - 1)
            {
                output.Write([0xFF, JpegScan.RestartAfter(interval)]);
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private void WriteInterval(int firstUnit, CancellationToken cancellation)
    {
        Array.Clear(lastDc);
        for (int unit = firstUnit; unit < Math.Min(firstUnit + scan.Interval, scan.Units); unit++)
        {
            cancellation.ThrowIfCancellationRequested();
            (int row, int column) = Math.DivRem(unit, scan.UnitsAcross);
            foreach (UnitBlock part in scan.Unit)
            {
                WriteBlock(part, planes[part.Plane].Block((column * part.Across) + part.X, (row * part.Down) + part.Y));
                number++;
            }
        }

        EndRun();
    }

    [MethodImpl(Hot.Inline)]
    private void WriteBlock(UnitBlock part, ReadOnlySpan<short> block)
    {
        acCodes = part.Ac.Codes;
        int dc = block[0] >> scan.Shift;
        if (scan.Kind is ScanKind.Sequential or ScanKind.Dc)
        {
            WriteValue(0, (short)(dc - lastDc[part.Plane]), part.Dc.Codes);
            lastDc[part.Plane] = dc;
        }

        if (IsNext(habits.NewRuns, ref nextNewRun))
        {
            EndRun();
        }

        if (scan.Kind == ScanKind.DcRefinement)
        {
            output.Bits(dc, 1);
        }
        else if (scan.Kind == ScanKind.BandRefinement)
        {
            RefineBand(block);
        }
        else if (scan.Kind != ScanKind.Dc)
        {
            WriteBand(block);
        }
    }

    [MethodImpl(Hot.Loop)]
    private void WriteBand(ReadOnlySpan<short> block)
    {
        int next = Math.Max(1, scan.First);
        int last = block[..(scan.Last + 1)].LastIndexOfAnyExcept((short)0);
        for (int k = next; k <= last; k++)
        {
            int magnitude = Math.Abs((int)block[k]) >> scan.Shift;
            if (magnitude == 0)
            {
                continue;
            }

            EndRun();
            for (; k - next >= JpegScan.ZeroRunLength; next += JpegScan.ZeroRunLength)
            {
                output.Symbol(JpegScan.ZeroRun, acCodes);
            }

            WriteValue(k - next, block[k] < 0 ? -magnitude : magnitude, acCodes);
            next = k + 1;
        }

        for (; IsNext(habits.IdleZeroRuns, ref nextIdleRun); next += JpegScan.ZeroRunLength)
        {
            EndRun();
            output.Symbol(JpegScan.ZeroRun, acCodes);
        }

        if (next <= scan.Last)
        {
            JoinRun();
        }
    }

    [MethodImpl(Hot.Loop)]
    private void RefineBand(ReadOnlySpan<short> block)
    {
        int lastNew = scan.Last;
        while (lastNew >= scan.First && Math.Abs((int)block[lastNew]) >> scan.Shift != 1)
        {
            lastNew--;
        }

        int zeros = 0;
        for (int k = scan.First; k <= scan.Last; k++)
        {
            int magnitude = Math.Abs((int)block[k]) >> scan.Shift;
            if (magnitude == 0)
            {
                zeros++;
                continue;
            }

            for (; zeros >= JpegScan.ZeroRunLength && k <= lastNew; zeros -= JpegScan.ZeroRunLength)
            {
                EndRun();
                output.Symbol(JpegScan.ZeroRun, acCodes);
                WriteCorrections(corrections.Count);
            }

            if (magnitude > 1)
            {
                corrections.Add((magnitude & 1) == 1);
                continue;
            }

            EndRun();
            WriteValue(zeros, Math.Sign(block[k]), acCodes);
            WriteCorrections(corrections.Count);
            zeros = 0;
        }

        if (lastNew < scan.Last)
        {
            JoinRun();
        }
    }

    [MethodImpl(Hot.Inline)]
    private void WriteValue(int zeros, int value, int[] codes)
    {
        int size = 32 - int.LeadingZeroCount(Math.Abs(value));
        output.Symbol((zeros << 4) | size, codes);
        output.Bits(value < 0 ? value - 1 : value, size);
    }

    /// <summary>The rest of the band in hand holds nothing new.</summary>
    [MethodImpl(Hot.Inline)]
    private void JoinRun()
    {
        emptyBlocks++;
        runCorrections = corrections.Count;
        if (emptyBlocks == LongestRun || scan.Kind == ScanKind.Sequential)
        {
            EndRun();
        }
    }

    [MethodImpl(Hot.Inline)]
    private void EndRun()
    {
        if (emptyBlocks > 0)
        {
            int lengthBits = int.Log2(emptyBlocks);
            output.Symbol(lengthBits << 4, acCodes);
            output.Bits(emptyBlocks, lengthBits);
            WriteCorrections(runCorrections);
            emptyBlocks = 0;
            runCorrections = 0;
        }
    }

    [MethodImpl(Hot.Loop)]
    private void WriteCorrections(int count)
    {
        for (int i = 0; i < count; i++)
        {
            output.Bits(corrections[i] ? 1 : 0, 1);
        }

        corrections.RemoveRange(0, count);
    }

    /// <summary>Passes the next entry of a list of blocks, if that is the block in hand.</summary>
    [MethodImpl(Hot.Inline)]
    private bool IsNext(List<int> blocks, ref int next)
    {
        bool isNext = next < blocks.Count && blocks[next] == number;
        next += isNext ? 1 : 0;
        return isNext;
    }
}
