using Lic.Schemes.Pyramid;
using static Lic.Schemes.Pyramid.ContextPlane;

namespace Lic.Models.Pyramid;

/// <summary>
/// The designs of today's built-in models, before their taps are pruned. Each holds that of release 1.0, as
/// <see cref="Release1Upgrade"/> needs.
/// </summary>
internal static class PyramidPresets
{
    // In grey levels. With it, squaring is near enough to sRGB's own curve.
    private const int Pedestal = 24;

    // The long, medium and short cones' shares of red, green and blue, as in JPEG XL's XYB, in 4096ths.
    private static readonly int[] ConeMix = [1229, 2548, 319, 942, 2835, 319, 997, 839, 2260];

    // Long plus medium; long less medium; and short less their mean. Near grey, a unit of each is a unit of length in RGB.
    private static readonly int[] Opponents = [3547, 3547, 0, 47514, -47514, 0, -4014, -4014, 8028];

    public static PyramidDesign Of(PyramidSize size)
    {
        bool fast = size == PyramidSize.Fast;
        Dictionary<string, int[]> tables = new()
        {
            [PyramidDesign.SizeTable] = [(int)size],
            [PyramidDesign.TrunkTable("fine")] = fast ? [32] : [64, 48],
            [PyramidDesign.TrunkTable("middle")] = fast ? [48, 32] : [128, 64],
            [PyramidDesign.TrunkTable("coarse")] = fast ? [48, 32] : [192, 64],
            [PyramidDesign.HeadsTable("fine")] = [16],
            [PyramidDesign.HeadsTable("middle")] = [16],
            [PyramidDesign.HeadsTable("coarse")] = [fast ? 16 : 32],
            [PyramidDesign.RestorationTable] = fast
                ? PyramidDesign.StagesTable(new(16, 16, 1, 1), new(32, 16, 1, 2), new(32, 32, 2, 2))
                : PyramidDesign.StagesTable(new(32, 32, 2, 3), new(64, 64, 2, 3), new(64, 64, 3, 3)),
            [PyramidDesign.SensitivityTable] = PyramidDesign.StagesTable(new(48, 32, 3, 1), new(32, 32, 2, 2), new(32, 32, 1, 2)),
            ["modes"] = [(int)PyramidMode.DetailedSteps, (int)PyramidMode.ChromaSkips, (int)PyramidMode.TouchUp],
            ["colours.0"] = [(int)ColourSpaceKind.Orthonormal],
            ["colours.1"] = [(int)ColourSpaceKind.Cones, Pedestal, .. ConeMix, .. Opponents],
            ["qualities"] = [1, 95_000, 15, 66_000, 35, 40_000, 55, 26_000, 75, 16_300, 88, 9_800, 96, 5_800, 100, 2_200],
            ["offsets"] = new int[2 * Level.MaxLevels],
            ["search"] = fast ? [360, 1900, 1500] : [340, 1100, 500],
            ["feedback"] = [-150, 40, 70, -25, 50, -70, 900, 800, 500, 500, 1200, 1000, 1000, 1000, 1000, 1000],
            ["visual.feedback"] = [-300, 80, 140, -50, 50, -70, 2000, 1500, 700, 600, 1150, 1000, 1000, 850, 700, 750],
            ["visual.thrift"] = [150, 360],
            ["visual.qualities"] = [1, 46_000, 20, 27_000, 50, 16_500, 75, 11_200, 88, 6_800, 96, 4_000, 100, 1_700],
            ["visual.errors"] = [1, 14_000, 20, 7_200, 50, 3_700, 75, 2_130, 88, 1_050, 96, 500, 100, 200],
            ["visual.ceilings"] = [1, 190_000, 75, 110_000, 88, 70_000, 96, 30_000, 100, 1_600],
            ["visual.offsets"] = new int[SensitivityMap.Output.Channels],
            ["visual.search"] = fast ? [260, 4600, 2700, 25, 1000] : [260, 2600, 1300, 25, 900],
            ["visual.settings"] = [1, 4, 100],
        };
        for (int band = 0; band < Level.Bands; band++)
        {
            foreach (string set in PyramidScheme.SetNames(3))
            {
                TapList taps = fast && set == "fine" ? Release1Designs.FewTaps(band) : Release1Designs.ManyTaps(band);
                taps.AddCentres(Space, Neighbours);
                if (!fast && set != "fine")
                {
                    taps.Add(Parent + band, TapList.Cross[1..]);
                    taps.Add(Energy, TapList.Cross[1..]);
                }

                tables[PyramidDesign.TapsTable(set, band)] = taps.ToArray();
            }
        }

        return new PyramidDesign(tables);
    }
}
