using System.Text;

namespace Lic.Pictures;

/// <summary>Whether an ICC profile speaks of the pixels that it comes with.</summary>
internal static class ColourProfile
{
    public const string Rgb = "RGB ";
    public const string Grey = "GRAY";

    private const int SpaceOffset = 16;
    private const int SpaceLength = 4;

    /// <summary>The four letters that name a profile's colour space; empty if it is too short to have them.</summary>
    public static string SpaceOf(ReadOnlySpan<byte> profile) =>
        profile.Length < SpaceOffset + SpaceLength ? "" : Encoding.Latin1.GetString(profile.Slice(SpaceOffset, SpaceLength));

    /// <summary>The metadata, less a profile that is for other colours than the pixels'.</summary>
    public static LicImageMetadata Fit(LicImageMetadata metadata, bool grey, Action<string>? warn)
    {
        string space = SpaceOf(metadata.Icc.Span);
        if (metadata.Icc.IsEmpty || space == (grey ? Grey : Rgb))
        {
            return metadata;
        }

        string letters = string.Concat(space.Where(char.IsAsciiLetterOrDigit));
        string theirs = letters.Length > 0 ? letters : "no known colours";
        string ours = grey ? "grey" : "RGB";
        warn?.Invoke($"The colour profile is for {theirs}, but the pixels are {ours}: it was left out.");
        return metadata with { Icc = default };
    }
}
