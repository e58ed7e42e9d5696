using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Schemes.Pyramid;
using TorchSharp.Modules;

namespace Lic.Models.Pyramid;

/// <summary>All of a Pyramid model's networks.</summary>
internal sealed class PyramidNetwork : nn.Module
{
    private readonly ModuleList<EntropyNetwork> fine;
    private readonly ModuleList<EntropyNetwork> coarse;
    private readonly RestorationNetwork restoration;
    private readonly PyramidSize size;

    public PyramidNetwork(PyramidDesign design)
        : base(TorchRuntime.LoadFor(nameof(PyramidNetwork)))
    {
        fine = nn.ModuleList([.. Enumerable.Range(0, Level.Bands).Select(band => new EntropyNetwork(design.Taps(band, fine: true), design.Fine))]);
        coarse = nn.ModuleList([.. Enumerable.Range(0, Level.Bands).Select(band => new EntropyNetwork(design.Taps(band, fine: false), design.Coarse))]);
        size = design.Size;
        restoration = new RestorationNetwork(design.Stages);
        RegisterComponents();
    }

    /// <summary>The finest level's three bands, then the other levels'.</summary>
    public EntropyNetwork[] Entropy => [.. fine, .. coarse];

    public RestorationNetwork Restorer => restoration;

    public ModelFile Export()
    {
        var builder = new GraphBuilder(PyramidScheme.Name, this, fixedPoint: true);
        builder.Graph("restoration", Restoration.Inputs, inputs => [restoration.Export(inputs)]);
        ModelFile file = builder.File;
        Array.ForEach(Entropy, network => file.Tables[builder.PathOf(network) + ".taps"] = network.Taps);

        // Steps in thousandths that put each quality at its documented PSNR on photographs.
        file.Tables["qualities"] = [1, 95_000, 15, 66_000, 35, 40_000, 55, 26_000, 75, 16_300, 88, 9_800, 96, 5_800, 100, 2_200];

        // Each level's step offsets, then lambda and the skip threshold in thousandths: the best found on validation images.
        file.Tables["offsets"] = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        file.Tables["search"] = size == PyramidSize.Fast ? [360, 1900] : [340, 1100];
        return file;
    }
}
