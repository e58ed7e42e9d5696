using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.Entropy;

namespace Lic.Schemes.Pyramid;

/// <summary>How an encoder trades error for bits.</summary>
/// <param name="Lambda">The squared error, in steps, that one bit is worth.</param>
/// <param name="SkipBelow">A block whose coefficients are all below this many steps is skipped.</param>
internal sealed record Tuning(float Lambda, float SkipBelow);

/// <summary>What only an encoder has.</summary>
/// <param name="Coefficients">The tile's true ones, on the window of its <see cref="ContextPlanes"/>.</param>
/// <param name="Tuning">How to quantise them.</param>
/// <param name="Observe">Called after each wavefront.</param>
internal sealed record TileSource(LiftingBlock Coefficients, Tuning Tuning, Action<TileCoder>? Observe);

/// <summary>
/// The one traversal of a tile's details, for encoder and decoder. Wavefront t holds each band's positions with
/// x + 2y + <see cref="BandLag"/> * band = t. None of them sees another, so the networks run on them as a batch and the
/// trellis runs along them with exact probabilities; everything on earlier wavefronts is context.
/// </summary>
internal sealed class TileCoder : IDisposable
{
    // Far enough that a band sees the one before it two rows below, or one row below and two columns on.
    private const int BandLag = 5;

    // Coarser levels are small, and their predictions are worth having even where nothing is coded.
    private const int SkippingLevels = 2;

    private const int Batch = BandNetwork.Workspace.Batch;

    private readonly Rect tile;
    private readonly Subbands bands;
    private readonly BandNetwork[] networks;
    private readonly Steps steps;
    private readonly SymbolCoder coder;
    private readonly TileSource? source;
    private readonly Trellis? trellis;
    private readonly BandNetwork.Workspace work = new();
    private readonly Rented<int> features;
    private readonly int[] states = new int[3];
    private readonly int[] places;
    private readonly float[] corrections;
    private readonly float[] lanes;
    private readonly bool[] skipped;
    private readonly int blockColumns;

    public TileCoder(Rect tile, Subbands bands, Subbands? parent, BandNetwork[] networks, Steps steps, SymbolCoder coder, TileSource? source)
    {
        (this.tile, this.bands, this.networks, this.steps, this.coder, this.source) = (tile, bands, networks, steps, coder, source);
        int capacity = ((Level.Bands * Math.Min(tile.Height, (tile.Width + 1) / 2)) + 7) & -8;
        Context = new ContextPlanes(tile, bands, parent, steps);
        Taps = Array.ConvertAll(networks, network => Context.Locate(network.Taps));
        (Positions, places, corrections, lanes) = (new int[capacity], new int[capacity], new float[capacity], new float[capacity]);
        Runs = [.. Enumerable.Range(0, bands.Colours).Select(_ => new ColourRun(capacity))];
        features = new Rented<int>(capacity * networks[0].FeatureLanes);
        trellis = source is null ? null : new Trellis(capacity);
        blockColumns = ((tile.Width - 1) / Level.Block) + 1;
        skipped = new bool[Level.Bands * blockColumns * (((tile.Height - 1) / Level.Block) + 1)];
    }

    public Level Level => bands.Level;

    public ContextPlanes Context { get; }

    /// <summary>Each band's taps in <see cref="Context"/>.</summary>
    public Offsets[] Taps { get; }

    /// <summary>The wavefront's positions in <see cref="Context"/>, band after band.</summary>
    public int[] Positions { get; }

    /// <summary>Where each band starts in the wavefront, and where the last one ends.</summary>
    public int[] Starts { get; } = new int[Level.Bands + 1];

    public ColourRun[] Runs { get; }

    /// <summary>Called when a wavefront's context is ready and none of it is coded yet.</summary>
    public Action<TileCoder>? Prepared { get; init; }

    [MethodImpl(Hot.Loop)]
    public void Run(CancellationToken cancellation)
    {
        if (Level.Number < SkippingLevels)
        {
            CodeSkips();
        }

        for (int time = 0; time < tile.Width + (2 * tile.Height) + (BandLag * Level.Bands); time++)
        {
            cancellation.ThrowIfCancellationRequested();
            int count = ListWavefront(time);
            if (count == 0)
            {
                continue;
            }

            Context.PublishActivity(Positions.AsSpan(0, count));
            Prepared?.Invoke(this);
            for (int colour = 0; colour < Runs.Length; colour++)
            {
                Predict(colour);
                if (source is not null)
                {
                    Quantise(colour, count, source);
                }

                Code(colour, count);
                Store(colour, count);
            }

            source?.Observe?.Invoke(this);
        }
    }

    public void Dispose()
    {
        Context.Dispose();
        features.Dispose();
    }

    /// <summary>A flag for each block and band, under the flags to the left, above and of the band before.</summary>
    private void CodeSkips()
    {
        var models = new AdaptiveBit[9];
        for (int i = 0, above = Level.Bands * blockColumns; i < skipped.Length; i++)
        {
            (int block, int band) = Math.DivRem(i, Level.Bands);
            (int row, int column) = Math.DivRem(block, blockColumns);
            int around = (column > 0 && skipped[i - Level.Bands] ? 1 : 0) + (row > 0 && skipped[i - above] ? 1 : 0);
            var area = new Rect(tile.X + (column * Level.Block), tile.Y + (row * Level.Block), Level.Block, Level.Block);
            skipped[i] = coder.Bit(source is not null && IsFaint(area, band, source), ref models[(3 * around) + (band == 0 ? 0 : skipped[i - 1] ? 1 : 2)]);
        }
    }

    [MethodImpl(Hot.Loop)]
    private bool IsFaint(Rect block, int band, TileSource from)
    {
        block = block.Clip(Level.Extent(band).Width, Level.Extent(band).Height);
        for (int colour = 0; colour < Runs.Length; colour++)
        {
            ReadOnlySpan<float> values = from.Coefficients.Quadrant(colour, band + 1), factors = Context.Factors;
            float limit = from.Tuning.SkipBelow * steps.Of(Level.Number, colour);
            for (int y = block.Y; y < block.Bottom; y++)
            {
                for (int at = from.Coefficients.IndexOf(block.X, y), end = at + block.Width; at < end; at++)
                {
                    if (Math.Abs(values[at]) >= limit * factors[at])
                    {
                        return false;
                    }
                }
            }
        }

        return true;
    }

    [MethodImpl(Hot.Loop)]
    private int ListWavefront(int time)
    {
        int count = 0, stride = Context.Window.Width, gridWidth = Level.Grid.Width;
        int[] positions = Positions;
        for (int band = 0; band < Level.Bands; band++, time -= BandLag)
        {
            Rect extent = Level.Extent(band), area = tile.Clip(extent.Width, extent.Height);
            for (int y = Math.Max(0, (time - area.Width + 2) >> 1), x = time - (2 * y); y < area.Height && x >= 0; y++, x -= 2)
            {
                positions[count] = ((y + ContextPlanes.Margin) * stride) + x + ContextPlanes.Margin;
                places[count] = ((tile.Y + y) * gridWidth) + tile.X + x;
                count += skipped[(((int)((uint)y / Level.Block) * blockColumns) + (int)((uint)x / Level.Block)) * Level.Bands + band] ? 0 : 1;
            }

            Starts[band + 1] = count;
        }

        return count;
    }

    [MethodImpl(Hot.Loop)]
    private void Predict(int colour)
    {
        ColourRun run = Runs[colour];
        for (int band = 0; band < Level.Bands; band++)
        {
            for (int start = Starts[band]; start < Starts[band + 1]; start += Batch)
            {
                int count = Math.Min(Batch, Starts[band + 1] - start);
                Span<int> rows = features.Span[(start * networks[band].FeatureLanes)..];
                if (colour == 0)
                {
                    networks[band].RunTrunk(Context.Lanes, Positions.AsSpan(start, count), Taps[band], rows, work);
                }

                networks[band].RunHead(colour, rows, run.Predictions.AsSpan(start, count), work);
            }
        }

        Span<float> values = run.Values.AsSpan(0, Starts[^1]);
        ReadOnlySpan<float> luma = Runs[0].Values, orange = Runs[Math.Min(colour, 1)].Values;
        ReadOnlySpan<Prediction> predictions = run.Predictions;
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = predictions[i].Mean(colour > 0 ? luma[i] : 0, colour > 1 ? orange[i] : 0);
        }
    }

    [MethodImpl(Hot.Loop)]
    private void Quantise(int colour, int count, TileSource from)
    {
        ColourRun run = Runs[colour];
        ReadOnlySpan<float> factors = Context.Factors;
        float step = steps.Of(Level.Number, colour);
        for (int band = 0; band < Level.Bands; band++)
        {
            ReadOnlySpan<float> truth = from.Coefficients.Quadrant(colour, band + 1);
            for (int i = Starts[band]; i < Starts[band + 1]; i++)
            {
                run.Targets[i] = truth[Positions[i]] / (step * factors[Positions[i]]);
                run.Errors[i] = run.Targets[i] - run.Values[i];
            }
        }

        trellis!.Search(run.Errors.AsSpan(0, count), run.Predictions, states[colour], from.Tuning.Lambda, run.Indices);
    }

    [MethodImpl(Hot.Loop)]
    private void Code(int colour, int count)
    {
        ColourRun run = Runs[colour];
        Span<Prediction> predictions = run.Predictions.AsSpan(0, count);
        Span<int> indices = run.Indices, quantisers = run.Quantisers;
        Span<float> sizes = corrections, values = run.Values;
        int state = states[colour];
        sizes[..count].Clear();
        for (int i = 0; i < predictions.Length; i++)
        {
            int quantiser = quantisers[i] = state & 1, index = indices[i] = predictions[i].Code(coder, quantiser, indices[i]);
            state = Trellis.Next(state, index);
            if (index != 0)
            {
                sizes[i] = predictions[i].Point(quantiser, Math.Abs(index));
                values[i] += index < 0 ? -sizes[i] : sizes[i];
            }
        }

        states[colour] = state;
    }

    /// <summary>Makes one colour of the wavefront context for what follows, and keeps it for synthesis.</summary>
    [MethodImpl(Hot.Loop)]
    private void Store(int colour, int count)
    {
        ColourRun run = Runs[colour];
        Elementwise.Map(default(CompandPair), run.Values, corrections, lanes.AsSpan(0, (count + 7) & -8));
        ReadOnlySpan<int> words = MemoryMarshal.Cast<float, int>(lanes.AsSpan()), positions = Positions, indices = run.Indices;
        ReadOnlySpan<float> factors = Context.Factors, values = run.Values;
        Span<int> rows = features.Span;
        int stride = networks[0].FeatureLanes, slot = stride - 2 + Math.Min(colour, 1);
        float scale = steps.Of(Level.Number, colour) / Level.DetailUnit;
        for (int band = 0; band < Level.Bands; band++)
        {
            Span<int> plane = Context.Plane(ContextPlane.Coefficient + (3 * band) + colour);
            Span<short> details = bands.Details[(band * Runs.Length) + colour].Span;
            Span<sbyte> sizes = bands.Corrections[(band * Runs.Length) + colour].Span;
            for (int i = Starts[band], end = Starts[band + 1]; i < end; i++)
            {
                int position = positions[i];
                plane[position] = rows[(i * stride) + slot] = words[i];
                details[places[i]] = Elementwise.ToShort(values[i] * (scale * factors[position]));
                if (indices[i] != 0)
                {
                    int size = Math.Min((2 * Math.Abs(indices[i])) - run.Quantisers[i], sbyte.MaxValue);
                    Context.AddActivity(band, colour, position, size);
                    sizes[places[i]] = (sbyte)(indices[i] < 0 ? -size : size);
                }
            }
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
    }
}
