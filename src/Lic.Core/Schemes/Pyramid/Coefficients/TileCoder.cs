using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.Entropy;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// The one traversal of a tile's details, for encoder and decoder. Each <see cref="Wavefront"/> is predicted from all
/// before it, and then coded, one colour after another: coefficient = predicted mean + correction.
/// </summary>
internal sealed class TileCoder : IDisposable
{
    private const int Batch = BandNetwork.Workspace.Batch;

    private readonly SymbolCoder coder;
    private readonly TileQuantiser? quantiser;
    private readonly IWavefrontObserver? observer;
    private readonly BandNetwork.Workspace work = new();

    // For each coefficient, what the heads read: the trunk's outputs, then the first two colours' lanes.
    private readonly Rented<int> features;

    // Each colour's trellis state, which runs on from one wavefront to the next.
    private readonly int[] states = new int[3];
    private readonly float[] corrections;
    private readonly float[] lanes;
    private readonly float[] zeros;

    /// <summary>Codes which blocks are skipped, and prepares the context for the others.</summary>
    /// <param name="context">The tile.</param>
    /// <param name="coder">Its stream.</param>
    /// <param name="quantiser">An encoder's.</param>
    /// <param name="observer">Who watches an encoder, if anyone.</param>
    public TileCoder(ContextPlanes context, SymbolCoder coder, TileQuantiser? quantiser, IWavefrontObserver? observer)
    {
        Context = context;
        this.coder = coder;
        this.quantiser = quantiser;
        this.observer = observer;
        var skips = new SkipMap(coder, context.Tile, context.Bands, context.Scheme.Has(PyramidMode.ChromaSkips), quantiser);
        context.Describe(skips);
        Front = new Wavefront(context, skips);
        Taps = [.. Enumerable.Range(0, Level.Bands).Select(band => context.Locate(context.Networks[band].Taps))];
        features = new Rented<int>(Front.Capacity * context.Networks.FeatureLanes);
        corrections = new float[Front.Capacity];
        lanes = new float[Front.Capacity];
        zeros = new float[Front.Capacity];
    }

    public Level Level => Context.Bands.Level;

    public ContextPlanes Context { get; }

    public Wavefront Front { get; }

    /// <summary>Each band's taps in <see cref="Context"/>.</summary>
    public Offsets[] Taps { get; }

    [MethodImpl(Hot.Loop)]
    public void Run(CancellationToken cancellation)
    {
        for (int time = 0; time < Front.Duration; time++)
        {
            cancellation.ThrowIfCancellationRequested();
            Front.MoveTo(time);
            if (Front.Count(0) == 0)
            {
                continue;
            }

            Context.PublishActivity(Front.Positions.AsSpan(0, Front.Count(0)), Front.Slots);
            for (int colour = 0; colour < Front.Colours.Length && Front.Count(colour) > 0; colour++)
            {
                Predict(colour);
                if (colour == 0)
                {
                    observer?.Predicted(this);
                }

                quantiser?.Quantise(Front, colour, states[colour]);
                Code(colour);
                Store(colour);
                quantiser?.NoteErrors(Front, colour);
            }

            observer?.Coded(this);
        }
    }

    public void Dispose()
    {
        features.Dispose();
        work.Dispose();
    }

    /// <summary>Without a branch, which could not be predicted.</summary>
    [MethodImpl(Hot.Inline)]
    private static int SignOf(int nonZero) => (nonZero >> 31) | 1;

    [MethodImpl(Hot.Loop)]
    private void Predict(int colour)
    {
        ColourRun run = Front.Colours[colour];
        for (int segment = 0; segment < Wavefront.SegmentsOf(colour); segment++)
        {
            int band = Wavefront.BandOf(segment);
            BandNetwork network = Context.Networks[band];
            for (int start = Front.Start(segment); start < Front.End(segment); start += Batch)
            {
                int count = Math.Min(Batch, Front.End(segment) - start);
                Span<int> rows = features.Span[(start * network.FeatureLanes)..];
                if (colour == 0)
                {
                    network.RunTrunk(Context.Lanes, Front.Slots.AsSpan(start, count), Taps[band], rows, work);
                }

                network.RunHead(colour, rows, run.Predictions.AsSpan(start, count), work);
            }
        }

        Span<float> means = run.Values.AsSpan(0, Front.Count(colour));
        ReadOnlySpan<float> luma = (colour > 0 ? Front.Colours[0].Values : zeros).AsSpan(0, means.Length);
        ReadOnlySpan<float> firstChroma = (colour > 1 ? Front.Colours[1].Values : zeros).AsSpan(0, means.Length);
        ReadOnlySpan<Prediction> predictions = run.Predictions.AsSpan(0, means.Length);
        for (int i = 0; i < means.Length; i++)
        {
            means[i] = predictions[i].Mean(luma[i], firstChroma[i]);
        }
    }

    [MethodImpl(Hot.Loop)]
    private void Code(int colour)
    {
        ColourRun run = Front.Colours[colour];
        Span<Prediction> predictions = run.Predictions.AsSpan(0, Front.Count(colour));
        Span<int> indices = run.Indices, quantisers = run.Quantisers;
        Span<float> sizes = corrections, values = run.Values;
        int state = states[colour];
        sizes[..predictions.Length].Clear();
        for (int i = 0; i < predictions.Length; i++)
        {
            int points = quantisers[i] = Trellis.QuantiserOf(state);
            int index = indices[i] = predictions[i].Code(coder, points, indices[i]);
            state = Trellis.Next(state, index);
            if (index != 0)
            {
                sizes[i] = predictions[i].Point(points, SignOf(index) * index);
                values[i] += SignOf(index) * sizes[i];
            }
        }

        states[colour] = state;
    }

    /// <summary>Makes one colour of the wavefront context for what follows, and keeps it for synthesis.</summary>
    [MethodImpl(Hot.Loop)]
    private void Store(int colour)
    {
        ColourRun run = Front.Colours[colour];
        int wholeVectors = (Front.Count(colour) + 7) & -8;
        Elementwise.Map(default(CompandPair), run.Values, corrections, lanes.AsSpan(0, wholeVectors));
        ReadOnlySpan<int> pairs = MemoryMarshal.Cast<float, int>(lanes.AsSpan());
        ReadOnlySpan<int> positions = Front.Positions, slots = Front.Slots, places = Front.Places, indices = run.Indices;
        ReadOnlySpan<float> factors = Context.Factors, values = run.Values;

        // No head reads the last colour, which may as well overwrite the one before it.
        int rowLength = Context.Networks.FeatureLanes;
        Span<int> forHeads = features.Span[(rowLength - 2 + Math.Min(colour, 1))..];
        for (int segment = 0; segment < Wavefront.SegmentsOf(colour); segment++)
        {
            int band = Wavefront.BandOf(segment);
            Span<int> plane = Context.Coefficients(band, colour);
            Span<short> details = Context.Bands.Detail(band, colour);
            Span<sbyte> sizes = Context.Bands.Correction(band, colour);
            float scale = Context.Steps.Of(Level.Number, colour, band) / Level.DetailUnit;
            for (int i = Front.Start(segment), end = Front.End(segment); i < end; i++)
            {
                int position = positions[i];
                plane[slots[i]] = forHeads[i * rowLength] = pairs[i];
                details[places[i]] = Elementwise.ToShort(values[i] * (scale * factors[position]));
                if (indices[i] != 0)
                {
                    int size = Math.Min((2 * SignOf(indices[i]) * indices[i]) - run.Quantisers[i], sbyte.MaxValue);
                    Context.AddActivity(band, colour, position, size);
                    sizes[places[i]] = (sbyte)(SignOf(indices[i]) * size);
                }
            }
        }
    }
}
