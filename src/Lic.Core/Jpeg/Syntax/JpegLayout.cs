using System.Buffers.Binary;

namespace Lic.Jpeg;

/// <summary>
/// The frame, tables and scans of a Huffman-coded DCT file. Whatever is wrong with them is an
/// <see cref="InvalidDataException"/>, whose message is a clause about the file.
/// </summary>
internal sealed class JpegLayout
{
    // A scan of a few bytes can cover every block, so their number bounds the work that a small file can ask for.
    private const int MaxScans = 500;
    private const int MaxComponents = 4;
    private const int MaxShift = 13;

    private readonly Dictionary<int, JpegHuffmanTable> codes = [];
    private readonly Dictionary<int, int[]> quantisers = [];

    // For each component, the table that was in force at its first scan.
    private readonly int[]?[] steps;
    private int restartInterval;

    public JpegLayout(JpegSegments file)
    {
        Frame = JpegFrame.Read(file.Segments.Find(segment => segment.IsFrame) ?? throw Fault("it has no picture"));
        Require(Frame.IsHuffmanDct, $"it is {Frame.Kind}");
        Require(Frame is { Width: > 0, Height: > 0 }, "its frame header gives no size");
        Require(Frame.Components.Length <= MaxComponents, "it has more than four components");
        steps = new int[Frame.Components.Length][];
        Array.ForEach(JpegHuffmanTable.Standard, table => ReadCodes(table));
        file.Segments.ForEach(Read);
        Require(Array.TrueForAll(steps, table => table is not null), "a component has no scan");
    }

    public JpegFrame Frame { get; }

    public List<JpegScan> Scans { get; } = [];

    /// <summary>Whether the scans send every coefficient down to its lowest bit.</summary>
    public bool IsComplete => Enumerable.Range(0, steps.Length).All(plane =>
    {
        IEnumerable<JpegScan> finishing = Scans.Where(scan => scan.Shift == 0 && scan.Unit.Any(block => block.Plane == plane));
        IEnumerable<int> finished = finishing.SelectMany(scan => Enumerable.Range(scan.First, scan.Last + 1 - scan.First));
        return finished.Distinct().Count() == Zigzag.Length;
    });

    /// <summary>A plane of zeros for each component.</summary>
    public CoefficientPlane[] NewPlanes()
    {
        (int across, int down) = Frame.Units;
        Require((long)across * Frame.MaxAcross * down * Frame.MaxDown <= Array.MaxLength / Zigzag.Length, "it is too large");
        return [.. Frame.Components.Select(NewPlane)];

        CoefficientPlane NewPlane(JpegComponent component, int index) =>
            new(component, across * component.Across, down * component.Down, steps[index]!);
    }

    private static InvalidDataException Fault(string cause) => new(cause);

    private static void Require(bool sound, string cause)
    {
        if (!sound)
        {
            throw Fault(cause);
        }
    }

    private static ScanKind KindOf(int first, bool refines) => (first, refines) switch
    {
        (0, false) => ScanKind.Dc,
        (0, true) => ScanKind.DcRefinement,
        (_, false) => ScanKind.Band,
        (_, true) => ScanKind.BandRefinement,
    };

    private void Read(JpegSegment segment)
    {
        switch (segment.Marker)
        {
            case JpegMarker.HuffmanTables:
                ReadCodes(segment.Body);
                break;
            case JpegMarker.QuantisationTables:
                ReadQuantisers(segment.Body.Span);
                break;
            case JpegMarker.RestartInterval:
                Require(BinaryPrimitives.TryReadUInt16BigEndian(segment.Body.Span, out ushort units), "a segment is malformed");
                restartInterval = units;
                break;
            case JpegMarker.StartOfScan:
                Require(Scans.Count < MaxScans, $"it has more than {MaxScans} scans");
                Scans.Add(ReadScan(segment));
                break;
        }
    }

    private void ReadCodes(ReadOnlyMemory<byte> body)
    {
        const int CountsEnd = 1 + JpegHuffmanTable.MaxBits;
        while (body.Length >= CountsEnd)
        {
            int end = CountsEnd + body[1..CountsEnd].ToArray().Sum(count => count);
            Require(end <= body.Length, "a Huffman table is malformed");
            codes[body.Span[0]] = new JpegHuffmanTable(body[1..end]);
            body = body[end..];
        }
    }

    /// <summary>
    /// Each table starts with a byte that has its number in the low half, and in the high whether it is 16-bit.
    /// </summary>
    private void ReadQuantisers(ReadOnlySpan<byte> body)
    {
        while (body.Length > Zigzag.Length)
        {
            int size = body[0] >> 4 == 0 ? 1 : 2;
            Require(body.Length > size * Zigzag.Length, "a quantisation table is malformed");
            int[] table = new int[Zigzag.Length];
            for (int k = 0; k < table.Length; k++)
            {
                ReadOnlySpan<byte> entry = body[(1 + (size * k))..];
                table[k] = size == 1 ? entry[0] : BinaryPrimitives.ReadUInt16BigEndian(entry);
            }

            quantisers[body[0] & 15] = table;
            body = body[(1 + (size * Zigzag.Length))..];
        }
    }

    private JpegScan ReadScan(JpegSegment segment)
    {
        const string Malformed = "a scan's header is malformed";
        ReadOnlySpan<byte> header = segment.Body.Span;
        int count = header.IsEmpty ? 0 : header[0];
        Require(count > 0 && count <= steps.Length && header.Length >= 4 + (2 * count), Malformed);

        ReadOnlySpan<byte> band = header[(1 + (2 * count))..];
        bool progressive = Frame.Process == JpegMarker.Progressive;
        (int first, int last, int shift) = progressive ? (band[0], band[1], band[2] & 15) : (0, Zigzag.Length - 1, 0);
        Require(first <= last && last < Zigzag.Length && shift <= MaxShift, Malformed);
        Require(!progressive || (first == 0 ? last == 0 : count == 1), Malformed);

        List<UnitBlock> unit = [];
        for (int i = 0; i < count; i++)
        {
            int id = header[1 + (2 * i)];
            bool IsNext(int plane) => Frame.Components[plane].Id == id && !unit.Exists(block => block.Plane == plane);

            int plane = Enumerable.Range(0, steps.Length).FirstOrDefault(IsNext, -1);
            Require(plane >= 0, Malformed);
            unit.AddRange(BlocksOf(plane, selectors: header[2 + (2 * i)], alone: count == 1));
        }

        (int across, int down) = count == 1 ? Frame.BlocksOf(Frame.Components[unit[0].Plane]) : Frame.Units;
        return new JpegScan
        {
            Segment = segment,
            Kind = progressive ? KindOf(first, refines: band[2] >> 4 != 0) : ScanKind.Sequential,
            Unit = [.. unit],
            UnitsAcross = across,
            Units = across * down,
            Interval = restartInterval > 0 ? restartInterval : across * down,
            First = first,
            Last = last,
            Shift = shift,
        };
    }

    private IEnumerable<UnitBlock> BlocksOf(int plane, int selectors, bool alone)
    {
        JpegComponent component = Frame.Components[plane];
        steps[plane] ??= quantisers.GetValueOrDefault(component.Table) ?? throw Fault("a quantisation table is missing");

        // A scan may name a table that it never uses, so a missing one only has no codes.
        var empty = new JpegHuffmanTable(new byte[JpegHuffmanTable.MaxBits]);
        JpegHuffmanTable dc = codes.GetValueOrDefault(selectors >> 4, empty);
        JpegHuffmanTable ac = codes.GetValueOrDefault(JpegHuffmanTable.AcClass | (selectors & 15), empty);
        (int across, int down) = alone ? (1, 1) : (component.Across, component.Down);
        return Enumerable.Range(0, across * down).Select(i => new UnitBlock(plane, across, down, i % across, i / across, dc, ac));
    }
}
