using System.Diagnostics;
using Lic.Cli.Evaluation;

namespace Lic.Benchmarks;

/// <summary>Sizes at equal PSNR.</summary>
internal static class PsnrReport
{
    /// <summary>A BD-rate in PSNR is given only if both curves reach this share of its range.</summary>
    public const double LeastShareOfRange = 0.69;

    public static readonly int[] Qualities = [15, 35, 55, 75, 88, 96];

    private const double LowestPsnr = 28;
    private const double HighestPsnr = 41;

    // The peers' curves reach much further than Lic's, and would squeeze the plot.
    private const double LowestPlotted = 26.5;
    private const double HighestPlotted = 44;

    private static readonly (string Key, string Title, bool IsPlotted)[] Peers =
    [
        ("jpeg", "JPEG", true),
        ("webp", "WebP", true),
        (PeerCurves.OlderAvif, "AVIF (libavif 0.11)", true),
        ("bpg", "BPG", false),
        ("vtm", "VVC (VTM)", true),
    ];

    /// <summary>Each model's points and its BD-rates against the peers; and the plot, if a file is named for it.</summary>
    public static void AgainstPeers(string folder, PeerCurves peers, LicEncodeOptions[] contenders, int[] qualities, string? plot)
    {
        List<(string Model, Curve Curve)> own = [];
        Table.Head(["Quality", .. qualities.Select(quality => $"{quality}")]);
        foreach (LicEncodeOptions options in contenders)
        {
            Curve curve = Curve.Measure(folder, Codecs.OfLic(options), qualities);
            Table.Row([$"`{options.Model}`, bits a pixel", .. curve.Points.Select(point => $"{point.BitsPerPixel:F3}")]);
            Table.Row([$"`{options.Model}`, dB", .. curve.Points.Select(point => $"{point.Psnr:F2}")]);
            own.Add(($"{options.Model}", curve));
        }

        var known = Peers.Where(peer => peers.Find(peer.Key) is not null).ToList();
        Table.Head([$"BD-rate, {LowestPsnr} to {HighestPsnr} dB", .. known.Select(peer => peer.Title)]);
        foreach ((string model, Curve curve) in own)
        {
            var rates = known.Select(peer => curve.BdRate(peers[peer.Key], Psnr, LowestPsnr, HighestPsnr, LeastShareOfRange));
            Table.Row([$"`{model}`", .. rates.Select(Table.Percent)]);
        }

        if (plot is not null)
        {
            var ownLines = own.Select(line => ($"Lic {line.Model}", line.Curve.In(Psnr)));
            var peerLines = known.Where(peer => peer.IsPlotted).Reverse().Select(peer => (peer.Title, Plotted(peers[peer.Key])));
            File.WriteAllText(plot, SvgPlot.Draw("PSNR (dB)", [.. ownLines, .. peerLines]));
        }
    }

    /// <summary>On Kodak, each point comes with JPEG's PSNR at the same size.</summary>
    public static void Points(string folder, int[] qualities, string[] models)
    {
        Curve? jpeg = PeerCurves.IsKodak(folder) ? PeerCurves.For(folder)["jpeg"] : null;
        Table.Head("Model", "Quality", "Bits a pixel", "PSNR, dB", "JPEG, dB");
        foreach (string model in models)
        {
            foreach ((int quality, Figures point) in qualities.Zip(Measure(folder, model, qualities).Points))
            {
                string peer = jpeg is null ? "" : PsnrAtSize(jpeg, point.BitsPerPixel);
                Table.Row(model, $"{quality}", $"{point.BitsPerPixel:F4}", $"{point.Psnr:F2}", peer);
            }
        }
    }

    public static void Gain(string folder, string before, string after)
    {
        double rate = Measure(folder, after, Qualities).BdRate(Measure(folder, before, Qualities), Psnr);
        Console.WriteLine($"BD-rate {Table.Percent(rate)}");
    }

    /// <summary>What each effort saves against effort 1, and its encodes' time, one after another on one thread.</summary>
    public static void Efforts(string folder, LicEncodeOptions options, int[] qualities)
    {
        options = options with { MaxDegreeOfParallelism = 1 };
        var oneAtATime = new Lock();

        // The first encode of a process pays for compiling.
        LicCodec.Encode(new LicImage(PictureFiles.Read(PictureFiles.In(folder)[0])), options);
        (Curve plain, double plainSeconds) = Run(effort: 1);
        Table.Head("Effort", "BD-rate in PSNR against effort 1", "Time to encode");
        for (int effort = 2; effort <= 3; effort++)
        {
            (Curve curve, double seconds) = Run(effort);
            Table.Row($"{effort}", Table.Percent(curve.BdRate(plain, Psnr)), $"{seconds / plainSeconds:F1}×");
        }

        (Curve Curve, double Seconds) Run(int effort)
        {
            var clock = new Stopwatch();
            Curve curve = Curve.Measure(folder, Timed, qualities);
            return (curve, clock.Elapsed.TotalSeconds);

            Coded Timed(string path, Raster original, int quality)
            {
                lock (oneAtATime)
                {
                    clock.Start();
                    byte[] file = LicCodec.Encode(new LicImage(original), options with { Effort = effort, Quality = quality });
                    clock.Stop();
                    return new Coded(file.Length, LicCodec.Decode(file, new() { Models = [options.Model!] }).Pixels);
                }
            }
        }
    }

    private static double Psnr(Figures point) => point.Psnr;

    private static Curve Measure(string folder, string model, int[] qualities) =>
        Curve.Measure(folder, Codecs.OfLic(new() { Model = LicModel.Open(model), Tune = LicTune.Psnr }), qualities);

    private static RatePoint[] Plotted(Curve curve) =>
        [.. curve.In(Psnr).Where(point => point.Quality is > LowestPlotted and < HighestPlotted)];

    private static string PsnrAtSize(Curve curve, double bitsPerPixel)
    {
        double psnr = curve.Interpolate(Psnr, point => Math.Log(point.BitsPerPixel), Math.Log(bitsPerPixel));
        if (bitsPerPixel < curve.Points.Min(point => point.BitsPerPixel))
        {
            return $"below {psnr:F1}";
        }

        return bitsPerPixel > curve.Points.Max(point => point.BitsPerPixel) ? $"above {psnr:F1}" : $"{psnr:F1}";
    }
}
