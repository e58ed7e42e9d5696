using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.Entropy;
using Lic.ModelFiles;

namespace Lic.Schemes.Recurrent;

/// <summary>
/// A recurrent autoencoder that codes a plane of signs for what its reconstruction still lacks, again and again. Quality
/// sets the number of iterations. The networks' state is large, so regions are coded apart, one after another.
/// </summary>
internal sealed class RecurrentScheme : CodingScheme
{
    public const string Name = "recurrent";
    public const int MaxIterations = 255;
    private const int RegionSide = 512;

    private readonly Graph encoder;
    private readonly Graph decoder;
    private readonly Graph history;
    private readonly CausalContext context;
    private readonly Shape code;
    private readonly int iterations;
    private readonly bool additive;
    private readonly int unit;

    public RecurrentScheme(ModelFile file)
    {
        // Each network maps a value and its state to a value and its next state.
        (encoder, decoder, history) = (file.Graph("encoder"), file.Graph("decoder"), file.Graph("history"));
        code = encoder.Outputs[0];
        ModelFile.Require(encoder.Inputs.SequenceEqual([Planes.Rgb, .. encoder.Outputs[1..]]) && code.ValuesPerPixel <= 1, "encoder");
        ModelFile.Require(decoder.Inputs.SequenceEqual([code, .. decoder.Outputs[1..]]) && decoder.Outputs[0] == Planes.Rgb, "decoder");
        ModelFile.Require(history.Inputs.SequenceEqual([code]) && history.Outputs.Length == 1 && history.Outputs[0].Level == code.Level, "history");
        context = new CausalContext(file, "logits", history.Outputs[0], code, code.Channels);
        int[] settings = file.Table("iterations");
        ModelFile.Require(settings is [>= 1 and <= MaxIterations, 0 or 1], "iterations");
        (iterations, additive, unit) = (settings[0], settings[1] == 1, Math.Max(history.Unit, Math.Max(encoder.Unit, decoder.Unit)));
    }

    public override double MacsPerPixel => iterations * (encoder.MacsPerPixel + decoder.MacsPerPixel + history.MacsPerPixel + context.MacsPerPixel);

    public override LicLatent[] Describe(int width, int height, double quality) => Describe(width, height, IterationsAt(quality));

    public override SchemeOutput Encode(IColourRows source, SchemeSettings settings, Workers workers)
    {
        Rect[] regions = Regions(source.Width, source.Height);
        SymbolCoder[] streams = StreamSet.Encoders(regions.Length);
        int count = streams[0].Bits(IterationsAt(settings.Quality), 8);
        LatentReport? report = settings.Inspect ? new(Describe(source.Width, source.Height, count)) : null;
        for (int i = 0; i < regions.Length; i++)
        {
            CodeRegion(source, regions[i], count, streams[i], report, workers).Dispose();
        }

        return new SchemeOutput(StreamSet.Join(streams), report?.Latents ?? []);
    }

    public override void Decode(ReadOnlyMemory<byte> payload, DecodeRequest request, IColourRows target, Workers workers)
    {
        Rect[] regions = Regions(request.Width, request.Height);
        SymbolCoder[] streams = StreamSet.Decoders(payload, regions.Length);
        int count = streams[0].Bits(0, 8);
        count = count >= 1 && count <= iterations ? Math.Min(count, request.MaxIterations ?? count)
            : throw new InvalidDataException($"The coded picture has {count} iterations, but its model allows 1 to {iterations}.");
        LatentReport? report = request.Latents is null ? null : new(Describe(request.Width, request.Height, count));
        for (int i = 0; i < regions.Length; i++)
        {
            using FeatureMap pixels = CodeRegion(null, regions[i], count, streams[i], report, workers);
            Planes.Write(pixels, pixels.Area, target, regions[i]);
        }

        request.Latents?.AddRange(report!.Latents);
    }

    private static FeatureMap Zeros(Shape shape, Rect pixels)
    {
        var map = new FeatureMap(pixels.Coarser(shape.Level), shape.Channels);
        map.Values.Clear();
        return map;
    }

    /// <summary>Runs a network once, and replaces its state.</summary>
    private static FeatureMap Step(Graph network, FeatureMap input, ref FeatureMap[] state, Rect size, Workers workers)
    {
        FeatureMap[] outputs = network.Run([input, .. state], size.Width, size.Height, workers);
        Planes.Dispose(state);
        state = outputs[1..];
        return outputs[0];
    }

    private int IterationsAt(double quality) => Math.Clamp((int)Math.Ceiling(quality * iterations / 100), 1, iterations);

    private LicLatent[] Describe(int width, int height, int count) => Planes.Padded(width, height, unit).Coarser(code.Level) is var grid
        ? [new LicLatent(LicLatent.Only, count * code.Channels, grid.Height, grid.Width)] : [];

    private Rect[] Regions(int width, int height) => new Rect(0, 0, width, height).Split(RegionSide, unit);

    /// <summary>The same loop at both ends; only an encoder has a <paramref name="source"/>. Returns the reconstruction.</summary>
    private FeatureMap CodeRegion(IColourRows? source, Rect region, int count, SymbolCoder coder, LatentReport? report, Workers workers)
    {
        Rect size = Planes.Padded(region.Width, region.Height, unit);
        FeatureMap[] encoderState = source is null ? [] : [.. encoder.Inputs[1..].Select(shape => Zeros(shape, size))];
        FeatureMap[] decoderState = [.. decoder.Inputs[1..].Select(shape => Zeros(shape, size))];
        FeatureMap pixels = Zeros(Planes.Rgb, size), signs = Zeros(code, size);

        // The networks work about mid-grey.
        pixels.Values.Fill(0.5f);
        for (int iteration = 0; iteration < count; iteration++)
        {
            using FeatureMap side = history.Run([signs], size.Width, size.Height, workers)[0];
            if (source is not null)
            {
                using var residual = new FeatureMap(size, 3);
                Planes.Read(source, region, residual);
                Elementwise.Map(default(Difference), residual.Values, pixels.Values, residual.Values);
                signs.Dispose();
                signs = Step(encoder, residual, ref encoderState, size, workers);
            }

            double bits = 0;
            context.Run(side, signs, (logits, values) => bits += CodeSigns(logits, values, coder, report is not null), workers);
            report?.Add(0, signs, iteration * code.Channels, region.Coarser(code.Level), bits);
            if (source is null || iteration < count - 1)
            {
                using FeatureMap output = Step(decoder, signs, ref decoderState, size, workers);
                Elementwise.Map(new Mix(1, additive ? 1 : 0, 0, additive ? 0 : 0.5f), output.Values, pixels.Values, pixels.Values);
            }
        }

        Planes.Dispose([signs, .. encoderState, .. decoderState]);
        return pixels;
    }

    private static double CodeSigns(ReadOnlySpan<float> logits, Span<float> values, SymbolCoder coder, bool measure)
    {
        Span<float> chances = stackalloc float[values.Length];
        Span<short> shares = stackalloc short[values.Length];
        Elementwise.Map(default(Sigmoid), logits, chances);
        Elementwise.ToShorts(chances, RangeEncoder.Certain, 1, RangeEncoder.Certain - 1, shares);
        double bits = 0;
        for (int c = 0; c < values.Length; c++)
        {
            int positive = (ushort)shares[c];
            bool negative = coder.Bit(values[c] < 0, positive);
            values[c] = negative ? -1 : 1;
            bits += measure ? RangeEncoder.ProbabilityBits - PortableMath.Log2(negative ? RangeEncoder.Certain - positive : positive) : 0;
        }

        return bits;
    }
}
