using System.Text.Json.Nodes;
using Lic.Cli.Evaluation;

namespace Lic.Benchmarks;

/// <summary>Rate-distortion figures from real files. Each point is the mean over a folder's PNG files at one setting.</summary>
internal static class Curves
{
    private static readonly int[] Qualities = [15, 35, 55, 75, 88, 96];

    public static void Visual(string folder)
    {
        using var peers = new Peers();
        Figures[] avif = [.. ((int[])[60, 52, 44, 36, 28, 20, 13]).Select(quantiser => Measure(folder, peers, (path, _) =>
        {
            peers.EncodeAvif(path, quantiser);
            Peers.Run("avifdec", "--png-compress", "0", peers.Avif, peers.Scratch("a.png"));
            return (new FileInfo(peers.Avif).Length, Peers.Read(peers.Scratch("a.png")));
        }))];
        foreach (LicTune tune in Enum.GetValues<LicTune>())
        {
            Figures[] lic = Curve(folder, new() { Tune = tune }, Qualities, peers);
            double Against(Func<Figures, double> quality) => RateDistortion.BdRate(avif.Select(point => new RatePoint(point.Bits, quality(point))), lic.Select(point => new RatePoint(point.Bits, quality(point))));
            Console.WriteLine($"{tune} against AVIF: PSNR {Against(point => point.Psnr):F1}%, MS-SSIM {Against(point => -10 * Math.Log10(1 - point.MsSsim)):F1}%, "
                + $"Butteraugli {Against(point => -Math.Log(point.Butteraugli)):F1}%");
        }
    }

    /// <summary>The peers' file maps each name to an object whose <c>points</c> are pairs of bits a pixel and PSNR.</summary>
    public static void Plot(string folder, string peers, string output)
    {
        JsonNode curves = JsonNode.Parse(File.ReadAllText(peers))!;
        RatePoint[] Peer(string key) => [.. curves[key]!["points"]!.AsArray().Select(point => new RatePoint((double)point![0]!, (double)point[1]!)).Where(point => point.Quality is > 26.5 and < 44)];
        RatePoint[] Own(LicModel model) => [.. Curve(folder, new() { Model = model }, Qualities).Select(point => point.Rate)];
        File.WriteAllText(output, SvgPlot.Draw("PSNR (dB)", [
            ("Lic default", Own(LicModel.Default)), ("Lic fast", Own(LicModel.Fast)), ("VVC (VTM)", Peer("vtm")), ("AVIF", Peer("avif")), ("WebP", Peer("webp")), ("JPEG", Peer("jpeg"))]));
    }

    public static void Gain(string folder, LicModel before, LicModel after) => Console.WriteLine(
        $"BD-rate {RateDistortion.BdRate(Curve(folder, new() { Model = before }, Qualities).Select(point => point.Rate), Curve(folder, new() { Model = after }, Qualities).Select(point => point.Rate)):F1}%");

    public static void Points(string folder, int[] qualities, string[] models) => Array.ForEach(models, model => Console.WriteLine(
        $"{model}: {string.Join("; ", Curve(folder, new() { Model = LicModel.Open(model) }, qualities).Select(point => $"{point.Bits:F4} bpp, {point.Psnr:F2} dB"))}"));

    private static Figures[] Curve(string folder, LicEncodeOptions options, int[] qualities, Peers? peers = null) => [.. qualities.Select(quality => Measure(folder, peers, (_, original) =>
    {
        byte[] file = LicCodec.Encode(new LicImage(original), options with { Quality = quality });
        return (file.Length, LicCodec.Decode(file, new() { Models = options.Model is { } model ? [model] : [] }).Pixels);
    }))];

    /// <summary>The slow measures are taken only when there are peers to compare them with.</summary>
    private static Figures Measure(string folder, Peers? peers, Func<string, Raster, (long Bytes, Raster Decoded)> code)
    {
        Figures[] rows = [.. Directory.GetFiles(folder, "*.png").Select(path =>
        {
            Raster original = Peers.Read(path);
            (long bytes, Raster decoded) = code(path, original);
            return new Figures(
                8.0 * bytes / original.Width / original.Height,
                ImageMetrics.Psnr(original, decoded),
                peers is null ? double.NaN : ImageMetrics.MsSsim(original, decoded),
                peers?.Butteraugli(original, decoded) ?? double.NaN);
        })];
        return new(rows.Average(row => row.Bits), rows.Average(row => row.Psnr), rows.Average(row => row.MsSsim), rows.Average(row => row.Butteraugli));
    }

    private sealed record Figures(double Bits, double Psnr, double MsSsim, double Butteraugli)
    {
        public RatePoint Rate => new(Bits, Psnr);
    }
}
