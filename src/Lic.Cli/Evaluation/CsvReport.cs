using System.Text;

namespace Lic.Cli.Evaluation;

/// <summary>One row for each measurement.</summary>
internal static class CsvReport
{
    private const string Header = "file,codec,quality,width,height,bytes,bpp,psnr,ms_ssim,ssimulacra2\r\n";

    /// <summary>UTF-8 with a byte-order mark, without which spreadsheets garble names that are not ASCII.</summary>
    public static byte[] Write(Findings findings)
    {
        string table = Header + string.Concat(findings.Measurements.Select(Line));
        return [.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(table)];
    }

    private static string Line(Measurement row)
    {
        string subject = $"{Text(row.File)},{Text(row.Codec)},{row.Quality},{row.Width},{row.Height}";
        string psnr = double.IsFinite(row.Psnr) ? $"{row.Psnr:F4}" : "inf";
        return $"{subject},{row.Bytes},{row.BitsPerPixel:F5},{psnr},{row.MsSsim:F6},{row.Ssimulacra2:F3}\r\n";
    }

    /// <summary>Quoted, and with an apostrophe before anything that a spreadsheet would run as a formula.</summary>
    private static string Text(string text)
    {
        bool formula = text.TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..];
        string inert = formula ? "'" + text : text;
        return '"' + inert.Replace("\"", "\"\"", StringComparison.Ordinal) + '"';
    }
}
