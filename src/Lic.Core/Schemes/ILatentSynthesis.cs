namespace Lic.Schemes;

/// <summary>A scheme whose latents may be all that its pixels depend on.</summary>
internal interface ILatentSynthesis
{
    /// <summary>False if this model's files hold something more that the pixels need.</summary>
    bool LatentsSuffice { get; }

    /// <summary>Pixels along each side of a position of the first latent.</summary>
    int LatentScale { get; }

    /// <param name="latents">All but the hyper latents, in the order and on the grids that the scheme describes.</param>
    /// <param name="target">Receives the pixels.</param>
    /// <param name="workers">The threads.</param>
    /// <exception cref="ArgumentException">A latent has the wrong number of channels.</exception>
    void Synthesise(IReadOnlyList<LicLatent> latents, IColourRows target, Workers workers);
}
