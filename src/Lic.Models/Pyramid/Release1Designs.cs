using Lic.ModelFiles;
using Lic.Schemes.Pyramid;
using static Lic.Models.Pyramid.TapList;
using static Lic.Schemes.Pyramid.ContextPlane;

namespace Lic.Models.Pyramid;

/// <summary>The two designs of release 1.0, whose models and checkpoints do not state theirs. They never change.</summary>
internal static class Release1Designs
{
    /// <summary>Only the larger of the two has a second trunk layer on the finest level.</summary>
    public static PyramidDesign Of(ModelFile file) =>
        Of(file.Tensors.ContainsKey("fine.0.trunk.1.weight") ? PyramidSize.Default : PyramidSize.Fast);

    public static PyramidDesign Of(PyramidSize size)
    {
        bool fast = size == PyramidSize.Fast;
        Dictionary<string, int[]> tables = new()
        {
            [PyramidDesign.SizeTable] = [(int)size],
            [PyramidDesign.TrunkTable("fine")] = fast ? [32] : [64, 48],
            [PyramidDesign.TrunkTable("coarse")] = fast ? [48, 32] : [128, 64],
            [PyramidDesign.HeadsTable("fine")] = [16],
            [PyramidDesign.HeadsTable("coarse")] = [16],
            [PyramidDesign.RestorationTable] = fast
                ? PyramidDesign.StagesTable(new(16, 16, 1, 1), new(32, 16, 1, 2))
                : PyramidDesign.StagesTable(new(32, 32, 2, 3), new(64, 64, 2, 3), new(64, 64, 2, 3)),
            ["qualities"] = [1, 95_000, 15, 66_000, 35, 40_000, 55, 26_000, 75, 16_300, 88, 9_800, 96, 5_800, 100, 2_200],
            ["offsets"] = new int[2 * Level.MaxLevels],
            ["search"] = fast ? [360, 1900] : [340, 1100],
        };
        for (int band = 0; band < Level.Bands; band++)
        {
            tables[PyramidDesign.TapsTable("fine", band)] = (fast ? FewTaps(band) : ManyTaps(band)).ToArray();
            tables[PyramidDesign.TapsTable("coarse", band)] = ManyTaps(band).ToArray();
        }

        return new PyramidDesign(tables);
    }

    public static TapList ManyTaps(int band)
    {
        var taps = new TapList();
        taps.Add(Coefficients(band, 0), Causal);
        taps.Add(Coefficients(band, 1), Causal[..4]);
        taps.Add(Coefficients(band, 2), Causal[..2]);
        for (int earlier = 0; earlier < band; earlier++)
        {
            taps.Add(Coefficients(earlier, 0), Square);
            taps.Add(Coefficients(earlier, 1), band == Level.Vertical ? [(0, 0), (1, 0), (0, -1)] : Centre);
            taps.Add(Coefficients(earlier, 2), Centre);
        }

        taps.AddCentres(Activity, Parent, Activity + 1, Parent + 1, Activity + 2, Parent + 2);
        taps.Add(Gradient, Star);
        taps.Add(Gradient + 1, Cross);
        taps.Add(Gradient + 2, Cross[..3]);
        taps.Add(GradientSize, Cross);
        taps.Add(Curvature, Ahead);
        taps.Add(CurvatureSize, Ahead);
        taps.Add(Twist, Cross);
        taps.AddCentres(Energy, Slope, Tone, Scale, Edge, Parity);
        return taps;
    }

    public static TapList FewTaps(int band)
    {
        var taps = new TapList();
        taps.Add(Coefficients(band, 0), Causal[..6]);
        taps.Add(Coefficients(band, 1), Causal[..2]);
        for (int earlier = 0; earlier < band; earlier++)
        {
            taps.Add(Coefficients(earlier, 0), Cross);
        }

        for (int other = 0; other < Level.Bands; other++)
        {
            taps.Add(Activity + other, Centre);
            taps.Add(Parent + other, other == band ? Centre : []);
        }

        taps.Add(Gradient, Cross);
        taps.AddCentres(Gradient + 1, GradientSize);
        taps.Add(Curvature, Ahead[..3]);
        taps.AddCentres(Twist, Energy, Slope, Tone, Edge);
        return taps;
    }
}
