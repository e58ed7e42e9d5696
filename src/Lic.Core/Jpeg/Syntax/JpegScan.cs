namespace Lic.Jpeg;

/// <summary>What a scan says of its blocks (T.81, annexes F and G).</summary>
internal enum ScanKind
{
    /// <summary>Every coefficient, whole.</summary>
    Sequential,

    /// <summary>The upper bits of DC.</summary>
    Dc,

    /// <summary>One more bit of DC.</summary>
    DcRefinement,

    /// <summary>The upper bits of some AC coefficients.</summary>
    Band,

    /// <summary>One more bit of those.</summary>
    BandRefinement,
}

/// <summary>One of the blocks in a scan's coding unit.</summary>
/// <param name="Plane">Its component's number in the frame.</param>
/// <param name="Across">That component's blocks across a unit.</param>
/// <param name="Down">And down it.</param>
/// <param name="X">This block's column among them.</param>
/// <param name="Y">Its row.</param>
/// <param name="Dc">The code for DC.</param>
/// <param name="Ac">The code for AC.</param>
internal sealed record UnitBlock(int Plane, int Across, int Down, int X, int Y, JpegHuffmanTable Dc, JpegHuffmanTable Ac);

/// <summary>A scan's header, with the tables and the restart interval that are in force for it.</summary>
internal sealed record JpegScan
{
    /// <summary>The AC symbol for sixteen zeros. Any other is a run of zeros in its high half and a size in its low.</summary>
    public const int ZeroRun = 0xF0;
    public const int ZeroRunLength = 16;

    public required JpegSegment Segment { get; init; }

    public required ScanKind Kind { get; init; }

    public required UnitBlock[] Unit { get; init; }

    public required int UnitsAcross { get; init; }

    public required int Units { get; init; }

    /// <summary>Units from one restart to the next; all of them if there are no restarts.</summary>
    public required int Interval { get; init; }

    /// <summary>The first coefficient, in zigzag order.</summary>
    public required int First { get; init; }

    public required int Last { get; init; }

    /// <summary>The low bits that are left to later scans.</summary>
    public required int Shift { get; init; }

    public int Intervals => ((Units - 1) / Interval) + 1;

    /// <summary>The second byte of the marker that follows an interval.</summary>
    public static byte RestartAfter(int interval) => (byte)(JpegMarker.FirstRestart + (byte)(interval % 8));
}
