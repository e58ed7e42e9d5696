using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Entropy;
using Lic.ModelFiles;

namespace Lic.Schemes.Hyperprior;

/// <summary>
/// Codes one latent and its hyper latent in place: an encoder's maps are rounded, a decoder's are filled. The hyper latent
/// has a table for each channel, about that channel's median. The latent has a Gaussian table for each scale, about its mean.
/// </summary>
internal sealed class LatentCoder
{
    private const float MaxSymbol = 1 << 24;

    private readonly SymbolTable[] densities;
    private readonly float[] medians;
    private readonly SymbolTable[] gaussians;
    private readonly float[] scaleEdges;
    private readonly CausalContext? context;

    public LatentCoder(ModelFile file, int number, Shape latent, Shape hyper, Shape side)
    {
        medians = file.Tensor($"medians{number}").Values;
        scaleEdges = file.Tensor("scale-edges").Values;
        ModelFile.Require(medians.Length == hyper.Channels && side.Level == latent.Level, "hyper-synthesis");
        densities = Tables(file, $"density{number}", medians.Length);
        gaussians = Tables(file, "gaussian", scaleEdges.Length + 1);
        context = file.Graphs.ContainsKey($"parameters{number}") ? new CausalContext(file, $"parameters{number}", side, latent, 2 * latent.Channels) : null;
        ModelFile.Require(context is not null || side.Channels == latent.Channels || side.Channels == 2 * latent.Channels, "hyper-synthesis");
    }

    public double MacsPerPixel => context?.MacsPerPixel ?? 0;

    [MethodImpl(Hot.Loop)]
    public void CodeHyper(FeatureMap hyper, SymbolCoder coder, StrongBox<double>? bits)
    {
        Span<float> values = hyper.Values;
        for (int i = 0; i < values.Length; i++)
        {
            Code(ref values[i], medians[i % medians.Length], densities[i % medians.Length], coder, bits);
        }
    }

    public void CodeLatent(FeatureMap latent, FeatureMap side, SymbolCoder coder, StrongBox<double>? bits, Workers workers)
    {
        if (context is not null)
        {
            context.Run(side, latent, (parameters, values) => CodePosition(parameters, values, coder, bits), workers);
            return;
        }

        for (int y = 0; y < latent.Area.Height; y++)
        {
            workers.Cancellation.ThrowIfCancellationRequested();
            for (int x = 0; x < latent.Area.Width; x++)
            {
                CodePosition(side.Run(x, y), latent.Run(x, y), coder, bits);
            }
        }
    }

    private static SymbolTable[] Tables(ModelFile file, string name, int count) =>
        [.. Enumerable.Range(0, count).Select(i => new SymbolTable(file.Table($"{name}.{i}")))];

    [MethodImpl(Hot.Inline)]
    private static void Code(ref float value, float centre, SymbolTable table, SymbolCoder coder, StrongBox<double>? bits)
    {
        // A barely trained model can overflow; NaN fails the comparison and is coded as the centre.
        float offset = coder.IsEncoder ? MathF.Round(value - centre) : 0;
        int symbol = coder.Symbol(Math.Abs(offset) <= MaxSymbol ? (int)offset : 0, table);
        value = symbol + centre;
        bits?.Value += table.Bits(symbol);
    }

    /// <summary>The parameters are each channel's scale, and then, if there are that many, each one's mean.</summary>
    [MethodImpl(Hot.Loop)]
    private void CodePosition(ReadOnlySpan<float> parameters, Span<float> values, SymbolCoder coder, StrongBox<double>? bits)
    {
        for (int c = 0; c < values.Length; c++)
        {
            int index = 0;
            for (int end = scaleEdges.Length; index < end;)
            {
                int middle = (index + end) >> 1;
                (index, end) = parameters[c] > scaleEdges[middle] ? (middle + 1, end) : (index, middle);
            }

            Code(ref values[c], parameters.Length > values.Length ? parameters[values.Length + c] : 0, gaussians[index], coder, bits);
        }
    }
}
