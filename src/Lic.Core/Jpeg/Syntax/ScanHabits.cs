namespace Lic.Jpeg;

/// <summary>How a restart interval ends, where that is not with ones up to the byte and then at once the marker.</summary>
/// <param name="Padding">The bits that fill the last byte, with ones above them.</param>
/// <param name="Extra">The bytes between that and the marker.</param>
internal sealed record IntervalEnd(byte Padding, ReadOnlyMemory<byte> Extra)
{
    public static IntervalEnd Usual { get; } = new(0xFF, default);
}

/// <summary>
/// Where a scan's encoder used the freedom that the standard leaves it. With these, its coefficients give back its bytes.
/// Blocks are numbered from 0 in the scan's order.
/// </summary>
internal sealed class ScanHabits
{
    /// <summary>The blocks that start a run of empty bands, although the run before could have gone on. In order.</summary>
    public List<int> NewRuns { get; private init; } = [];

    /// <summary>A block's number for each run of sixteen zeros that no coefficient follows. In order.</summary>
    public List<int> IdleZeroRuns { get; private init; } = [];

    /// <summary>By the interval's number.</summary>
    public SortedDictionary<int, IntervalEnd> Ends { get; } = [];

    public static ScanHabits Read(ByteReader reader)
    {
        var habits = new ScanHabits { NewRuns = ReadRising(reader), IdleZeroRuns = ReadRising(reader) };
        foreach (int interval in ReadRising(reader))
        {
            habits.Ends[interval] = new IntervalEnd(reader.Byte(), reader.Block());
        }

        return habits;
    }

    public void Write(BinaryWriter writer)
    {
        WriteRising(writer, NewRuns);
        WriteRising(writer, IdleZeroRuns);
        WriteRising(writer, [.. Ends.Keys]);
        foreach (IntervalEnd end in Ends.Values)
        {
            writer.Write(end.Padding);
            writer.WriteBlock(end.Extra.Span);
        }
    }

    private static List<int> ReadRising(ByteReader reader)
    {
        int sum = 0;
        return [.. reader.Integers().Select(difference => sum += difference)];
    }

    private static void WriteRising(BinaryWriter writer, List<int> numbers) =>
        writer.WriteIntegers([.. numbers.Select((number, i) => i == 0 ? number : number - numbers[i - 1])]);
}
