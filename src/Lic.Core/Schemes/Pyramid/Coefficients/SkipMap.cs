using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;

namespace Lic.Schemes.Pyramid;

/// <summary>How much of a band a block codes. The rest is zero.</summary>
internal enum Coverage : byte
{
    All,
    LumaOnly,
    Nothing,
}

/// <summary>The blocks of a tile that are not coded. No network runs on them, which saves more time than bits.</summary>
internal sealed class SkipMap
{
    // Coarser levels are small, and their predictions are worth having even where nothing is coded.
    private const int SkippingLevels = 2;
    private const int Contexts = 9;

    private readonly Rect tile;
    private readonly int columns;

    // By row, column and band.
    private readonly Coverage[] blocks;

    /// <summary>Writes the map that <paramref name="quantiser"/> wants, or reads one.</summary>
    public SkipMap(SymbolCoder coder, Rect tile, Subbands bands, bool chromaSkips, TileQuantiser? quantiser)
    {
        this.tile = tile;
        columns = ((tile.Width - 1) / Level.Block) + 1;
        blocks = new Coverage[columns * (((tile.Height - 1) / Level.Block) + 1) * Level.Bands];
        var skips = new AdaptiveBit[Contexts];
        var lumas = new AdaptiveBit[Contexts];
        for (int i = 0; i < blocks.Length && bands.Level.Number < SkippingLevels; i++)
        {
            Coverage wanted = quantiser?.Choose(AreaOf(i), i % Level.Bands) ?? default;
            if (coder.Bit(wanted == Coverage.Nothing, ref skips[ContextOf(i, Coverage.Nothing)]))
            {
                blocks[i] = Coverage.Nothing;
            }
            else if (chromaSkips && bands.Colours > 1)
            {
                bool lumaOnly = coder.Bit(wanted == Coverage.LumaOnly, ref lumas[ContextOf(i, Coverage.LumaOnly)]);
                blocks[i] = lumaOnly ? Coverage.LumaOnly : Coverage.All;
            }
        }

        for (int i = 0; i < blocks.Length; i++)
        {
            int colours = blocks[i] == Coverage.All ? bands.Colours : 1;
            for (int colour = 0; colour < colours && blocks[i] != Coverage.Nothing; colour++)
            {
                bands.MarkCoded(i % Level.Bands, colour, AreaOf(i));
            }
        }
    }

    public bool HasAny(Coverage coverage) => Array.IndexOf(blocks, coverage) >= 0;

    /// <summary>For a position counted from the tile's corner.</summary>
    [MethodImpl(Hot.Inline)]
    public Coverage At(int x, int y, int band)
    {
        int block = ((int)((uint)y / Level.Block) * columns) + (int)((uint)x / Level.Block);
        return blocks[(block * Level.Bands) + band];
    }

    /// <summary>The smallest area that holds all the coded blocks in some rows of the tile. It may be empty.</summary>
    public Rect CodedIn(int top, int bottom)
    {
        Rect coded = default;
        int rowLength = columns * Level.Bands;
        int first = Math.Max(0, top - tile.Y) / Level.Block * rowLength;
        int end = Math.Min(blocks.Length, (((bottom - tile.Y - 1) / Level.Block) + 1) * rowLength);
        for (int i = first; i < end; i++)
        {
            coded = blocks[i] == Coverage.Nothing ? coded : coded.Union(AreaOf(i));
        }

        return coded.Clip(tile.Right, tile.Bottom);
    }

    private Rect AreaOf(int index)
    {
        (int row, int column) = Math.DivRem(index / Level.Bands, columns);
        return new Rect(tile.X + (column * Level.Block), tile.Y + (row * Level.Block), Level.Block, Level.Block);
    }

    /// <summary>By whether the blocks to the left and above, and the band before, leave out at least as much.</summary>
    private int ContextOf(int index, Coverage least)
    {
        int rowLength = columns * Level.Bands;
        int left = index % rowLength >= Level.Bands && blocks[index - Level.Bands] >= least ? 1 : 0;
        int above = index >= rowLength && blocks[index - rowLength] >= least ? 1 : 0;
        if (index % Level.Bands == 0)
        {
            return 3 * (left + above);
        }

        return (3 * (left + above)) + (blocks[index - 1] >= least ? 1 : 2);
    }
}
