using Lic.Engine;

namespace Lic.Pictures;

/// <summary>A score that every frame must reach.</summary>
/// <param name="Score">The least score.</param>
/// <param name="Measure">Scores a decoded frame, the second, against its original.</param>
/// <param name="ExactScore">Stands for an exact frame's score, which may be infinite: the search does arithmetic on it.</param>
/// <param name="PointsPerMargin">Brings a difference of scores to about the scale of the logarithm of the size.</param>
internal sealed record FidelityTarget(
    double Score, Func<Raster, Raster, double> Measure, double ExactScore, double PointsPerMargin)
{
    /// <summary>The target that the options set, if any.</summary>
    public static FidelityTarget? Of(LicEncodeOptions options, Workers workers)
    {
        double Ssimulacra2(Raster frame, Raster decoded) => ImageMetrics.Ssimulacra2(frame, decoded, workers);

        return options switch
        {
            { TargetPsnr: { } psnr } => new(psnr, VisiblePsnr, ExactScore: 1000, PointsPerMargin: 6),
            { TargetSsimulacra2: { } score } => new(score, Ssimulacra2, ExactScore: 100, PointsPerMargin: 20),
            _ => null,
        };
    }

    /// <summary>By how much a frame passes; negative if it fails.</summary>
    /// <param name="frame">The original.</param>
    /// <param name="decoded">What became of it; null if it is stored exactly.</param>
    public double Margin(Raster frame, Raster? decoded)
    {
        double reached = decoded is null ? ExactScore : Math.Min(ExactScore, Measure(frame, decoded));
        return (reached - Score) / PointsPerMargin;
    }

    /// <summary>
    /// The metric is a mean over the whole frame, in which hidden pixels count as right. Here they do not count.
    /// </summary>
    private static double VisiblePsnr(Raster frame, Raster decoded)
    {
        double visibleShare = (double)RasterTools.CountVisible(frame) / frame.Width / frame.Height;
        return visibleShare == 0
            ? double.PositiveInfinity
            : ImageMetrics.Psnr(frame, decoded) + (10 * PortableMath.Log(visibleShare) / PortableMath.Log(10));
    }
}
