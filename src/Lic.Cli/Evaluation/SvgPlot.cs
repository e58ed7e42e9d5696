using static System.Net.WebUtility;

namespace Lic.Cli.Evaluation;

/// <summary>Draws rate-distortion curves, with size on a logarithmic axis so that equal gaps are equal percentages.</summary>
internal static class SvgPlot
{
    private const int Width = 640, Height = 440, Left = 56, Right = Width - 16, Top = 16, Bottom = Height - 48;

    // Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
    private static readonly string[] Colours = ["#d55e00", "#e69f00", "#0072b2", "#009e73", "#000000", "#cc79a7", "#56b4e9"];

    private static readonly int[] Digits = [1, 2, 5];

    public static string Draw(string measure, (string Name, RatePoint[] Points)[] curves)
    {
        RatePoint[] all = [.. curves.SelectMany(curve => curve.Points)];
        double minRate = all.Min(point => point.BitsPerPixel) / 1.1, maxRate = all.Max(point => point.BitsPerPixel) * 1.1;
        double low = Math.Floor(all.Min(point => point.Quality) - 0.2), high = Math.Ceiling(all.Max(point => point.Quality) + 0.2);
        string X(double rate) => $"{Left + ((Right - Left) * Math.Log(rate / minRate) / Math.Log(maxRate / minRate)):F1}";
        string Y(double quality) => $"{Bottom - ((Bottom - Top) * (quality - low) / (high - low)):F1}";

        List<string> parts = [$"""<rect width="{Width}" height="{Height}" fill="#fff"/>"""];
        foreach (double rate in Enumerable.Range(-5, 9).SelectMany(power => Digits.Select(digit => digit * Math.Pow(10, power))).Where(rate => rate > minRate && rate < maxRate))
        {
            parts.Add($"""<path d="M{X(rate)} {Top}V{Bottom}" stroke="#ddd"/><text x="{X(rate)}" y="{Bottom + 18}" text-anchor="middle">{rate:0.#####}</text>""");
        }

        for (double step = Math.Ceiling((high - low) / 12), quality = Math.Ceiling(low / step) * step; quality <= high; quality += step)
        {
            parts.Add($"""<path d="M{Left} {Y(quality)}H{Right}" stroke="#ddd"/><text x="{Left - 8}" y="{Y(quality)}" dy="4" text-anchor="end">{quality}</text>""");
        }

        parts.Add($"""<text x="{(Left + Right) / 2}" y="{Height - 8}" text-anchor="middle">bits per pixel</text>""");
        parts.Add($"""<text transform="translate(16 {(Top + Bottom) / 2}) rotate(-90)" text-anchor="middle">{HtmlEncode(measure)}</text>""");
        for (int i = curves.Length - 1; i >= 0; i--)
        {
            RatePoint[] points = [.. curves[i].Points.OrderBy(point => point.BitsPerPixel)];
            string colour = Colours[i % Colours.Length];
            parts.Add($"""<polyline points="{string.Join(' ', points.Select(point => $"{X(point.BitsPerPixel)},{Y(point.Quality)}"))}" fill="none" stroke="{colour}" stroke-width="1.6"/>""");
            parts.AddRange(points.Select(point => $"""<circle cx="{X(point.BitsPerPixel)}" cy="{Y(point.Quality)}" r="2.5" fill="{colour}"/>"""));
            parts.Add($"""<path d="M{Left + 12} {Top + 16 + (18 * i)}h22" stroke="{colour}" stroke-width="3"/><text x="{Left + 40}" y="{Top + 20 + (18 * i)}">{HtmlEncode(curves[i].Name)}</text>""");
        }

        return $"""
            <svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {Width} {Height}" width="{Width}" height="{Height}" role="img" aria-label="{HtmlEncode(measure)} against bits per pixel" font-family="sans-serif" font-size="13">
            {string.Join('\n', parts)}
            </svg>

            """;
    }
}
