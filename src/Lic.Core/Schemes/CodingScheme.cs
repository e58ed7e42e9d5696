namespace Lic.Schemes;

/// <summary>What the encoder is asked for. A scheme ignores what it has no use for, and stores what its decoder needs.</summary>
/// <param name="Quality">1 to 100. Fractions serve the search for a target size or PSNR.</param>
/// <param name="Effort">1 to 3: more encoder time for a smaller file.</param>
/// <param name="Visual">Whether to spend bits where the eye notices them rather than for PSNR.</param>
internal sealed record SchemeSettings(double Quality, int Effort = 1, bool Visual = false)
{
    /// <summary>Whether to fill in <see cref="SchemeOutput.Latents"/>.</summary>
    public bool Inspect { get; init; }
}

/// <summary>The coded colour of one picture.</summary>
internal sealed record SchemeOutput(byte[] Payload, IReadOnlyList<LicLatent> Latents);

/// <summary>The picture that a payload holds, and how much of it is wanted.</summary>
/// <param name="Width">Full width, in pixels.</param>
/// <param name="Height">Full height, in pixels.</param>
/// <param name="Reduction">Each side of the target is the full one divided by 2 to this power, rounded up.</param>
/// <param name="MaxIterations">Where a progressive scheme stops; null for all that the payload holds.</param>
internal sealed record DecodeRequest(int Width, int Height, int Reduction = 0, int? MaxIterations = null)
{
    /// <summary>Receives the decoded latents, when given.</summary>
    public List<LicLatent>? Latents { get; init; }
}

/// <summary>
/// A way to turn colour into bytes and back with a model's networks. An instance is immutable and serves many threads.
/// A malformed model or payload ends in an <see cref="InvalidDataException"/> that names the cause.
/// </summary>
internal abstract class CodingScheme
{
    /// <summary>The largest <see cref="DecodeRequest.Reduction"/> that the scheme decodes directly.</summary>
    public virtual int MaxReduction => 0;

    /// <summary>Multiply-adds for each pixel of the costlier direction, known before any weight is packed.</summary>
    public abstract double MacsPerPixel { get; }

    /// <summary>The names and shapes of the latents of a picture, without their values.</summary>
    public abstract LicLatent[] Describe(int width, int height, double quality);

    public abstract SchemeOutput Encode(IColourRows source, SchemeSettings settings, Workers workers);

    public abstract void Decode(ReadOnlyMemory<byte> payload, DecodeRequest request, IColourRows target, Workers workers);
}
