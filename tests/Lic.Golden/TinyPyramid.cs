using Lic.Models;
using Lic.Models.Layers;
using Lic.Models.Pyramid;
using Lic.Models.Runtime;
using TorchSharp;

namespace Lic.Golden;

/// <summary>An untrained model with every part of today's design, each as small as it can be.</summary>
internal static class TinyPyramid
{
    private const int Width = 16;
    private const int Taps = 8;

    public static LicModel Create()
    {
        PyramidDesign fast = PyramidPresets.Of(PyramidSize.Fast);
        var tables = new Dictionary<string, int[]>(fast.Tables)
        {
            [PyramidDesign.RestorationTable] = PyramidDesign.StagesTable(new UNetStage(Width, Width, Blocks: 1, Entry: 1)),
            [PyramidDesign.SensitivityTable] = PyramidDesign.StagesTable(Bare(entry: 1), Bare(entry: 2), Bare(entry: 2)),
        };
        foreach (string set in fast.Sets)
        {
            tables[PyramidDesign.TrunkTable(set)] = [Width];
            tables[PyramidDesign.HeadsTable(set)] = [0];
            for (int band = 0; band < Schemes.Pyramid.Level.Bands; band++)
            {
                tables[PyramidDesign.TapsTable(set, band)] = fast.Taps(set, band)[..(3 * Taps)];
            }
        }

        using PyramidNetwork network = TorchScope.Keep(() => new PyramidNetwork(new PyramidDesign(tables)));
        using var scope = new TorchScope();
        using var noGradients = torch.no_grad();
        IRandomStart.DrawAll(network, seed: 1);
        Array.ForEach(network.Entropy, entropy => entropy.WarmStart());
        network.Restorer.WarmStart();
        network.Sensitivity!.WarmStart();
        return LicModel.Create(network.Export());
    }

    private static UNetStage Bare(int entry) => new(Width, Width, Blocks: 0, entry);
}
