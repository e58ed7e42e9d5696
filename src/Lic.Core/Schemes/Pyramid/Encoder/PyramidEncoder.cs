using Lic.ModelFiles;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// Turns a quality, a tune and an effort into <see cref="Choices"/>, by a model's tables. None of it is format.
/// </summary>
internal sealed class PyramidEncoder
{
    /// <summary>In thousandths.</summary>
    public const int LeastStep = 500;

    private readonly PyramidScheme scheme;
    private readonly QualityScale steps;
    private readonly LevelSteps[] levels;
    private readonly Tuning tuning;

    public PyramidEncoder(PyramidScheme scheme, ModelFile file)
    {
        this.scheme = scheme;
        steps = new QualityScale(file, "qualities", LeastStep);

        // Luma's and chroma's for each level.
        int[] offsets = file.Table("offsets");
        ModelFile.Require(offsets.Length == 2 * Level.MaxLevels && offsets.All(offset => offset is >= -16 and <= 16), "offsets");
        levels = [.. offsets.Chunk(2).Select((pair, level) => LevelSteps.Plain(level, pair[0], pair[1]))];
        tuning = Tuning.Read(file, prefix: "");

        if (file.Graphs.ContainsKey(VisualTune.GraphName))
        {
            ModelFile.Require(scheme.Has(PyramidMode.DetailedSteps), VisualTune.GraphName);
            Visual = new VisualTune(file, scheme.Spaces.Length);
        }
    }

    /// <summary>Null for release 1.0's models, which tune for the eye by <see cref="VarianceMasking"/>.</summary>
    public VisualTune? Visual { get; }

    public double MacsPerPixel => Visual?.Network.MacsPerPixel ?? 0;

    /// <summary>What gives most pictures the least squared error.</summary>
    public Choices ForPsnr(IColourRows shape, double quality) =>
        new(new Steps(shape.Width, shape.Height, levels) { Base = (float)steps.At(quality) }, tuning);

    public SchemeOutput Encode(IColourRows picture, SchemeSettings settings, Workers workers)
    {
        (Choices choices, PyramidSource source) = Prepare(picture, settings.Quality, settings.Visual, workers);
        using SensitivityMap? map = choices.Sensitivity;
        var encoder = new TrialEncoder(scheme, picture, settings, workers);
        Trial first = encoder.Encode(choices, source);
        if (settings.Effort == 1)
        {
            return first.Output;
        }

        SearchPlan plan = scheme.Has(PyramidMode.DetailedSteps) ? SearchPlan.For(settings) : SearchPlan.ForRelease1(settings);
        return EffortSearch.Improve(first, encoder, plan).Output;
    }

    /// <summary>
    /// Analyses a picture, and chooses for it. The caller disposes the source and any <see cref="Choices.Sensitivity"/>.
    /// </summary>
    public (Choices Choices, PyramidSource Source) Prepare(IColourRows picture, double quality, bool visual, Workers workers)
    {
        if (!visual || Visual is null)
        {
            Choices plain = ForPsnr(picture, quality);
            return (visual ? VarianceMasking.Apply(plain, picture, 1, workers) : plain, Analyse(picture, 0, null, workers));
        }

        using var energies = new BandEnergies(picture);
        PyramidSource source = Analyse(picture, Visual.Space, energies, workers);
        try
        {
            return (Visual.Choose(picture, energies, quality, workers), source);
        }
        catch
        {
            source.Dispose();
            throw;
        }
    }

    public PyramidSource Analyse(IColourRows picture, int space, BandEnergies? energies, Workers workers) =>
        new(PyramidSource.Reader(picture, scheme.Spaces[space]), picture, energies, workers);
}
