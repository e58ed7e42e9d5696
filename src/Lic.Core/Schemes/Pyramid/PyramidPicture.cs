using Lic.Engine;
using Lic.Entropy;

namespace Lic.Schemes.Pyramid;

/// <summary>Lets a caller watch an encoder's wavefronts, each before and after it is coded. Tiles may run side by side.</summary>
internal sealed record PyramidObserver(Action<TileCoder>? Prepared, Action<TileCoder> Coded);

/// <summary>One picture's levels, coded from coarse to fine by the same steps at both ends.</summary>
internal sealed class PyramidPicture : IDisposable
{
    private readonly PyramidScheme scheme;
    private readonly Level[] levels;
    private readonly int colours;
    private readonly List<Subbands> coded = [];

    public PyramidPicture(PyramidScheme scheme, int width, int height, int colours, Steps steps)
    {
        (this.scheme, this.colours, Steps) = (scheme, colours, steps);
        levels = Level.Of(width, height);
    }

    public Steps Steps { get; }

    public int LevelCount => levels.Length;

    /// <summary>Tile i of every level continues stream i.</summary>
    private int StreamCount => levels.Max(level => level.Tiles().Length);

    public Subbands this[int level] => coded[levels.Length - 1 - level];

    /// <param name="source">The pixels.</param>
    /// <param name="keepFinest">Whether the finest details will be looked at afterwards.</param>
    /// <param name="observer">Who watches, if anyone.</param>
    /// <param name="workers">The threads.</param>
    public byte[] Encode(IColourRows source, bool keepFinest, PyramidObserver? observer, Workers workers)
    {
        // Each level's true input is kept; its details are worked out again tile by tile, which takes less memory.
        var readers = new RowReader[levels.Length + 1];
        var lows = new Rented<float>[levels.Length][];
        readers[0] = (x, y, planar) => ColourAxes.Read(source, x, y, planar);
        foreach (Level level in levels)
        {
            Rented<float>[] low = lows[level.Number] = LowBand(readers[level.Number], level, workers);
            readers[level.Number + 1] = (x, y, planar) =>
            {
                for (int colour = 0, count = planar.Length / colours; colour < colours; colour++)
                {
                    low[colour].Span.Slice((y * level.Grid.Width) + x, count).CopyTo(planar[(colour * count)..]);
                }
            };
        }

        SymbolCoder[] streams = StreamSet.Encoders(StreamCount);
        Code(streams, 0, keepFinest, new Truth(readers, lows[^1], observer), workers);
        Array.ForEach(lows, low => Array.ForEach(low, plane => plane.Dispose()));
        return StreamSet.Join(streams);
    }

    /// <summary>Decodes the details of every level but the <paramref name="skipped"/> finest.</summary>
    public void Decode(ReadOnlyMemory<byte> payload, int skipped, Workers workers) =>
        Code(StreamSet.Decoders(payload, StreamCount), skipped, keepFinest: skipped == 0, null, workers);

    public void Dispose() => coded.ForEach(bands => bands.Dispose());

    private void Code(SymbolCoder[] streams, int skipped, bool keepFinest, Truth? truth, Workers workers)
    {
        Steps.Code(streams[0], levels.Length);
        for (int number = levels.Length - 1; number >= Math.Max(0, skipped - 1); number--)
        {
            Level level = levels[number];
            Subbands? parent = coded.LastOrDefault();
            var bands = new Subbands(level, colours, keepDetails: number >= skipped && (number > 0 || keepFinest));
            coded.Add(bands);
            if (parent is null)
            {
                CodeCoarsest(streams[0], bands, truth?.Coarsest);
            }
            else
            {
                Rebuild(parent, bands, workers);
            }

            Rect[] tiles = number >= skipped ? level.Tiles() : [];
            workers.For(tiles.Length, i =>
            {
                using LiftingBlock? block = truth is null ? null : Analyse(truth.Readers[number], level, tiles[i].Grow(ContextPlanes.Margin));
                TileSource? source = block is null ? null : new(block, scheme.Lambda, scheme.SkipBelow, truth?.Observer?.Coded);
                using var coder = new TileCoder(tiles[i], bands, parent, scheme.Networks(number), Steps, streams[i], source)
                {
                    Prepared = truth?.Observer?.Prepared,
                };
                coder.Run(workers.Cancellation);
            });
        }
    }

    /// <summary>The last low band is tiny: plain rounding, and prediction from the left and above.</summary>
    private void CodeCoarsest(SymbolCoder coder, Subbands bands, Rented<float>[]? truth)
    {
        int width = bands.Level.Grid.Width;
        int[] values = new int[bands.Level.Grid.Area];
        var lengths = new AdaptiveBit[12];
        for (int colour = 0; colour < colours; colour++)
        {
            // The second bound keeps the mean colour of a small picture within a level or so.
            float step = Math.Min(1.5f * Steps.Of(bands.Level.Number, colour), 1.5f * bands.Level.Gain);
            for (int i = 0; i < values.Length; i++)
            {
                int above = i >= width ? values[i - width] : i > 0 ? values[i - 1] : 0, guess = (above + (i % width > 0 ? values[i - 1] : above)) >> 1;
                int wanted = truth is null ? 0 : (int)MathF.Round(truth[colour].Span[i] / step);
                values[i] = Math.Clamp(guess + coder.Signed(wanted - guess, lengths), -1 << 24, 1 << 24);
                bands.Low[colour].Span[i] = values[i] * step;
            }
        }
    }

    private void Rebuild(Subbands parent, Subbands bands, Workers workers)
    {
        Rect[] tiles = parent.Level.Tiles();
        Rect grid = bands.Level.Grid;
        workers.For(tiles.Length, i =>
        {
            using LiftingBlock block = parent.Synthesise(tiles[i]);
            Rect area = tiles[i].Finer(1).Clip(grid.Width, grid.Height);
            for (int colour = 0; colour < colours; colour++)
            {
                for (int y = area.Y; y < area.Bottom; y++)
                {
                    block.CopyRow(colour, area.X, y, bands.Low[colour].Span.Slice((y * grid.Width) + area.X, area.Width));
                }
            }
        });
    }

    private LiftingBlock Analyse(RowReader read, Level level, Rect window)
    {
        var block = LiftingBlock.Read(read, level, window, colours);
        block.Analyse(level);
        return block;
    }

    private Rented<float>[] LowBand(RowReader read, Level level, Workers workers)
    {
        Rented<float>[] low = Subbands.Planes<float>(colours, level.Grid.Area);
        Rect[] tiles = level.Tiles();
        workers.For(tiles.Length, i =>
        {
            Rect tile = tiles[i];
            using LiftingBlock block = Analyse(read, level, tile.Grow(LiftingBlock.Reach));
            for (int colour = 0; colour < colours; colour++)
            {
                for (int y = tile.Y; y < tile.Bottom; y++)
                {
                    block.Quadrant(colour, 0).Slice(block.IndexOf(tile.X, y), tile.Width).CopyTo(low[colour].Span[((y * level.Grid.Width) + tile.X)..]);
                }
            }
        });
        return low;
    }

    private sealed record Truth(RowReader[] Readers, Rented<float>[] Coarsest, PyramidObserver? Observer);
}
