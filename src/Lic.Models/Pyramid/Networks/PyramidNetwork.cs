using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Schemes.Pyramid;
using TorchSharp.Modules;

namespace Lic.Models.Pyramid;

/// <summary>All of a Pyramid model's networks. A field's name starts the names of its tensors in the model file.</summary>
internal sealed class PyramidNetwork : nn.Module
{
    private readonly ModuleList<EntropyNetwork> fine;
    private readonly ModuleList<EntropyNetwork>? middle;
    private readonly ModuleList<EntropyNetwork> coarse;
    private readonly GatedUNet restoration;
    private readonly GatedUNet? sensitivity;

    public PyramidNetwork(PyramidDesign design)
        : base(TorchRuntime.LoadFor(nameof(PyramidNetwork)))
    {
        Design = design;
        fine = Set("fine");
        middle = design.Sets.Contains("middle") ? Set("middle") : null;
        coarse = Set("coarse");
        int outputs = RestorationInput.Output(design.IsPacked).Channels;
        restoration = new GatedUNet(design.Restoration, RestorationInput.Shapes(design.IsPacked), outputs);
        if (design.Sensitivity is { } stages)
        {
            sensitivity = new GatedUNet(stages, BandEnergies.Inputs, SensitivityMap.Output.Channels);
        }

        RegisterComponents();

        EntropyNetwork Band(string set, int band) => new(design.Taps(set, band), design.Trunk(set), design.HeadWidth(set));
        ModuleList<EntropyNetwork> Set(string set) =>
            nn.ModuleList([.. Enumerable.Range(0, Level.Bands).Select(band => Band(set, band))]);
    }

    public PyramidDesign Design { get; }

    /// <summary>By set and then band.</summary>
    public EntropyNetwork[] Entropy => [.. fine, .. middle ?? Enumerable.Empty<EntropyNetwork>(), .. coarse];

    public GatedUNet Restorer => restoration;

    public GatedUNet? Sensitivity => sensitivity;

    public ModelFile Export()
    {
        var builder = new GraphBuilder(PyramidScheme.Name, this, fixedPoint: true);
        restoration.Export(builder, nameof(restoration));
        sensitivity?.Export(builder, VisualTune.GraphName);
        Design.AddToModel(builder.File);
        return builder.File;
    }
}
