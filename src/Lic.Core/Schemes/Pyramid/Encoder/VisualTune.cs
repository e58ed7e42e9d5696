using Lic.Engine;
using Lic.ModelFiles;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// Chooses steps for the eye, with a model's sensitivity network. A quality stands for an error in SSIMULACRA 2, so that
/// pictures come out looking equally good: the base step moves by as much as the network expects the picture to miss it.
/// </summary>
internal sealed class VisualTune
{
    public const string GraphName = "sensitivity";

    /// <summary>The octaves by which the error grows when the step doubles.</summary>
    public const double ErrorSlope = 1.15;

    // In octaves. A picture with next to nothing in it is cheap at any step, so it is not made much coarser.
    private const double MinShift = -1.25, MaxShift = 0.75;

    // Pictures are compared for their bits at this quality, and count as at most so many octaves from the usual one.
    private const double ReferenceQuality = 75;
    private const double MaxBusyness = 1.25;

    private readonly QualityScale steps;
    private readonly QualityScale errors;
    private readonly QualityScale ceilings;
    private readonly int[] biases;
    private readonly Tuning tuning;
    private readonly int regionBits;
    private readonly double evenness;

    // A point of quality costs more bytes in a busy picture, so its step grows by these octaves for each doubling of its bits.
    private readonly double thrift;
    private readonly double usualBits;

    public VisualTune(ModelFile file, int spaces)
    {
        Network = file.Graph(GraphName, BandEnergies.Inputs, [SensitivityMap.Output]);
        steps = new QualityScale(file, "visual.qualities", PyramidEncoder.LeastStep);
        errors = new QualityScale(file, "visual.errors", 1);
        ceilings = new QualityScale(file, "visual.ceilings", PyramidEncoder.LeastStep);
        biases = file.Table("visual.offsets");
        bool moderate = biases.All(bias => bias is >= -64 and <= 64);
        ModelFile.Require(moderate && biases.Length == SensitivityMap.Output.Channels, "visual.offsets");

        tuning = Tuning.Read(file, prefix: "visual.");

        // The colour space, the regions' size, and the percentage of a picture's expected miss that its step makes up for.
        int[] settings = file.Table("visual.settings");
        ModelFile.Require(settings is [>= 0 and < 4, >= 3 and <= 6, >= 0 and <= 100] && settings[0] < spaces, "visual.settings");
        Space = settings[0];
        regionBits = settings[1];
        evenness = settings[2] / 100.0;

        int[] saving = file.Tables.GetValueOrDefault("visual.thrift", [0, 1]);
        ModelFile.Require(saving is [>= 0 and <= 1000, > 0], "visual.thrift");
        thrift = saving[0] / 1000.0;
        usualBits = saving[1] / 1000.0;
    }

    public Graph Network { get; }

    /// <summary>The number of the colour space that it codes in.</summary>
    public int Space { get; }

    /// <summary>The step that a usual picture gets.</summary>
    public double UsualStep(double quality) => steps.At(quality);

    /// <summary>The weighted sum of SSIMULACRA 2's faults that a quality aims at.</summary>
    public double TargetError(double quality) => errors.At(quality);

    /// <summary>The caller disposes the result's <see cref="Choices.Sensitivity"/>.</summary>
    public Choices Choose(IColourRows shape, BandEnergies energies, double quality, Workers workers)
    {
        double usual = UsualStep(quality);
        var map = new SensitivityMap(Network, biases, energies, usual, workers);
        try
        {
            double shift = Math.Clamp(-evenness * map.ExcessError() / ErrorSlope, MinShift, MaxShift);
            double bits = map.LikelyBits(energies, Shifted(UsualStep(ReferenceQuality), shift));
            shift += thrift * Math.Clamp(PortableMath.Log2((bits / usualBits) + 1e-6), -MaxBusyness, MaxBusyness);
            var unfitted = new Steps(shape.Width, shape.Height, [])
            {
                Base = Shifted(usual, shift),
                Space = Space,
                RegionBits = regionBits,
            };

            // However well a busy place hides errors, it keeps some of its detail, and at the top quality all of it.
            map.Limit(PortableMath.Log2(ceilings.At(quality) / unfitted.Base));
            HueGuard.Apply(map, energies);
            return new Choices(StepFitter.Fit(unfitted, map, energies, workers), tuning, map);
        }
        catch
        {
            map.Dispose();
            throw;
        }
    }

    private static float Shifted(double step, double octaves) => (float)(step * PortableMath.Exp(octaves * PortableMath.Ln2));
}
