using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.Entropy;
using Lic.ModelFiles;

namespace Lic.Schemes.Recurrent;

/// <summary>
/// A recurrent autoencoder that codes a plane of signs for what its reconstruction still lacks, again and again. Quality
/// sets the number of iterations. The networks' state is large, so regions are coded apart, one after another.
/// </summary>
internal sealed class RecurrentScheme : CodingScheme, ILatentSynthesis
{
    public const string Name = "recurrent";
    public const int MaxIterations = 255;
    private const int RegionSide = 512;
    private const int OneShot = 0;
    private const int Additive = 1;

    // The networks work about mid-grey.
    private const float MidGrey = 0.5f;

    private readonly Graph encoder;
    private readonly Graph decoder;
    private readonly Graph history;
    private readonly IterationGraphs[] iterations;
    private readonly Shape code;
    private readonly bool additive;
    private readonly int unit;

    public RecurrentScheme(ModelFile file)
    {
        bool layered = Modes.Read<RecurrentMode>(file).Contains(RecurrentMode.Layered);
        int[] settings = file.Table("iterations");
        ModelFile.Require(settings is [>= 1 and <= MaxIterations, >= 0], "iterations");
        additive = settings[1] switch
        {
            OneShot => false,
            Additive => true,
            int other => throw LicException.Unknown("model", $"reconstruction mode {other}"),
        };

        // Each network maps a value and its state to a value and its next state.
        encoder = file.Graph("encoder");
        decoder = file.Graph("decoder");
        history = file.Graph("history");
        Shape encoded = encoder.Outputs[0];
        code = layered ? file.Graph("select.0").Outputs[0] : encoded;
        Shape components = layered ? decoder.Inputs.FirstOrDefault() : code;
        Shape side = history.Outputs[0];
        ModelFile.Require(encoder.Inputs.SequenceEqual([Planes.Rgb, .. encoder.Outputs[1..]]), "encoder");
        ModelFile.Require(code.ValuesPerPixel <= 1, "encoder");
        ModelFile.Require(decoder.Inputs.SequenceEqual([components, .. decoder.Outputs[1..]]), "decoder");
        ModelFile.Require(decoder.Outputs[0] == Planes.Rgb, "decoder");
        ModelFile.Require(history.Inputs.SequenceEqual([components]) && history.Outputs.Length == 1, "history");
        ModelFile.Require(side.Level == code.Level, "history");
        iterations = layered
            ? [.. Enumerable.Range(0, settings[0]).Select(i => IterationGraphs.Layered(file, i, encoded, code, side, components))]
            : [.. Enumerable.Repeat(IterationGraphs.Shared(file, code, side), settings[0])];
        unit = Math.Max(history.Unit, Math.Max(encoder.Unit, decoder.Unit));
    }

    public override double MacsPerPixel =>
        iterations.Sum(own => encoder.MacsPerPixel + decoder.MacsPerPixel + history.MacsPerPixel + own.MacsPerPixel);

    public bool LatentsSuffice => true;

    public int LatentScale => 1 << code.Level;

    public override LicLatent[] Describe(int width, int height, double quality) => Describe(width, height, IterationsAt(quality));

    public override SchemeOutput Encode(IColourRows source, SchemeSettings settings, Workers workers)
    {
        Rect[] regions = Regions(source.Width, source.Height);
        SymbolCoder[] streams = StreamSet.Encoders(regions.Length);
        int count = streams[0].Bits(IterationsAt(settings.Quality), 8);
        LatentReport? report = settings.Inspect ? new(Describe(source.Width, source.Height, count)) : null;
        for (int i = 0; i < regions.Length; i++)
        {
            using var region = new RegionState(this, regions[i], source, workers);
            region.Code(count, streams[i], report);
        }

        return new SchemeOutput(StreamSet.Join(streams), report?.Latents ?? []);
    }

    public override void Decode(ReadOnlyMemory<byte> payload, DecodeRequest request, IColourRows target, Workers workers)
    {
        Rect[] regions = Regions(request.Width, request.Height);
        SymbolCoder[] streams = StreamSet.Decoders(payload, regions.Length);
        int count = streams[0].Bits(0, 8);
        if (count < 1 || count > iterations.Length)
        {
            throw new InvalidDataException(
                $"The coded picture has {count} iterations, but its model allows 1 to {iterations.Length}.");
        }

        count = Math.Min(count, request.MaxIterations ?? count);
        LatentReport? report = request.Latents is null ? null : new(Describe(request.Width, request.Height, count));
        for (int i = 0; i < regions.Length; i++)
        {
            using var region = new RegionState(this, regions[i], null, workers);
            region.Code(count, streams[i], report);
            region.Write(target);
        }

        request.Latents?.AddRange(report!.Latents);
    }

    public void Synthesise(IReadOnlyList<LicLatent> latents, IColourRows target, Workers workers)
    {
        (int count, int rest) = Math.DivRem(latents[0].Channels, code.Channels);
        if (rest != 0 || count < 1 || count > iterations.Length)
        {
            string allowed = $"{code.Channels} for each of 1 to {iterations.Length} iterations";
            throw new ArgumentException($"The latent has {latents[0].Channels} channels, not {allowed}.");
        }

        foreach (Rect area in Regions(target.Width, target.Height))
        {
            using var region = new RegionState(this, area, null, workers);
            region.Replay(count, latents[0]);
            region.Write(target);
        }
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
            if (measure)
            {
                bits += RangeEncoder.ProbabilityBits - PortableMath.Log2(negative ? RangeEncoder.Certain - positive : positive);
            }
        }

        return bits;
    }

    private int IterationsAt(double quality) =>
        Math.Clamp((int)Math.Ceiling(quality * iterations.Length / 100), 1, iterations.Length);

    private LicLatent[] Describe(int width, int height, int count)
    {
        Rect grid = Planes.Padded(width, height, unit).Coarser(code.Level);
        return [new LicLatent(LicLatent.Only, count * code.Channels, grid.Height, grid.Width)];
    }

    private Rect[] Regions(int width, int height) => new Rect(0, 0, width, height).Split(RegionSide, unit);

    /// <summary>What one region carries from each iteration to the next. Only an encoder has a source.</summary>
    private sealed class RegionState : IDisposable
    {
        private readonly RecurrentScheme model;
        private readonly Rect region;
        private readonly Rect size;
        private readonly IColourRows? source;
        private readonly Workers workers;
        private readonly FeatureMap pixels;

        // What the context knows of earlier iterations: the components so far, or else the last signs.
        private readonly FeatureMap known;
        private FeatureMap[] encoderState;
        private FeatureMap[] decoderState;

        public RegionState(RecurrentScheme model, Rect region, IColourRows? source, Workers workers)
        {
            this.model = model;
            this.region = region;
            this.source = source;
            this.workers = workers;
            size = Planes.Padded(region.Width, region.Height, model.unit);
            encoderState = source is null ? [] : [.. model.encoder.Inputs[1..].Select(Zeros)];
            decoderState = [.. model.decoder.Inputs[1..].Select(Zeros)];
            known = Zeros(model.history.Inputs[0]);
            pixels = Zeros(Planes.Rgb);
            pixels.Values.Fill(MidGrey);
        }

        private Rect Grid => region.Coarser(model.code.Level);

        /// <summary>The same loop at both ends.</summary>
        public void Code(int count, SymbolCoder coder, LatentReport? report)
        {
            for (int number = 0; number < count; number++)
            {
                IterationGraphs iteration = model.iterations[number];
                using FeatureMap side = Run(model.history, known);
                using FeatureMap signs = source is null ? Zeros(model.code) : Analyse(iteration, source);
                double bits = 0;
                iteration.Context.Run(
                    side, signs, (logits, values) => bits += CodeSigns(logits, values, coder, report is not null), workers);
                report?.Add(0, signs, number * model.code.Channels, Grid, bits);
                if (source is null || number < count - 1)
                {
                    Reconstruct(iteration, signs);
                }
            }
        }

        /// <summary>Reconstructs from signs that are given, not decoded.</summary>
        public void Replay(int count, LicLatent latent)
        {
            using FeatureMap signs = Zeros(model.code);
            for (int number = 0; number < count; number++)
            {
                LatentReport.Fill(signs, latent, number * model.code.Channels, Grid);
                Reconstruct(model.iterations[number], signs);
            }
        }

        public void Write(IColourRows target) => Planes.Write(pixels, pixels.Area, target, region);

        public void Dispose() => Planes.Dispose([pixels, known, .. encoderState, .. decoderState]);

        /// <summary>Values whose signs are the code for what the pixels still lack.</summary>
        private FeatureMap Analyse(IterationGraphs iteration, IColourRows picture)
        {
            using var residual = new FeatureMap(size, 3);
            Planes.Read(picture, region, residual);
            Elementwise.Map(default(Difference), residual.Values, pixels.Values, residual.Values);
            FeatureMap encoded = Step(model.encoder, residual, ref encoderState);
            if (iteration.Select is null)
            {
                return encoded;
            }

            using (encoded)
            {
                return Run(iteration.Select, encoded);
            }
        }

        private void Reconstruct(IterationGraphs iteration, FeatureMap signs)
        {
            using FeatureMap? change = iteration.Place is null ? null : Run(iteration.Place, signs);
            if (change is null)
            {
                signs.Values.CopyTo(known.Values);
            }
            else
            {
                Elementwise.Map(default(Sum), known.Values, change.Values, known.Values);
            }

            FeatureMap input = model.additive && change is not null ? change : known;
            using FeatureMap output = Step(model.decoder, input, ref decoderState);
            Mix onto = model.additive ? new Mix(1, 1, 0, 0) : new Mix(1, 0, 0, MidGrey);
            Elementwise.Map(onto, output.Values, pixels.Values, pixels.Values);
        }

        private FeatureMap Zeros(Shape shape)
        {
            var map = new FeatureMap(size.Coarser(shape.Level), shape.Channels);
            map.Values.Clear();
            return map;
        }

        private FeatureMap Run(Graph graph, FeatureMap input) => graph.Run([input], size.Width, size.Height, workers)[0];

        /// <summary>Runs a network once, and replaces its state.</summary>
        private FeatureMap Step(Graph network, FeatureMap input, ref FeatureMap[] state)
        {
            FeatureMap[] outputs = network.Run([input, .. state], size.Width, size.Height, workers);
            Planes.Dispose(state);
            state = outputs[1..];
            return outputs[0];
        }
    }
}
