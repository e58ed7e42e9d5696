using static System.Net.WebUtility;

namespace Lic.Cli.Evaluation;

/// <summary>Draws rate-distortion curves, with size on a logarithmic axis so that equal gaps are equal percentages.</summary>
internal sealed class SvgPlot
{
    private const int Width = 640;
    private const int Height = 440;
    private const int Left = 56;
    private const int Right = Width - 16;
    private const int Top = 16;
    private const int Bottom = Height - 48;
    private const int LineHeight = 18;
    private const int MaxQualityLines = 12;

    // Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
    private static readonly string[] Colours = ["#d55e00", "#e69f00", "#0072b2", "#009e73", "#000000", "#cc79a7", "#56b4e9"];

    private static readonly int[] Digits = [1, 2, 5];

    private readonly List<string> parts = [$"""<rect width="{Width}" height="{Height}" fill="#fff"/>"""];
    private readonly double minRate;
    private readonly double maxRate;
    private readonly double minQuality;
    private readonly double maxQuality;

    private SvgPlot(RatePoint[] all)
    {
        minRate = all.Min(point => point.BitsPerPixel) / 1.1;
        maxRate = all.Max(point => point.BitsPerPixel) * 1.1;
        minQuality = Math.Floor(all.Min(point => point.Quality) - 0.2);
        maxQuality = Math.Ceiling(all.Max(point => point.Quality) + 0.2);
    }

    public static string Draw(string measure, (string Name, RatePoint[] Points)[] curves)
    {
        var plot = new SvgPlot([.. curves.SelectMany(curve => curve.Points)]);
        string title = HtmlEncode(measure);
        plot.DrawGrid();
        plot.DrawTitles(title);

        // The first curve is drawn last, and so lies on top.
        for (int i = curves.Length - 1; i >= 0; i--)
        {
            plot.DrawCurve(i, curves[i].Name, curves[i].Points);
        }

        string size = $"viewBox=\"0 0 {Width} {Height}\" width=\"{Width}\" height=\"{Height}\"";
        string label = $"role=\"img\" aria-label=\"{title} against bits per pixel\"";
        return $"""
            <svg xmlns="http://www.w3.org/2000/svg" {size} {label} font-family="sans-serif" font-size="13">
            {string.Join('\n', plot.parts)}
            </svg>

            """;
    }

    private string X(double rate) => $"{Left + ((Right - Left) * Math.Log(rate / minRate) / Math.Log(maxRate / minRate)):F1}";

    private string Y(double quality) => $"{Bottom - ((Bottom - Top) * (quality - minQuality) / (maxQuality - minQuality)):F1}";

    private void DrawGrid()
    {
        IEnumerable<double> roundRates =
            from power in Enumerable.Range(-5, 9)
            from digit in Digits
            select digit * Math.Pow(10, power);
        foreach (double rate in roundRates.Where(rate => rate > minRate && rate < maxRate))
        {
            string line = $"""<path d="M{X(rate)} {Top}V{Bottom}" stroke="#ddd"/>""";
            parts.Add($"""{line}<text x="{X(rate)}" y="{Bottom + LineHeight}" text-anchor="middle">{rate:0.#####}</text>""");
        }

        double step = Math.Ceiling((maxQuality - minQuality) / MaxQualityLines);
        for (double quality = Math.Ceiling(minQuality / step) * step; quality <= maxQuality; quality += step)
        {
            string line = $"""<path d="M{Left} {Y(quality)}H{Right}" stroke="#ddd"/>""";
            parts.Add($"""{line}<text x="{Left - 8}" y="{Y(quality)}" dy="4" text-anchor="end">{quality}</text>""");
        }
    }

    private void DrawTitles(string title)
    {
        parts.Add($"""<text x="{(Left + Right) / 2}" y="{Height - 8}" text-anchor="middle">bits per pixel</text>""");
        parts.Add($"""<text transform="translate(16 {(Top + Bottom) / 2}) rotate(-90)" text-anchor="middle">{title}</text>""");
    }

    private void DrawCurve(int index, string name, RatePoint[] points)
    {
        string colour = Colours[index % Colours.Length];
        (string X, string Y)[] places =
            [.. points.OrderBy(point => point.BitsPerPixel).Select(point => (X(point.BitsPerPixel), Y(point.Quality)))];
        string path = string.Join(' ', places.Select(place => $"{place.X},{place.Y}"));
        parts.Add($"""<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="1.6"/>""");
        parts.AddRange(places.Select(place => $"""<circle cx="{place.X}" cy="{place.Y}" r="2.5" fill="{colour}"/>"""));

        int legendY = Top + 16 + (LineHeight * index);
        string swatch = $"""<path d="M{Left + 12} {legendY}h22" stroke="{colour}" stroke-width="3"/>""";
        parts.Add($"""{swatch}<text x="{Left + 40}" y="{legendY + 4}">{HtmlEncode(name)}</text>""");
    }
}
