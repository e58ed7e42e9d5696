using System.Text;

namespace Lic.Cli.Evaluation;

/// <summary>One row for each measurement.</summary>
internal static class CsvReport
{
    /// <summary>UTF-8 with a byte-order mark, without which spreadsheets garble names that are not ASCII.</summary>
    public static byte[] Write(Findings findings) => [.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(string.Concat(
        findings.Measurements.Select(row => $"{Text(row.File)},{Text(row.Codec)},{row.Quality},{row.Width},{row.Height},{row.Bytes},{row.BitsPerPixel:F5},"
            + $"{(double.IsFinite(row.Psnr) ? $"{row.Psnr:F4}" : "inf")},{row.MsSsim:F6}\r\n").Prepend("file,codec,quality,width,height,bytes,bpp,psnr,ms_ssim\r\n")))];

    /// <summary>Quoted, and with an apostrophe before anything that a spreadsheet would run as a formula.</summary>
    private static string Text(string text) =>
        $"\"{(text.TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..] ? "'" : "")}{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}
