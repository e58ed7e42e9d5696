using System.Runtime.CompilerServices;
using Lic.Engine;
using static Lic.Exact.ContextHash;

namespace Lic.Exact;

/// <summary>
/// A strip's palette indices so far, and the earlier place that the picture seems to be repeating. It finds that place by
/// looking up the last one with the same surroundings, which catches repeated letters and patterns.
/// </summary>
internal sealed class IndexHistory
{
    public const int MaxRun = 15;

    // Places between the end of a row and the start of the next, so that no neighbour needs a test for the edge.
    private const int Gap = 8;
    private const int RowsAbove = 2;

    // A repeat that has been right this many times running is not given up for another.
    private const int TrustedRun = 8;

    private readonly byte[] indices;
    private readonly int width;
    private readonly int stride;

    // By the hash of some surroundings, the last place that had them; 0 for none.
    private readonly int[] lastPlaces;
    private readonly int tableBits;
    private int position;

    public IndexHistory(Rect strip, int tableBits)
    {
        this.tableBits = tableBits;
        width = strip.Width;
        stride = width + Gap;
        position = (RowsAbove * stride) + Gap;
        indices = new byte[position + (strip.Height * stride)];
        lastPlaces = new int[1 << tableBits];
        Distance = stride;
    }

    /// <summary>How far back the repeated place is.</summary>
    public int Distance { get; private set; }

    /// <summary>How many times running <see cref="Repeated"/> has been right, up to <see cref="MaxRun"/>.</summary>
    public int Run { get; private set; }

    /// <summary>The index at the repeated place.</summary>
    public int Repeated => indices[position - Distance];

    /// <summary>The surroundings of the next index.</summary>
    [MethodImpl(Hot.Inline)]
    public Surroundings Look()
    {
        int west = At(-1, 0);
        int north = At(0, -1);
        int northWest = At(-1, -1);
        int northEast = At(1, -1);
        int farWest = At(-2, 0);
        int farNorth = At(0, -2);
        int near = Hash(west, north, northWest, northEast);
        int wide = Hash(near, farWest, farNorth, At(2, -1), At(-2, -1));
        bool calm = west == north && west == northWest && west == northEast && west == farWest && west == farNorth;
        return new Surroundings(west, north, northWest, northEast, farWest, farNorth, near, wide, calm);
    }

    /// <summary>Chooses the place that the next index is expected to repeat.</summary>
    [MethodImpl(Hot.Inline)]
    public void FindRepeat(in Surroundings around)
    {
        if (around.IsCalm)
        {
            Distance = Run == 0 ? stride : Distance;
            return;
        }

        // Two ways to find a repeat: the same patch, or, as LZ77 would, the same last six indices.
        int patchHash = Hash(around.WideHash, At(-1, -2), At(1, -2));
        int lineHash = Hash(Hash(around.West, around.FarWest), At(-3, 0), At(-4, 0), At(-5, 0), At(-6, 0));
        ref int samePatch = ref lastPlaces[Slot(patchHash, tableBits)];
        ref int sameLine = ref lastPlaces[Slot(lineHash, tableBits)];
        if (Run < TrustedRun && Fits(samePatch, around) && indices[samePatch - stride] == around.North)
        {
            Distance = position - samePatch;
        }
        else if (Run == 0 && Fits(sameLine, around))
        {
            Distance = position - sameLine;
        }
        else if (Run == 0)
        {
            // Follow an edge: along the row if the row above is level here, or else down the column.
            Distance = around.North == around.NorthWest ? 1 : stride;
        }

        samePatch = position;
        sameLine = position;
    }

    [MethodImpl(Hot.Inline)]
    public void Add(int index)
    {
        Run = index == Repeated ? Math.Min(Run + 1, MaxRun) : 0;
        indices[position++] = (byte)index;
    }

    /// <summary>Fills the gap: its first half continues this row's end, and its second stands before the next row.</summary>
    public void EndRow()
    {
        indices.AsSpan(position, Gap / 2).Fill(indices[position - 1]);
        indices.AsSpan(position + (Gap / 2), Gap / 2).Fill(indices[position - width]);
        position += Gap;
    }

    [MethodImpl(Hot.Inline)]
    private int At(int across, int down) => indices[position + (down * stride) + across];

    /// <summary>Hashes collide, so a place must show that it follows the same two indices.</summary>
    [MethodImpl(Hot.Inline)]
    private bool Fits(int place, in Surroundings around) =>
        place > 0 && indices[place - 1] == around.West && indices[place - 2] == around.FarWest;
}

/// <summary>
/// The coded neighbours of an index, by the compass; the far ones are two steps away. <c>NearHash</c> covers the four that
/// touch it and <c>WideHash</c> eight, and <c>IsCalm</c> says that the six named here are all one colour.
/// </summary>
internal readonly record struct Surroundings(
    int West, int North, int NorthWest, int NorthEast, int FarWest, int FarNorth, int NearHash, int WideHash, bool IsCalm);
