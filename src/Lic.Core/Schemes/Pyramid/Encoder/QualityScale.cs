using Lic.Engine;
using Lic.ModelFiles;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// A positive amount for each quality. Its table has pairs of a quality and thousandths, from quality 1 to 100.
/// </summary>
internal sealed class QualityScale
{
    private readonly int[] qualities;
    private readonly int[] thousandths;

    public QualityScale(ModelFile file, string name, int least)
    {
        int[] table = file.Table(name);
        ModelFile.Require(table is [1, .., 100, _] && table.Length % 2 == 0, name);
        qualities = [.. table.Where((_, i) => i % 2 == 0)];
        thousandths = [.. table.Where((_, i) => i % 2 == 1)];
        ModelFile.Require(qualities.Skip(1).Select((quality, i) => quality > qualities[i]).All(rises => rises), name);
        ModelFile.Require(thousandths.All(amount => amount >= least && amount <= 1_000_000), name);
    }

    /// <summary>Interpolated geometrically.</summary>
    public double At(double quality)
    {
        int i = 0;
        while (i + 2 < qualities.Length && qualities[i + 1] < quality)
        {
            i++;
        }

        double share = (quality - qualities[i]) / (qualities[i + 1] - qualities[i]);
        double logRatio = PortableMath.Log((double)thousandths[i + 1] / thousandths[i]);
        return thousandths[i] / 1000.0 * PortableMath.Exp(share * logRatio);
    }
}
