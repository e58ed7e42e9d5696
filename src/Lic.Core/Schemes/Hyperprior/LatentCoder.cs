using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;
using Lic.ModelFiles;

namespace Lic.Schemes.Hyperprior;

/// <summary>One latent's quantiser for one picture. A model of the first form has steps of 1, and nothing else.</summary>
/// <param name="Steps">For each channel.</param>
/// <param name="LogSteps">Their natural logarithms.</param>
/// <param name="SideShifts">Added to the side information's channels, which tells the entropy model of the step.</param>
/// <param name="BitPrice">See <see cref="StepLadder.BitPrice"/>.</param>
internal sealed record Quantiser(float[] Steps, float[] LogSteps, float[] SideShifts, float BitPrice);

/// <summary>
/// Codes one latent and its hyper latent in place: an encoder's maps are rounded, a decoder's are filled. The hyper latent
/// has a table for each channel, about that channel's median. The latent is round((value - mean) / step), with the table
/// for scale / step.
/// </summary>
internal sealed class LatentCoder
{
    private const float MaxSymbol = 1 << 24;

    private readonly SymbolTable[] densities;
    private readonly float[] medians;
    private readonly SymbolTable[] byScale;
    private readonly float[] scaleEdges;
    private readonly float[] stepPowers;
    private readonly float[] stepShifts;
    private readonly CausalContext? context;

    public LatentCoder(ModelFile file, int number, Shape latent, Shape hyper, Shape side, bool stepped)
    {
        medians = file.Tensor($"medians{number}").Values;
        scaleEdges = file.Tensor("scale-edges").Values;
        ModelFile.Require(medians.Length == hyper.Channels && side.Level == latent.Level, "hyper-synthesis");
        densities = Tables(file, $"density{number}", medians.Length);
        byScale = Tables(file, stepped ? "scaled" : "gaussian", scaleEdges.Length + 1);

        string graph = $"parameters{number}";
        context = file.Graphs.ContainsKey(graph) ? new CausalContext(file, graph, side, latent) : null;
        int means = (context?.Outputs ?? side.Channels) - latent.Channels;
        bool allOrNone = means == latent.Channels || (means == 0 && context is null);
        bool firstFew = means >= 0 && means <= latent.Channels;
        ModelFile.Require(stepped ? firstFew : allOrNone, context is null ? "hyper-synthesis" : graph);

        stepPowers = stepped ? file.Tensor($"models.{number}.stepPowers").Values : new float[latent.Channels];
        stepShifts = stepped ? file.Tensor($"models.{number}.stepShifts").Values : [];
        ModelFile.Require(!stepped || (stepPowers.Length == latent.Channels && stepShifts.Length == side.Channels), "steps");
    }

    public double MacsPerPixel => context?.MacsPerPixel ?? 0;

    /// <summary>Each channel's step is the picture's to a power of its own.</summary>
    public Quantiser QuantiserFor(float logStep, float bitPrice)
    {
        float[] logSteps = Array.ConvertAll(stepPowers, power => power * logStep);
        float[] steps = Array.ConvertAll(logSteps, log => (float)PortableMath.Exp(log));
        return new Quantiser(steps, logSteps, Array.ConvertAll(stepShifts, shift => shift * logStep), bitPrice);
    }

    [MethodImpl(Hot.Loop)]
    public void CodeHyper(FeatureMap hyper, SymbolCoder coder, StrongBox<double>? bits)
    {
        Span<float> values = hyper.Values;
        for (int i = 0; i < values.Length; i++)
        {
            int channel = i % medians.Length;
            values[i] = Code(values[i] - medians[channel], densities[channel], coder, bits) + medians[channel];
        }
    }

    public void CodeLatent(
        FeatureMap latent, FeatureMap side, Quantiser quantiser, SymbolCoder coder, StrongBox<double>? bits, Workers workers)
    {
        Planes.AddToChannels(side, quantiser.SideShifts);
        if (context is not null)
        {
            context.Run(side, latent, (parameters, values) => CodePosition(parameters, values, quantiser, coder, bits), workers);
            return;
        }

        for (int y = 0; y < latent.Area.Height; y++)
        {
            workers.Cancellation.ThrowIfCancellationRequested();
            for (int x = 0; x < latent.Area.Width; x++)
            {
                CodePosition(side.Run(x, y), latent.Run(x, y), quantiser, coder, bits);
            }
        }
    }

    private static SymbolTable[] Tables(ModelFile file, string name, int count) =>
        [.. Enumerable.Range(0, count).Select(i => new SymbolTable(file.Table($"{name}.{i}")))];

    /// <summary>Codes the integer nearest to an offset, which a decoder ignores.</summary>
    [MethodImpl(Hot.Inline)]
    private static int Code(float offset, SymbolTable table, SymbolCoder coder, StrongBox<double>? bits)
    {
        // A barely trained model can overflow; NaN fails the comparison and is coded as 0.
        float rounded = coder.IsEncoder ? MathF.Round(offset) : 0;
        int symbol = coder.Symbol(Math.Abs(rounded) <= MaxSymbol ? (int)rounded : 0, table);
        bits?.Value += table.Bits(symbol);
        return symbol;
    }

    /// <summary>The offset, or the integer that is next nearer to zero than its own, if that saves more than it costs.</summary>
    [MethodImpl(Hot.Inline)]
    private static float BestBuy(float offset, SymbolTable table, float bitPrice)
    {
        if (bitPrice == 0 || Math.Abs(offset) is not (> 0.5f and <= MaxSymbol))
        {
            return offset;
        }

        int nearest = (int)MathF.Round(offset);
        int cheaper = nearest - Math.Sign(nearest);
        double Cost(int symbol) => ((offset - symbol) * (offset - symbol)) + (bitPrice * table.Bits(symbol));
        return Cost(cheaper) < Cost(nearest) ? cheaper : offset;
    }

    /// <summary>The parameters are each channel's scale, and then the means of as many channels as there is room for.</summary>
    [MethodImpl(Hot.Loop)]
    private void CodePosition(
        ReadOnlySpan<float> parameters, Span<float> values, Quantiser quantiser, SymbolCoder coder, StrongBox<double>? bits)
    {
        ReadOnlySpan<float> means = parameters[values.Length..];
        for (int c = 0; c < values.Length; c++)
        {
            float mean = c < means.Length ? means[c] : 0;
            float step = quantiser.Steps[c];
            float offset = coder.IsEncoder ? (values[c] - mean) / step : 0;
            SymbolTable table = byScale[EdgesBelow(parameters[c] - quantiser.LogSteps[c])];
            values[c] = (Code(BestBuy(offset, table, quantiser.BitPrice), table, coder, bits) * step) + mean;
        }
    }

    [MethodImpl(Hot.Inline)]
    private int EdgesBelow(float scale)
    {
        int index = 0;
        int end = scaleEdges.Length;
        while (index < end)
        {
            int middle = (index + end) >> 1;
            (index, end) = scale > scaleEdges[middle] ? (middle + 1, end) : (index, middle);
        }

        return index;
    }
}
