using Lic.Engine;
using Lic.ModelFiles;

namespace Lic.Models.Hyperprior;

/// <summary>
/// The sizes and the form of a network. Models and checkpoints state it, so that later defaults cannot orphan them.
/// </summary>
/// <param name="N">The width of the transforms, or in a compact design of their coarsest stage.</param>
/// <param name="M">The width of the latent.</param>
/// <param name="Compact">
/// Whether it is the design for CPUs: transforms that narrow towards the pixels, and a <see cref="SteppedModel"/>.
/// </param>
internal sealed record HyperpriorDesign(int N, int M, bool Compact)
{
    private const string Table = "hyperprior-design";
    private const int VectorWidth = 16;

    /// <summary>The width of the fusion network, or 0 for none.</summary>
    public int Fusion { get; init; }

    /// <summary>Whether the hyper analysis sees quantised latents.</summary>
    public bool RoundsHyperInput { get; init; }

    /// <summary>
    /// The three stages between the pixels and the latent, finest first. A fine stage costs the most and has the fewest
    /// dimensions to carry, so narrowing those pays for a latent that is wide enough for high quality.
    /// </summary>
    public int[] Stages => Compact ? [Narrowed(N / 3), Narrowed(2 * N / 3), N] : [N, N, N];

    /// <summary>Beside zeros, the lapped transform that a compact design starts from would grey the picture's edges.</summary>
    public Border Border => Compact ? Border.Reflect : Border.Zero;

    /// <summary>Null for a file of release 1.0, which does not say.</summary>
    public static HyperpriorDesign? Read(ModelFile file) => file.Tables.GetValueOrDefault(Table) switch
    {
        null => null,
        [>= 4 and <= 512 and int n, >= 4 and <= 512 and int m, 0 or 1, >= 0 and <= 256 and int fusion, 0 or 1] table =>
            new(n, m, Compact: table[2] == 1) { Fusion = fusion, RoundsHyperInput = table[4] == 1 },
        _ => throw LicException.Unknown("model", "a design"),
    };

    public void Write(ModelFile file) => file.Tables[Table] = [N, M, Compact ? 1 : 0, Fusion, RoundsHyperInput ? 1 : 0];

    private static int Narrowed(int width) => width >= VectorWidth ? width / VectorWidth * VectorWidth : Math.Max(4, width);
}
