using Lic.Engine;
using Lic.ModelFiles;

namespace Lic.Schemes.Recurrent;

/// <summary>What a recurrent model may need beyond the scheme's first form. The numbers are those of the model file.</summary>
internal enum RecurrentMode
{
    /// <summary>
    /// Each iteration has graphs of its own, and its signs add to a plane of components that the decoder reads.
    /// </summary>
    Layered = 1,
}

/// <summary>The graphs of one iteration, between the encoder and the decoder that all iterations share.</summary>
/// <param name="Select">From the encoder's output to the code, or null if that is the code.</param>
/// <param name="Context">Gives each sign's logit.</param>
/// <param name="Place">From the signs to a change in the components, or null if the decoder reads the signs.</param>
internal sealed record IterationGraphs(Graph? Select, CausalContext Context, Graph? Place)
{
    public double MacsPerPixel => (Select?.MacsPerPixel ?? 0) + Context.MacsPerPixel + (Place?.MacsPerPixel ?? 0);

    public static IterationGraphs Layered(ModelFile file, int number, Shape encoded, Shape code, Shape side, Shape components)
    {
        Graph select = file.Graph($"select.{number}", [encoded], [code]);
        Graph place = file.Graph($"place.{number}", [code], [components]);
        ModelFile.Require(select.IsPointwise && select.Unit == 1 << code.Level, $"select.{number}");
        ModelFile.Require(place.IsPointwise && place.Unit == 1 << code.Level, $"place.{number}");
        return new IterationGraphs(select, ReadContext(file, $"logits.{number}", side, code), place);
    }

    public static IterationGraphs Shared(ModelFile file, Shape code, Shape side) =>
        new(null, ReadContext(file, "logits", side, code), null);

    private static CausalContext ReadContext(ModelFile file, string name, Shape side, Shape code)
    {
        var context = new CausalContext(file, name, side, code);
        ModelFile.Require(context.Outputs == code.Channels, name);
        return context;
    }
}
