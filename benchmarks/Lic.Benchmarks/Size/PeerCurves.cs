using System.Globalization;

namespace Lic.Benchmarks;

/// <summary>Other codecs' curves on one set of pictures, in the form of <c>benchmarks/kodak-peers.csv</c>.</summary>
internal sealed class PeerCurves
{
    public const string TodaysAvif = "avif";
    public const string OlderAvif = "avif-0.11";

    private const string Header = "codec,bits_per_pixel,psnr,ssimulacra2,butteraugli,spread";

    private readonly Dictionary<string, Curve> curves;

    private PeerCurves(string text)
    {
        curves = text.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Where(line => line != Header && !line.StartsWith('#'))
            .Select(Parse)
            .GroupBy(row => row.Codec, row => row.Point)
            .ToDictionary(codec => codec.Key, codec => new Curve([.. codec]));
    }

    public Curve this[string codec] => Find(codec) ?? throw new IOException($"The peers' file has no rows for '{codec}'.");

    public static bool IsKodak(string folder) =>
        PictureFiles.In(folder).Select(Path.GetFileName).SequenceEqual(Enumerable.Range(1, 24).Select(i => $"kodim{i:D2}.png"));

    /// <summary>The curves in a file, or else the committed ones, which hold for Kodak alone.</summary>
    public static PeerCurves For(string folder, string? file = null)
    {
        if (file is not null)
        {
            return new PeerCurves(File.ReadAllText(file));
        }

        if (!IsKodak(folder))
        {
            throw new IOException($"{folder} is not Kodak. Save what `peer` prints for it, and give that file as --peers.");
        }

        using var reader = new StreamReader(typeof(PeerCurves).Assembly.GetManifestResourceStream("kodak-peers.csv")!);
        return new PeerCurves(reader.ReadToEnd());
    }

    /// <summary>Measures one of the two AVIF encoders, and prints its rows.</summary>
    public static void Print(string folder, string codec)
    {
        Curve curve = codec == TodaysAvif
            ? Curve.Measure(folder, Codecs.SharpAvif, Codecs.SharpQualities, Measures.Perceptual)
            : Curve.Measure(folder, Codecs.LibavifAvif, Codecs.LibavifQuantisers);
        Console.WriteLine(Header);
        foreach (Figures point in curve.Points)
        {
            double[] figures = [point.BitsPerPixel, point.Psnr, point.Ssimulacra2, point.Butteraugli, point.Spread];
            IEnumerable<string> cells = figures.Select(figure => double.IsNaN(figure) ? "" : $"{figure:F4}");
            Console.WriteLine(string.Join(',', cells.Prepend(codec)));
        }
    }

    public Curve? Find(string codec) => curves.GetValueOrDefault(codec);

    private static (string Codec, Figures Point) Parse(string line)
    {
        string[] cells = line.Split(',');
        if (cells is not [string codec, string bits, string psnr, string ssimulacra2, string butteraugli, string spread])
        {
            throw Malformed();
        }

        var point = new Figures(Number(bits), Number(psnr))
        {
            Ssimulacra2 = Number(ssimulacra2),
            Butteraugli = Number(butteraugli),
            Spread = Number(spread),
        };
        return (codec, point);

        double Number(string cell)
        {
            if (cell.Length == 0)
            {
                return double.NaN;
            }

            return double.TryParse(cell, CultureInfo.InvariantCulture, out double number) ? number : throw Malformed();
        }

        IOException Malformed() => new($"In the peers' file, '{line}' does not have the columns {Header}.");
    }
}
