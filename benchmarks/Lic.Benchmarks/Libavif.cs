namespace Lic.Benchmarks;

/// <summary>libavif's tools, at speed 6 and 4:4:4, with no metadata.</summary>
internal static class Libavif
{
    /// <summary>It gives about the size of Lic's quality 75.</summary>
    public const int UsualQuantiser = 36;

    public static Finished Encode(string image, string avif, int threads, int quantiser = UsualQuantiser) => Programs.Run(
        "avifenc",
        "-j", $"{threads}",
        "-s", "6",
        "-y", "444",
        "--min", $"{quantiser}",
        "--max", $"{quantiser}",
        "--ignore-icc", "--ignore-exif", "--ignore-xmp",
        image, avif);

    /// <summary>Decodes, and writes nothing.</summary>
    public static Finished Decode(string avif, int threads) => Programs.Run("avifdec", "-j", $"{threads}", "--info", avif);

    public static void DecodeToPng(string avif, string png) => Programs.Run("avifdec", "--png-compress", "0", avif, png);
}
