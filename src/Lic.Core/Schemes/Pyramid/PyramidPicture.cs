using Lic.Engine;
using Lic.Engine.Kernels;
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
        (this.scheme, this.colours, Steps, Tuning) = (scheme, colours, steps, scheme.Tuning);
        (levels, Mask) = (Level.Of(width, height), new RestorationMask(width, height));
    }

    public Steps Steps { get; }

    public Tuning Tuning { get; init; }

    /// <summary>Whether the coarser levels keep their details after they have served.</summary>
    public bool KeepDetails { get; init; }

    public RestorationMask Mask { get; }

    public int LevelCount => levels.Length;

    /// <summary>Tile i of every level continues stream i.</summary>
    private int StreamCount => levels.Max(level => level.Tiles().Length);

    public Subbands this[int level] => coded[levels.Length - 1 - level];

    public byte[] Encode(IColourRows source, PyramidObserver? observer, Workers workers)
    {
        SymbolCoder[] streams = EncodeLevels(source, observer, workers);
        Restoration.Run(scheme.Network, this, (x, y, plain, restored) => Mask.Judge(source, x, y, plain, restored, Steps.Base), workers);
        Mask.Code(streams[0]);
        return StreamSet.Join(streams);
    }

    /// <summary>All but the mask.</summary>
    public SymbolCoder[] EncodeLevels(IColourRows source, PyramidObserver? observer, Workers workers)
    {
        // Each level's true input is kept; its details are worked out again tile by tile, which takes less memory.
        var readers = new RowReader[levels.Length + 1];
        var lows = new PlaneBuffer<float>[levels.Length][];
        readers[0] = (x, y, planar) => ColourAxes.Read(source, x, y, planar);
        foreach (Level level in levels)
        {
            PlaneBuffer<float>[] low = lows[level.Number] = LowBand(readers[level.Number], level, workers);
            readers[level.Number + 1] = (x, y, planar) =>
            {
                for (int colour = 0, count = planar.Length / colours; colour < colours; colour++)
                {
                    low[colour].Span.Slice((y * level.Grid.Width) + x, count).CopyTo(planar[(colour * count)..]);
                }
            };
        }

        SymbolCoder[] streams = StreamSet.Encoders(StreamCount);
        Code(streams, 0, new Truth(readers, lows, observer), workers);
        return streams;
    }

    /// <summary>Decodes the details of every level but the <paramref name="skipped"/> finest.</summary>
    public void Decode(ReadOnlyMemory<byte> payload, int skipped, Workers workers)
    {
        SymbolCoder[] streams = StreamSet.Decoders(payload, StreamCount);
        Code(streams, skipped, null, workers);
        if (skipped == 0)
        {
            Mask.Code(streams[0]);
        }
    }

    public void Dispose() => coded.ForEach(bands => bands.Dispose());

    private void Code(SymbolCoder[] streams, int skipped, Truth? truth, Workers workers)
    {
        Steps.Code(streams[0], levels.Length);
        for (int number = levels.Length - 1; number >= Math.Max(0, skipped - 1); number--)
        {
            Level level = levels[number];
            Subbands? parent = coded.LastOrDefault();

            // An encoder's true low band has served the coarser level, and now makes room for the decoded one.
            var bands = new Subbands(level, truth?.Lows[number] ?? PlaneBuffer<float>.Many(colours, level.Grid.Area), withDetails: number >= skipped);
            coded.Add(bands);
            if (parent is null)
            {
                CodeCoarsest(streams[0], bands);
            }
            else
            {
                Rebuild(parent, bands, workers);
                if (!KeepDetails)
                {
                    parent.DropDetails();
                }
            }

            Rect[] tiles = number >= skipped ? level.Tiles() : [];
            workers.For(tiles.Length, i =>
            {
                using LiftingBlock? block = truth is null ? null : Analyse(truth.Readers[number], level, tiles[i].Grow(ContextPlanes.Margin));
                TileSource? source = block is null ? null : new(block, Tuning, truth?.Observer?.Coded);
                using var coder = new TileCoder(tiles[i], bands, parent, scheme.Networks(number), Steps, streams[i], source)
                {
                    Prepared = truth?.Observer?.Prepared,
                };
                coder.Run(workers.Cancellation);
            });
        }
    }

    /// <summary>The last low band is tiny: plain rounding, and prediction from the left and above.</summary>
    private void CodeCoarsest(SymbolCoder coder, Subbands bands)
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
                int wanted = coder.IsEncoder ? (int)MathF.Round(bands.Low[colour].Span[i] / step) : 0;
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

    private PlaneBuffer<float>[] LowBand(RowReader read, Level level, Workers workers)
    {
        PlaneBuffer<float>[] low = PlaneBuffer<float>.Many(colours, level.Grid.Area);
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

    private sealed record Truth(RowReader[] Readers, PlaneBuffer<float>[][] Lows, PyramidObserver? Observer);
}
