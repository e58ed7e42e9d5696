namespace Lic;

/// <summary>One of a model's quantised latents for a picture, as a decoder recovers it.</summary>
/// <param name="Name">
/// <c>Latent</c>, or for an octave model <c>High</c> and <c>Low</c>. A hyper latent has <c>Hyper</c> before that name.
/// </param>
/// <param name="Channels">The number of planes.</param>
/// <param name="Height">Rows in each.</param>
/// <param name="Width">Columns in each.</param>
public sealed record LicLatent(string Name, int Channels, int Height, int Width)
{
    internal const string Only = "Latent";
    internal const string Hyper = "Hyper";

    /// <summary>The values, plane by plane and row by row.</summary>
    public ReadOnlyMemory<float> Values { get; init; }

    /// <summary>What the model's probabilities say that they cost.</summary>
    public double Bits { get; init; }

    internal long Count => (long)Channels * Height * Width;

    internal bool IsHyper => Name.StartsWith(Hyper, StringComparison.Ordinal);
}
