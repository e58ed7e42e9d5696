using System.Runtime.CompilerServices;
using Lic.Engine;

namespace Lic.Schemes.Pyramid;

/// <summary>Watches an encoder's wavefronts. Tiles may run side by side.</summary>
internal interface IWavefrontObserver
{
    /// <summary>Luma is predicted, and the context is still as the networks saw it.</summary>
    void Predicted(TileCoder tile);

    void Coded(TileCoder tile);
}

/// <summary>
/// The coefficients of a tile that are coded together: at time t, each band's positions with x + 2y + 5 * band = t. None
/// of them sees another, so the networks run on them as a batch, and the trellis runs along them with exact probabilities.
/// They lie in segments: one for each band where all colours are coded, and then one for each where only luma is.
/// </summary>
internal sealed class Wavefront
{
    // Far enough that a band sees the one before it two rows below, or one row below and two columns on.
    private const int BandLag = 5;

    // Room for a last, partly filled vector.
    private const int Padding = 16;

    private readonly ContextPlanes context;
    private readonly Rect[] areas = new Rect[Level.Bands];
    private readonly int[] starts = new int[(2 * Level.Bands) + 1];
    private readonly SkipMap skips;
    private readonly Rect grid;
    private readonly bool hasLumaOnly;

    public Wavefront(ContextPlanes context, SkipMap skips)
    {
        this.context = context;
        this.skips = skips;
        grid = context.Bands.Level.Grid;
        hasLumaOnly = skips.HasAny(Coverage.LumaOnly);
        Rect tile = context.Tile;
        for (int band = 0; band < Level.Bands; band++)
        {
            Rect extent = context.Bands.Level.Extent(band);
            areas[band] = tile.Clip(extent.Width, extent.Height);
        }

        Duration = tile.Width + (2 * tile.Height) + (BandLag * Level.Bands);
        Capacity = CapacityOf(tile);
        Positions = new int[Capacity];
        Slots = new int[Capacity];
        Places = new int[Capacity];
        Colours = [.. Enumerable.Range(0, context.Bands.Colours).Select(_ => new ColourRun(Capacity))];
    }

    /// <summary>The tile's wavefronts, some of which may be empty.</summary>
    public int Duration { get; }

    public int Capacity { get; }

    /// <summary>Where each coefficient lies in the rows of <see cref="ContextPlanes.Window"/>.</summary>
    public int[] Positions { get; }

    /// <summary>Where each coefficient lies in the <see cref="ContextPlanes"/>.</summary>
    public int[] Slots { get; }

    /// <summary>Where each coefficient lies in the level's grid.</summary>
    public int[] Places { get; }

    public ColourRun[] Colours { get; }

    public static int CapacityOf(Rect tile) => (Level.Bands * Math.Min(tile.Height, (tile.Width + 1) / 2)) + Padding;

    /// <summary>Whether a band's position so far from another is on an earlier wavefront.</summary>
    public static bool IsEarlier(int across, int down) => across + (2 * down) < 0;

    public static int SegmentsOf(int colour) => colour == 0 ? 2 * Level.Bands : Level.Bands;

    public static int BandOf(int segment) => segment < Level.Bands ? segment : segment - Level.Bands;

    /// <summary>The coefficients of a colour, which are the first ones.</summary>
    public int Count(int colour) => starts[SegmentsOf(colour)];

    public int Start(int segment) => starts[segment];

    public int End(int segment) => starts[segment + 1];

    /// <summary>Lists the coefficients of one time that are not skipped.</summary>
    [MethodImpl(Hot.Loop)]
    public void MoveTo(int time)
    {
        for (int segment = 0; segment < SegmentsOf(0); segment++)
        {
            int band = BandOf(segment);
            Coverage coverage = segment == band ? Coverage.All : Coverage.LumaOnly;
            bool possible = coverage == Coverage.All || hasLumaOnly;
            starts[segment + 1] = possible ? List(band, time - (BandLag * band), coverage, starts[segment]) : starts[segment];
        }
    }

    /// <summary>
    /// Lists a band's positions with x + 2y = <paramref name="diagonal"/>, from the top, and returns the new count.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private int List(int band, int diagonal, Coverage coverage, int count)
    {
        Rect tile = context.Tile;
        Rect window = context.Window;
        int[] positions = Positions;
        int[] slots = Slots;
        int[] places = Places;
        (int y, int endRow) = SlantedGrid.Rows(areas[band], diagonal);
        while (y < endRow)
        {
            // The rows for which the wavefront stays in one block.
            int x = diagonal - (2 * y);
            int rows = Math.Min(Level.Block - (y & (Level.Block - 1)), ((x & (Level.Block - 1)) >> 1) + 1);
            rows = Math.Min(rows, endRow - y);
            if (skips.At(x, y, band) == coverage)
            {
                int position = window.IndexOf(tile.X + x, tile.Y + y);
                int slot = context.Layout.IndexOf(tile.X + x, tile.Y + y);
                int place = grid.IndexOf(tile.X + x, tile.Y + y);
                for (int row = 0; row < rows; row++, count++)
                {
                    positions[count] = position + (row * (window.Width - 2));
                    slots[count] = slot + row;
                    places[count] = place + (row * (grid.Width - 2));
                }
            }

            y += rows;
        }

        return count;
    }
}

/// <summary>One colour of a wavefront, in steps. Targets and errors are an encoder's only.</summary>
internal sealed class ColourRun(int capacity)
{
    public Prediction[] Predictions { get; } = new Prediction[capacity];

    /// <summary>The predicted means, and once coded, the coefficients.</summary>
    public float[] Values { get; } = new float[capacity];

    public float[] Targets { get; } = new float[capacity];

    /// <summary>Targets less means.</summary>
    public float[] Errors { get; } = new float[capacity];

    public int[] Indices { get; } = new int[capacity];

    public int[] Quantisers { get; } = new int[capacity];

    /// <summary>What a coded coefficient cost.</summary>
    public float Bits(int i) => Predictions[i].Bits(Quantisers[i], Math.Abs(Indices[i]));
}
