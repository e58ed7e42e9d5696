using Lic.Schemes.Recurrent;

namespace Lic.Benchmarks;

/// <summary>The pretrained models of the papers, against the codecs that those papers compare with.</summary>
internal static class PapersReport
{
    private static readonly int[] Qualities = [5, 25, 50, 75, 95];
    private static readonly int[] JpegQualities = [5, 10, 20, 35, 50, 75, 90, 95];
    private static readonly string[] Peers = ["jpeg", "webp", "hyperprior"];

    /// <summary>Measures JPEG itself, for its MS-SSIM.</summary>
    public static void Print(string folder, PeerCurves peers, IEnumerable<LicModel> models)
    {
        Curve jpeg = Curve.Measure(folder, Codecs.Jpeg, JpegQualities, Measures.MsSsim);
        Table.Head("BD-rate", "From, dB", "To, dB", "JPEG", "WebP", "Hyperprior", "JPEG, in MS-SSIM", "dB at quality 95");
        foreach (LicModel model in models)
        {
            Curve curve = Curve.Measure(folder, Codecs.OfLic(new() { Model = model }), Qualities, Measures.MsSsim);
            (int low, int high) = model.Scheme == RecurrentScheme.Name ? (27, 32) : (28, 35);
            double InPsnr(string peer) => peers.Find(peer) is { } anchor
                ? curve.BdRate(anchor, point => point.Psnr, low, high, PsnrReport.LeastShareOfRange)
                : double.NaN;

            double[] rates = [.. Peers.Select(InPsnr), curve.BdRate(jpeg, point => point.MsSsimDecibels)];
            Table.Row([$"`{model}`", $"{low}", $"{high}", .. rates.Select(Table.Percent), $"{curve.Points[^1].Psnr:F1}"]);
        }
    }
}
