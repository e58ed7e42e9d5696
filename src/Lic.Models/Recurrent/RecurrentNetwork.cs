using Lic.Engine;
using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Models.Layers;

namespace Lic.Models.Recurrent;

/// <summary>One iteration's results.</summary>
/// <param name="Signs">The code.</param>
/// <param name="Pixels">The reconstruction so far.</param>
/// <param name="Bits">The code's cost, for the whole batch.</param>
internal sealed record Iteration(Tensor Signs, Tensor Pixels, Tensor Bits);

/// <summary>A network that codes a picture as a plane of signs at 1/16 resolution for each of some iterations.</summary>
internal abstract class RecurrentNetwork(RecurrentDesign design) : nn.Module(nameof(RecurrentNetwork))
{
    public const int CodeLevel = 4;

    protected RecurrentDesign Design => design;

    protected Shape Code => new(design.Signs, CodeLevel);

    /// <param name="pictures">From 0 to 1.</param>
    /// <param name="count">How many iterations.</param>
    /// <param name="noise">For stochastic signs; null for plain ones.</param>
    /// <param name="coded">Signs to use in place of the encoder's.</param>
    public abstract IEnumerable<Iteration> Run(Tensor pictures, int count, Func<Tensor, Tensor>? noise, Tensor[]? coded = null);

    public abstract ModelFile Export();

    /// <summary>The bits of some signs. It is linear in them, so that its gradient is what changing one would cost.</summary>
    protected static Tensor Bits(Tensor signs, Tensor logits) =>
        (F.softplus(logits) - ((signs + 1) / 2 * logits)).sum() / Math.Log(2);

    /// <summary>The shapes of the cells' hidden values and memories, in turn.</summary>
    protected static IEnumerable<Shape> States(IEnumerable<int> channels, Func<int, int> level) =>
        channels.SelectMany((width, i) => Enumerable.Repeat(new Shape(width, level(i)), 2));

    /// <summary>The paper's GDN, or nothing in its place.</summary>
    protected Layer Normalisation(int channels, bool inverse) =>
        design.Gdn ? new Gdn(channels, inverse) : new Pointwise(Activation.None);

    protected ModelFile Finish(GraphBuilder builder)
    {
        builder.File.Tables["iterations"] = [design.Iterations, design.Additive ? 1 : 0];
        design.Write(builder.File);
        return builder.File;
    }
}
