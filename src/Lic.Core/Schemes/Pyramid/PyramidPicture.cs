using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.Entropy;

namespace Lic.Schemes.Pyramid;

/// <summary>One picture's levels, coded from coarse to fine by the same steps at both ends.</summary>
internal sealed class PyramidPicture : IDisposable
{
    private readonly Level[] levels;

    // From the coarsest.
    private readonly List<Subbands> coded = [];

    public PyramidPicture(PyramidScheme scheme, int width, int height, int colours)
    {
        Scheme = scheme;
        Colours = colours;
        Bounds = new Rect(0, 0, width, height);
        levels = Level.Of(width, height);
        Steps = new Steps(width, height, new LevelSteps[Level.MaxLevels]);
        Mask = new RestorationMask(width, height);
    }

    public PyramidScheme Scheme { get; }

    public Rect Bounds { get; }

    public int Colours { get; }

    public Steps Steps { get; private set; }

    public ColourSpace Space => Scheme.Spaces[Steps.Space];

    /// <summary>Whether the coarser levels keep their details after they have served.</summary>
    public bool KeepDetails { get; init; }

    public RestorationMask Mask { get; }

    public TouchUp TouchUp { get; } = new();

    public int LevelCount => levels.Length;

    /// <summary>Tile i of every level continues stream i.</summary>
    private int StreamCount => levels.Max(level => level.Tiles().Length);

    public Subbands this[int level] => coded[levels.Length - 1 - level];

    /// <summary>Codes all that comes before <see cref="CodeEnding"/>. It uses up <paramref name="source"/>.</summary>
    public SymbolCoder[] Encode(PyramidSource source, Choices choices, IWavefrontObserver? observer, Workers workers)
    {
        Steps = choices.Steps;
        SymbolCoder[] streams = StreamSet.Encoders(StreamCount);
        Code(streams, 0, new Truth(source, choices, observer), workers);
        return streams;
    }

    /// <summary>Decodes the details of every level but the <paramref name="skipped"/> finest.</summary>
    public void Decode(ReadOnlyMemory<byte> payload, int skipped, Workers workers)
    {
        SymbolCoder[] streams = StreamSet.Decoders(payload, StreamCount);
        Code(streams, skipped, null, workers);
        if (skipped == 0)
        {
            CodeEnding(streams[0]);
        }
    }

    /// <summary>What ends stream 0. An encoder chooses it by restoring the picture; see <see cref="Tuning.Tolerance"/>.</summary>
    public void CodeEnding(SymbolCoder coder, int tolerance = 0)
    {
        Mask.Code(coder, tolerance);
        if (Scheme.Has(PyramidMode.TouchUp))
        {
            TouchUp.Code(coder, Colours);
        }
    }

    /// <summary>Once all is coded: the finished pixels.</summary>
    public void Write(IColourRows target, Workers workers) => Restoration.Run(this, workers, (x, y, plain, restored) =>
    {
        Mask.Apply(x, y, Colours, plain, restored);
        Space.Write(target, x, y, restored);
    });

    public void Dispose() => coded.ForEach(bands => bands.Dispose());

    private void Code(SymbolCoder[] streams, int skipped, Truth? truth, Workers workers)
    {
        Steps = StepCoder.Code(streams[0], Steps, levels.Length, Scheme);
        for (int number = levels.Length - 1; number >= Math.Max(0, skipped - 1); number--)
        {
            Level level = levels[number];
            Subbands? parent = coded.LastOrDefault();

            // An encoder's true low band has served the coarser level, and now makes room for the decoded one.
            PlaneBuffer<float>[] low = truth?.Source.Low(number) ?? PlaneBuffer<float>.Many(Colours, level.Grid.Area);
            var bands = new Subbands(level, low, withDetails: number >= skipped);
            coded.Add(bands);
            if (parent is null)
            {
                CodeCoarsest(streams[0], bands);
            }
            else
            {
                Rebuild(parent, bands, workers);
            }

            Rect[] tiles = number >= skipped ? level.Tiles() : [];
            workers.For(tiles.Length, i =>
            {
                using var context = new ContextPlanes(Scheme, tiles[i], bands, parent, Steps);
                using TileQuantiser? quantiser = truth is null ? null : new(truth.Source, truth.Choices, context);
                using var coder = new TileCoder(context, streams[i], quantiser, truth?.Observer);
                coder.Run(workers.Cancellation);
            });
        }
    }

    /// <summary>The last low band is tiny: plain rounding, and prediction from the left and above.</summary>
    private void CodeCoarsest(SymbolCoder coder, Subbands bands)
    {
        const int MaxIndex = 1 << 24;
        Level level = bands.Level;
        int[] indices = new int[level.Grid.Area];
        var lengths = new AdaptiveBit[12];
        for (int colour = 0; colour < Colours; colour++)
        {
            // The second bound keeps the mean colour of a small picture within a level or so.
            float step = Math.Min(1.5f * Steps.Of(level.Number, colour), 1.5f * level.Gain);
            Span<float> low = bands.Low[colour].Span;
            for (int i = 0; i < indices.Length; i++)
            {
                int guess = StepCoder.Predict<int>(indices, i, level.Grid.Width).Guess;
                int wanted = coder.IsEncoder ? (int)MathF.Round(low[i] / step) : 0;
                indices[i] = Math.Clamp(guess + coder.Signed(wanted - guess, lengths), -MaxIndex, MaxIndex);
                low[i] = indices[i] * step;
            }
        }
    }

    /// <summary>Synthesises a level's low band from the coarser level.</summary>
    private void Rebuild(Subbands parent, Subbands bands, Workers workers)
    {
        Rect[] strips = LiftingBlock.Strips(parent.Level.Grid);
        Rect grid = bands.Level.Grid;
        workers.For(strips.Length, i =>
        {
            using LiftingBlock block = parent.Synthesise(strips[i]);
            Rect area = strips[i].Finer(1).Clip(grid.Width, grid.Height);
            for (int colour = 0; colour < Colours; colour++)
            {
                for (int y = area.Y; y < area.Bottom; y++)
                {
                    block.CopyRow(colour, area.X, y, bands.Low[colour].Span.Slice(grid.IndexOf(area.X, y), area.Width));
                }
            }
        });
        if (!KeepDetails)
        {
            parent.DropDetails();
        }
    }

    /// <summary>What only an encoder has.</summary>
    private sealed record Truth(PyramidSource Source, Choices Choices, IWavefrontObserver? Observer);
}
