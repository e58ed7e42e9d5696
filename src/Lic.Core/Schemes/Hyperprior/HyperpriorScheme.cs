using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;
using Lic.ModelFiles;

namespace Lic.Schemes.Hyperprior;

/// <summary>
/// An autoencoder with one latent, or a high- and a low-frequency one, each with a hyper latent and optionally a causal
/// context. With a block size, blocks are coded apart about their 8-bit means, and a fusion network joins them.
/// </summary>
internal sealed class HyperpriorScheme : CodingScheme, ILatentSynthesis
{
    public const string Name = "hyperprior";

    // The latents and their side information are held for the whole picture.
    private const int MaxHeldPerPixel = 16;

    private readonly Graph analysis;
    private readonly Graph synthesis;
    private readonly Graph hyperAnalysis;
    private readonly Graph hyperSynthesis;
    private readonly Graph? fusion;
    private readonly LatentCoder[] coders;
    private readonly StepLadder? ladder;
    private readonly bool removesMeans;
    private readonly bool roundsHyperInput;
    private readonly int block;
    private readonly int unit;

    public HyperpriorScheme(ModelFile file)
    {
        HashSet<HyperpriorMode> modes = Modes.Read<HyperpriorMode>(file);
        analysis = file.Graph("analysis");
        hyperAnalysis = file.Graph("hyper-analysis");
        hyperSynthesis = file.Graph("hyper-synthesis");
        Shape[] latents = analysis.Outputs;
        Shape[] hypers = hyperAnalysis.Outputs;
        Shape[] sides = hyperSynthesis.Outputs;
        ModelFile.Require(analysis.Inputs.SequenceEqual([Planes.Rgb]) && latents.Length <= 2, "analysis");
        ModelFile.Require(hyperAnalysis.Inputs.SequenceEqual(latents) && hypers.Length == latents.Length, "hyper-analysis");
        ModelFile.Require(hyperSynthesis.Inputs.SequenceEqual(hypers) && sides.Length == latents.Length, "hyper-synthesis");
        ModelFile.Require(Shapes.Concat(sides).Sum(shape => shape.ValuesPerPixel) <= MaxHeldPerPixel, "analysis");
        synthesis = file.Graph("synthesis", latents, [Planes.Rgb]);
        ladder = modes.Contains(HyperpriorMode.Stepped) ? new StepLadder(file) : null;
        roundsHyperInput = modes.Contains(HyperpriorMode.RoundedHyperInput);
        coders = [.. latents.Select((shape, i) => new LatentCoder(file, i, shape, hypers[i], sides[i], ladder is not null))];
        unit = new[] { analysis, synthesis, hyperAnalysis, hyperSynthesis }.Max(graph => graph.Unit);
        if (file.Tables.TryGetValue("block", out int[]? size))
        {
            fusion = file.Graph("fusion", [Planes.Rgb], [Planes.Rgb]);
            ModelFile.Require(size is [>= 32 and <= 4096] && size[0] % unit == 0 && fusion.Unit == 1, "block");
            block = size[0];
            removesMeans = !modes.Contains(HyperpriorMode.BlocksKeepMeans);
        }
    }

    public override double MacsPerPixel
    {
        get
        {
            double shared = hyperSynthesis.MacsPerPixel + coders.Sum(coder => coder.MacsPerPixel);
            double encoding = analysis.MacsPerPixel + hyperAnalysis.MacsPerPixel;
            double decoding = synthesis.MacsPerPixel + (fusion?.MacsPerPixel ?? 0);
            return shared + Math.Max(encoding, decoding);
        }
    }

    public bool LatentsSuffice => !removesMeans;

    public int LatentScale => 1 << analysis.Outputs[0].Level;

    /// <summary>A block has one stream; a whole picture has one for each latent and each hyper latent.</summary>
    private int StreamsPerRegion => block > 0 ? 1 : 2 * coders.Length;

    /// <summary>The latents, then the hyper latents.</summary>
    private Shape[] Shapes => [.. analysis.Outputs, .. hyperAnalysis.Outputs];

    public override LicLatent[] Describe(int width, int height, double quality)
    {
        Rect padded = Planes.Padded(width, height, unit);
        string[] names = coders.Length == 1 ? [LicLatent.Only] : ["High", "Low"];
        names = [.. names, .. names.Select(name => LicLatent.Hyper + name)];
        return [.. Shapes.Zip(names, Latent)];

        LicLatent Latent(Shape shape, string name) =>
            new(name, shape.Channels, padded.Height >> shape.Level, padded.Width >> shape.Level);
    }

    public override SchemeOutput Encode(IColourRows source, SchemeSettings settings, Workers workers)
    {
        Rect[] regions = Regions(source.Width, source.Height);
        SymbolCoder[] streams = StreamSet.Encoders(regions.Length * StreamsPerRegion);
        LatentReport? report = settings.Inspect ? new(Describe(source.Width, source.Height, 0)) : null;
        Quantiser[] quantisers = CodeStep(streams[0], settings.Quality);
        Workers inner = regions.Length > 1 ? workers.Serial : workers;
        workers.For(regions.Length, i =>
        {
            Rect region = regions[i];
            Rect padded = Planes.Padded(region.Width, region.Height, unit);
            float[] mean = removesMeans ? CodeMean(streams[i], Mean(source, region)) : [];
            float[] lessMean = Array.ConvertAll(mean, value => -value);
            FeatureMap[] latents = analysis.Run(ReadPixels, padded.Width, padded.Height, inner);
            FeatureMap[] maps = [.. latents, .. hyperAnalysis.Run(ReadLatent, padded.Width, padded.Height, inner)];
            CodeRegion(maps, region, quantisers, streams.AsSpan(i * StreamsPerRegion), report, inner);
            Planes.Dispose(maps);

            void ReadPixels(int input, FeatureMap part)
            {
                Planes.Read(source, region, part);
                Planes.AddToChannels(part, lessMean);
            }

            void ReadLatent(int input, FeatureMap part)
            {
                latents[input].CopyTo(part, part.Area);
                foreach (ref float value in roundsHyperInput ? part.Values : [])
                {
                    value = MathF.Round(value);
                }
            }
        });
        return new SchemeOutput(StreamSet.Join(streams), report?.Latents ?? []);
    }

    public override void Decode(ReadOnlyMemory<byte> payload, DecodeRequest request, IColourRows target, Workers workers)
    {
        var whole = new Rect(0, 0, request.Width, request.Height);
        SymbolCoder[] streams = StreamSet.Decoders(payload, Regions(whole.Width, whole.Height).Length * StreamsPerRegion);
        LatentReport? report = request.Latents is null ? null : new(Describe(whole.Width, whole.Height, 0));
        Quantiser[] quantisers = CodeStep(streams[0], 1);
        Paint(whole, target, workers, (i, region, inner) =>
        {
            float[] mean = removesMeans ? CodeMean(streams[i], new int[3]) : [];
            FeatureMap[] maps = NewMaps(Shapes, region);
            CodeRegion(maps, region, quantisers, streams.AsSpan(i * StreamsPerRegion), report, inner);
            return (maps, mean);
        });
        request.Latents?.AddRange(report!.Latents);
    }

    public void Synthesise(IReadOnlyList<LicLatent> latents, IColourRows target, Workers workers)
    {
        Shape[] shapes = analysis.Outputs;
        foreach ((LicLatent latent, Shape shape) in latents.Zip(shapes))
        {
            if (latent.Channels != shape.Channels)
            {
                throw new ArgumentException($"The latent '{latent.Name}' has {latent.Channels} channels, not {shape.Channels}.");
            }
        }

        Paint(new Rect(0, 0, target.Width, target.Height), target, workers, (_, region, _) =>
        {
            FeatureMap[] maps = NewMaps(shapes, region);
            for (int i = 0; i < maps.Length; i++)
            {
                LatentReport.Fill(maps[i], latents[i], 0, region.Coarser(shapes[i].Level));
            }

            return (maps, []);
        });
    }

    private static int[] Mean(IColourRows source, Rect region)
    {
        double[] sums = new double[3];
        float[] row = new float[3 * region.Width];
        for (int y = region.Y; y < region.Bottom; y++)
        {
            source.ReadRgb(region.X, y, row);
            for (int i = 0; i < row.Length; i++)
            {
                sums[i % 3] += row[i];
            }
        }

        return [.. sums.Select(sum => (int)Math.Round(sum / region.Area))];
    }

    private static float[] CodeMean(SymbolCoder coder, int[] mean) =>
        Array.ConvertAll(mean, value => coder.Bits(value, 8) / 255f);

    /// <summary>Copies as much of an area of a block as lies in the picture to its place there.</summary>
    private static void Join(FeatureMap part, Rect area, FeatureMap joined, Rect region)
    {
        area = area.Clip(region.Width, region.Height);
        for (int y = area.Y; y < area.Bottom && area.Width > 0; y++)
        {
            part.Run(area.X, y, area.Width).CopyTo(joined.Run(region.X + area.X, region.Y + y, area.Width));
        }
    }

    private Rect[] Regions(int width, int height)
    {
        var whole = new Rect(0, 0, width, height);
        return block == 0 ? [whole] : whole.Split(int.MaxValue, int.MaxValue, block);
    }

    private FeatureMap[] NewMaps(Shape[] shapes, Rect region)
    {
        Rect padded = Planes.Padded(region.Width, region.Height, unit);
        return Array.ConvertAll(shapes, shape => new FeatureMap(padded.Coarser(shape.Level), shape.Channels));
    }

    /// <summary>A decoder's quality is ignored.</summary>
    private Quantiser[] CodeStep(SymbolCoder coder, double quality)
    {
        float logStep = ladder is null ? 0 : StepLadder.Code(coder, ladder.RungAt(quality));
        return Array.ConvertAll(coders, latent => latent.QuantiserFor(logStep, ladder?.BitPrice ?? 0));
    }

    /// <summary>The same steps at both ends. <paramref name="maps"/> are the latents, then the hyper latents.</summary>
    private void CodeRegion(
        FeatureMap[] maps, Rect region, Quantiser[] quantisers, Span<SymbolCoder> streams, LatentReport? report, Workers workers)
    {
        Rect padded = Planes.Padded(region.Width, region.Height, unit);
        StrongBox<double>?[] bits = Array.ConvertAll(maps, _ => report is null ? null : new StrongBox<double>());
        int count = coders.Length;
        for (int i = 0; i < count; i++)
        {
            coders[i].CodeHyper(maps[count + i], streams[(count + i) % StreamsPerRegion], bits[count + i]);
        }

        FeatureMap[] sides = hyperSynthesis.Run(maps[count..], padded.Width, padded.Height, workers);
        for (int i = 0; i < count; i++)
        {
            coders[i].CodeLatent(maps[i], sides[i], quantisers[i], streams[i % StreamsPerRegion], bits[i], workers);
        }

        Planes.Dispose(sides);
        for (int i = 0; i < maps.Length; i++)
        {
            report?.Add(i, maps[i], 0, region.Coarser(Shapes[i].Level), bits[i]!.Value);
        }
    }

    /// <summary>Turns each region's latents and mean, which it asks for by the region's number, into the picture.</summary>
    private void Paint(
        Rect whole, IColourRows target, Workers workers, Func<int, Rect, Workers, (FeatureMap[] Maps, float[] Mean)> contents)
    {
        Rect[] regions = Regions(whole.Width, whole.Height);
        Workers inner = regions.Length > 1 ? workers.Serial : workers;
        using FeatureMap? joined = fusion is null ? null : new FeatureMap(whole, 3);
        workers.For(regions.Length, i =>
        {
            Rect region = regions[i];
            Rect padded = Planes.Padded(region.Width, region.Height, unit);
            (FeatureMap[] maps, float[] mean) = contents(i, region, inner);
            synthesis.Run((input, part) => maps[input].CopyTo(part, part.Area), padded.Width, padded.Height, inner, Write);
            Planes.Dispose(maps);

            void Write(int output, FeatureMap part, Rect area)
            {
                if (joined is null)
                {
                    Planes.Write(part, area, target, region);
                    return;
                }

                Planes.AddToChannels(part, mean);
                Join(part, area, joined, region);
            }
        });
        fusion?.Run(
            (_, part) => joined!.CopyTo(part, part.Area),
            whole.Width,
            whole.Height,
            workers,
            (_, part, area) => Planes.Write(part, area, target, whole));
    }
}
