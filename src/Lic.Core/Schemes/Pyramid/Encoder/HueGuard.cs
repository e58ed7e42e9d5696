using System.Runtime.CompilerServices;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// Keeps red against green from being coded coarsely where it has strong detail. The measures that the sensitivity network
/// learnt from charge little for that, but thin red lines on black would turn orange.
/// </summary>
internal static class HueGuard
{
    private const int RedGreen = 1;

    // A band's root mean square on the finest level. Few cells of a photograph reach it.
    private const float StrongDetail = 28;

    // Three quarters of an octave above the base step.
    private const sbyte CoarsestStep = 3 * SensitivityMap.PerOctave / 4;

    [MethodImpl(Hot.Loop)]
    public static void Apply(SensitivityMap map, BandEnergies energies)
    {
        for (int level = 0; level < SensitivityMap.SplitLevels; level++)
        {
            // One contrast gives coefficients twice as large on each coarser level.
            float strong = StrongDetail * (1 << level);
            for (int band = 0; band < Level.Bands; band++)
            {
                int group = SensitivityMap.GroupOf(level, SensitivityMap.KindOf(RedGreen, band));
                for (int y = 0; y < map.Cells.Height; y++)
                {
                    for (int x = 0; x < map.Cells.Width; x++)
                    {
                        if (energies.At(level, band, RedGreen, x, y) > strong * strong)
                        {
                            map.Limit(x, y, group, CoarsestStep);
                        }
                    }
                }
            }
        }
    }
}
