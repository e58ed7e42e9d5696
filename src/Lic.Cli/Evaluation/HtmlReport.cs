using System.Text;
using static System.Net.WebUtility;

namespace Lic.Cli.Evaluation;

/// <summary>One page that needs no other file, no network and no script.</summary>
internal static class HtmlReport
{
    private const string Head = """
        <!doctype html>
        <html lang="en">
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
        <title>Lic evaluation</title>
        <style>
        body { font: 16px/1.5 system-ui, sans-serif; color: #1c2128; background: #fff; }
        body { max-width: 84rem; margin: 2rem auto; padding: 0 1rem; }
        h3, li, figcaption, th { overflow-wrap: anywhere; }
        table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
        th, td { padding: .3rem .9rem; border-bottom: 1px solid #d0d7de; text-align: right; }
        th:first-child { text-align: left; }
        .plots, .crops { display: grid; gap: 1rem; }
        .plots { grid-template-columns: repeat(auto-fit, minmax(min(100%, 30rem), 1fr)); }
        .crops { grid-template-columns: repeat(auto-fill, minmax(15rem, 1fr)); }
        svg, img { width: 100%; height: auto; }
        img { image-rendering: pixelated; }
        figure { margin: 0; font-size: .85rem; }
        </style>
        """;

    public static byte[] Write(Findings findings)
    {
        int images = findings.Measurements.Select(row => row.File).Distinct().Count();
        return Encoding.UTF8.GetBytes($"""
            {Head}
            <h1>Lic on {images} {(images == 1 ? "image" : "images")}</h1>
            <h2>Size at equal quality</h2>
            <p>BD-rate of the mean curves, from real file sizes. Negative means smaller files; n/a means that the curves
            do not overlap. JPEG and WebP are written by ImageSharp. Every codec gets the first frame, laid over white,
            without metadata.</p>
            <table>
            <tr><th>Codec</th>{Each(Findings.Contests, Heading)}</tr>
            {Each(findings.Codecs, codec => Row(findings, codec))}
            </table>
            <h2>Rate and distortion</h2>
            <div class="plots">
            {Each(Measure.All, measure => Plot(findings, measure))}
            </div>
            <h2>Crops at equal size</h2>
            {Each(findings.Comparisons, Crops)}
            {LeftOut(findings.Failures)}
            </html>

            """);
    }

    private static string Heading(Contest contest) => $"<th>against {contest.Anchor}<br>at equal {contest.Measure.Name}</th>";

    private static string Row(Findings findings, string codec)
    {
        string cells = Each(Findings.Contests, contest => $"<td>{findings.BdRate(codec, contest)}</td>");
        return $"<tr><th>{HtmlEncode(codec)}</th>{cells}</tr>";
    }

    private static string Plot(Findings findings, Measure measure) =>
        SvgPlot.Draw(
            $"{measure.Name} ({measure.Unit})",
            [.. findings.Codecs.Select(codec => (codec, findings.Curve(codec, measure)))]);

    private static string Crops(Comparison comparison) =>
        $"""<h3>{HtmlEncode(comparison.File)}</h3><div class="crops">{Each(comparison.Crops, Figure)}</div>""";

    private static string Figure((string Caption, byte[] Png) crop)
    {
        string caption = HtmlEncode(crop.Caption);
        string source = "data:image/png;base64," + Convert.ToBase64String(crop.Png);
        return $"""<figure><img alt="{caption}" src="{source}"><figcaption>{caption}</figcaption></figure>""";
    }

    private static string LeftOut(List<(string File, string Reason)> failures)
    {
        string items = Each(failures, failure => $"<li>{HtmlEncode(failure.File)}: {HtmlEncode(failure.Reason)}</li>");
        return failures.Count == 0 ? "" : $"<h2>Left out</h2><ul>{items}</ul>";
    }

    private static string Each<T>(IEnumerable<T> items, Func<T, string> html) => string.Join('\n', items.Select(html));
}
