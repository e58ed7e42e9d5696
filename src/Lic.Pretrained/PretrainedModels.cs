namespace Lic.Pretrained;

/// <summary>
/// The papers' codecs, trained. Each serves every quality, and is read when it is first used. A decoder finds them by itself,
/// and <see cref="LicModel.Open"/> finds them by their families' names.
/// </summary>
public static class PretrainedModels
{
    /// <summary>A joint autoregressive model with expanded adaptive scaling normalization (Shin et al., 2022).</summary>
    public static LicModel Easn => Named("easn");

    /// <summary>A model on generalized octave convolutions, with a high and a low latent (Akbari et al., 2020).</summary>
    public static LicModel Octave => Named("octave");

    /// <summary>A recurrent network with GDN, which refines a picture iteration by iteration (Islam et al., 2021).</summary>
    public static LicModel Recurrent => Named("recurrent");

    /// <summary>A model that codes blocks apart, and a network that fuses them (Zhao et al., 2021).</summary>
    public static LicModel Blockwise => Named("blockwise");

    private static LicModel Named(string name) => ModelPackage.Pretrained.WithName(name)
        ?? throw new LicException(LicError.UnknownModel, $"The model '{name}' is unknown to this Lic.Core. Update that package.");
}
