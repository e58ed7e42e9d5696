using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;
using Lic.ModelFiles;

namespace Lic.Schemes.Hyperprior;

/// <summary>
/// An autoencoder with one latent, or a high- and a low-frequency one, each with a hyper latent and optionally a causal
/// context. With a block size, blocks are coded apart about their 8-bit means, and a fusion network joins them.
/// </summary>
internal sealed class HyperpriorScheme : CodingScheme
{
    public const string Name = "hyperprior";

    private readonly Graph analysis;
    private readonly Graph synthesis;
    private readonly Graph hyperAnalysis;
    private readonly Graph hyperSynthesis;
    private readonly Graph? fusion;
    private readonly LatentCoder[] coders;
    private readonly int block;
    private readonly int unit;

    public HyperpriorScheme(ModelFile file)
    {
        (analysis, hyperAnalysis, hyperSynthesis) = (file.Graph("analysis"), file.Graph("hyper-analysis"), file.Graph("hyper-synthesis"));
        Shape[] latents = analysis.Outputs;
        ModelFile.Require(analysis.Inputs.SequenceEqual([Planes.Rgb]) && latents.Length <= 2, "analysis");
        ModelFile.Require(hyperAnalysis.Inputs.SequenceEqual(latents) && hyperAnalysis.Outputs.Length == latents.Length, "hyper-analysis");
        ModelFile.Require(hyperSynthesis.Inputs.SequenceEqual(hyperAnalysis.Outputs) && hyperSynthesis.Outputs.Length == latents.Length, "hyper-synthesis");

        // These are held for the whole picture.
        ModelFile.Require(latents.Concat(hyperAnalysis.Outputs).Concat(hyperSynthesis.Outputs).Sum(shape => shape.ValuesPerPixel) <= 16, "analysis");
        synthesis = file.Graph("synthesis", latents, [Planes.Rgb]);
        coders = [.. latents.Select((shape, i) => new LatentCoder(file, i, shape, hyperAnalysis.Outputs[i], hyperSynthesis.Outputs[i]))];
        unit = new[] { analysis, synthesis, hyperAnalysis, hyperSynthesis }.Max(graph => graph.Unit);
        if (file.Tables.TryGetValue("block", out int[]? size))
        {
            fusion = file.Graph("fusion", [Planes.Rgb], [Planes.Rgb]);
            ModelFile.Require(size is [>= 32 and <= 4096] && size[0] % unit == 0 && fusion.Unit == 1, "block");
            block = size[0];
        }
    }

    public override double MacsPerPixel => hyperSynthesis.MacsPerPixel + coders.Sum(coder => coder.MacsPerPixel)
        + Math.Max(analysis.MacsPerPixel + hyperAnalysis.MacsPerPixel, synthesis.MacsPerPixel + (fusion?.MacsPerPixel ?? 0));

    /// <summary>A block has one stream; a whole picture has one for each latent and each hyper latent.</summary>
    private int StreamsPerRegion => block > 0 ? 1 : 2 * coders.Length;

    private Shape[] Shapes => [.. analysis.Outputs, .. hyperAnalysis.Outputs];

    public override LicLatent[] Describe(int width, int height, double quality)
    {
        Rect padded = Planes.Padded(width, height, unit);
        return [.. Shapes.Select((shape, i) => new LicLatent(
            (i < coders.Length ? "" : LicLatent.Hyper) + (coders.Length == 1 ? LicLatent.Only : i % 2 == 0 ? "High" : "Low"),
            shape.Channels,
            padded.Height >> shape.Level,
            padded.Width >> shape.Level))];
    }

    public override SchemeOutput Encode(IColourRows source, SchemeSettings settings, Workers workers)
    {
        Rect[] regions = Regions(source.Width, source.Height);
        SymbolCoder[] streams = StreamSet.Encoders(regions.Length * StreamsPerRegion);
        LatentReport? report = settings.Inspect ? new(Describe(source.Width, source.Height, 0)) : null;
        workers.For(regions.Length, i =>
        {
            Workers inner = regions.Length > 1 ? workers.Serial : workers;
            Rect region = regions[i], padded = Planes.Padded(region.Width, region.Height, unit);
            float[] mean = block > 0 ? CodeMean(streams[i], Mean(source, region)) : [];
            FeatureMap[] latents = analysis.Run(
                (_, part) =>
                {
                    Planes.Read(source, region, part);
                    Shift(part, mean, -1);
                },
                padded.Width,
                padded.Height,
                inner);
            CodeRegion([.. latents, .. hyperAnalysis.Run(latents, padded.Width, padded.Height, inner)], region, streams.AsMemory(i * StreamsPerRegion), report, inner);
            Planes.Dispose(latents);
        });
        return new SchemeOutput(StreamSet.Join(streams), report?.Latents ?? []);
    }

    public override void Decode(ReadOnlyMemory<byte> payload, DecodeRequest request, IColourRows target, Workers workers)
    {
        var whole = new Rect(0, 0, request.Width, request.Height);
        Rect[] regions = Regions(whole.Width, whole.Height);
        SymbolCoder[] streams = StreamSet.Decoders(payload, regions.Length * StreamsPerRegion);
        LatentReport? report = request.Latents is null ? null : new(Describe(whole.Width, whole.Height, 0));
        using FeatureMap? joined = fusion is null ? null : new FeatureMap(whole, 3);
        workers.For(regions.Length, i =>
        {
            Workers inner = regions.Length > 1 ? workers.Serial : workers;
            Rect region = regions[i], padded = Planes.Padded(region.Width, region.Height, unit);
            float[] mean = block > 0 ? CodeMean(streams[i], new int[3]) : [];
            FeatureMap[] maps = [.. Shapes.Select(shape => new FeatureMap(padded.Coarser(shape.Level), shape.Channels))];
            CodeRegion(maps, region, streams.AsMemory(i * StreamsPerRegion), report, inner);
            synthesis.Run((input, part) => maps[input].CopyTo(part, part.Area), padded.Width, padded.Height, inner, (_, part, area) =>
            {
                if (joined is null)
                {
                    Planes.Write(part, area, target, region);
                    return;
                }

                Shift(part, mean, 1);
                area = area.Clip(region.Width, region.Height);
                for (int y = area.Y; y < area.Bottom && area.Width > 0; y++)
                {
                    part.Run(area.X, y, area.Width).CopyTo(joined.Run(region.X + area.X, region.Y + y, area.Width));
                }
            });
            Planes.Dispose(maps);
        });
        fusion?.Run((_, part) => joined!.CopyTo(part, part.Area), whole.Width, whole.Height, workers, (_, part, area) => Planes.Write(part, area, target, whole));
        request.Latents?.AddRange(report!.Latents);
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

    private static float[] CodeMean(SymbolCoder coder, int[] mean) => Array.ConvertAll(mean, value => coder.Bits(value, 8) / 255f);

    [MethodImpl(Hot.Loop)]
    private static void Shift(FeatureMap pixels, float[] mean, int sign)
    {
        Span<float> values = pixels.Values;
        for (int i = 0; i < values.Length && mean.Length > 0; i++)
        {
            values[i] += sign * mean[i % 3];
        }
    }

    private Rect[] Regions(int width, int height) => block == 0 ? [new Rect(0, 0, width, height)] : new Rect(0, 0, width, height).Split(int.MaxValue, int.MaxValue, block);

    /// <summary>The same steps at both ends. <paramref name="maps"/> are the latents, then the hyper latents.</summary>
    private void CodeRegion(FeatureMap[] maps, Rect region, Memory<SymbolCoder> streams, LatentReport? report, Workers workers)
    {
        Rect padded = Planes.Padded(region.Width, region.Height, unit);
        StrongBox<double>?[] bits = Array.ConvertAll(maps, _ => report is null ? null : new StrongBox<double>());
        int count = coders.Length;
        for (int i = 0; i < count; i++)
        {
            coders[i].CodeHyper(maps[count + i], streams.Span[(count + i) % StreamsPerRegion], bits[count + i]);
        }

        FeatureMap[] sides = hyperSynthesis.Run(maps[count..], padded.Width, padded.Height, workers);
        for (int i = 0; i < count; i++)
        {
            coders[i].CodeLatent(maps[i], sides[i], streams.Span[i % StreamsPerRegion], bits[i], workers);
        }

        Planes.Dispose(sides);
        for (int i = 0; i < maps.Length; i++)
        {
            report?.Add(i, maps[i], 0, region.Coarser(Shapes[i].Level), bits[i]!.Value);
        }
    }
}
