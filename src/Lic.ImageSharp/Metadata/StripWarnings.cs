using Lic.Pictures;

namespace Lic.ImageSharp.Metadata;

/// <summary>Says where a picture will look different without its metadata, which viewers take as upright sRGB.</summary>
internal static class StripWarnings
{
    private const double SrgbGamma = 1 / 2.2;

    // PNG's cHRM: x and y of white, red, green and blue.
    private static readonly double[] SrgbChromaticities = [0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06];

    // X, Y and Z of each primary, adapted to D50 as ICC profiles have them.
    private static readonly (string Tag, double[] Xyz)[] SrgbColorants =
    [
        ("rXYZ", [0.4361, 0.2225, 0.0139]),
        ("gXYZ", [0.3851, 0.7169, 0.0971]),
        ("bXYZ", [0.1431, 0.0606, 0.7141]),
    ];

    public static List<string> For(LicImageMetadata metadata)
    {
        List<string> warnings = [];
        if (ExifBlock.Parse(metadata.Exif)?.Orientation is int orientation and > 1)
        {
            warnings.Add($"Stripping removes EXIF's orientation ({orientation}): the picture will be shown turned or mirrored.");
        }

        if (OtherColours(metadata) is { } cause)
        {
            warnings.Add($"Stripping removes {cause}, which is not sRGB: the picture's colours will change.");
        }

        ReadOnlySpan<byte> trailer = metadata.First(BlockKinds.JpegTrailer).Span;
        ReadOnlySpan<byte> apple = "HDRGainMap"u8;
        if (trailer.IndexOf("hdr-gain-map"u8) >= 0 || trailer.IndexOf(apple) >= 0 || trailer.IndexOf("iso:ts:21496"u8) >= 0
            || metadata.Xmp.Span.IndexOf("hdr-gain-map"u8) >= 0)
        {
            warnings.Add("Stripping removes the gain map: the picture's colours will no longer be HDR.");
        }

        return warnings;
    }

    /// <summary>What gives the picture other colours than sRGB's, in PNG's order of precedence; null if nothing does.</summary>
    private static string? OtherColours(LicImageMetadata metadata)
    {
        const int Bt709Primaries = 1;
        const int SrgbTransfer = 13;
        if (metadata.First(LicMetadataBlock.Cicp) is { IsEmpty: false } codePoints)
        {
            return codePoints.Span is [Bt709Primaries, SrgbTransfer, ..] ? null : "the HDR or wide-gamut colour space (cICP)";
        }

        if (!metadata.Icc.IsEmpty)
        {
            return IsSrgb(new ByteView(metadata.Icc, BigEndian: true)) ? null : "the colour profile (ICC)";
        }

        if (!metadata.First(BlockKinds.Png + "sRGB").IsEmpty)
        {
            return null;
        }

        if (metadata.Gamma is { } gamma && Math.Abs(gamma - SrgbGamma) > 0.01)
        {
            return "the gamma (gAMA)";
        }

        var points = new ByteView(metadata.First(BlockKinds.Png + "cHRM"), BigEndian: true);
        bool otherPrimaries = points.Length == sizeof(uint) * SrgbChromaticities.Length
            && SrgbChromaticities.Where((value, i) => Math.Abs((points.UInt32(sizeof(uint) * i) / 1e5) - value) > 0.005).Any();
        if (otherPrimaries)
        {
            return "the colour space of its chromaticities (cHRM)";
        }

        // Cameras mark Adobe RGB with no profile, by this name in EXIF's interoperability directory.
        TiffDirectory? camera = ExifBlock.Parse(metadata.Exif)?.Main.Children.GetValueOrDefault(TiffTags.ExifDirectory);
        TiffField? rule = camera?.Children.GetValueOrDefault(TiffTags.InteropDirectory)?.Find(1);
        return rule is not null && rule.Value.Span.StartsWith("R03"u8) ? "EXIF's colour space, Adobe RGB" : null;
    }

    /// <summary>Whether a profile has sRGB's primaries, and curves that give a middle grey as much light.</summary>
    private static bool IsSrgb(ByteView profile)
    {
        const double MiddleGreyLight = 0.214;
        bool HasCurve(string tag) => Math.Abs(LightAtHalf(FindTag(profile, tag)) - MiddleGreyLight) < 0.008;
        bool HasColorant((string Tag, double[] Xyz) primary) =>
            primary.Xyz.Select((value, i) => Math.Abs(Fixed(FindTag(profile, primary.Tag), 8 + (4 * i)) - value)).Max() < 0.005;

        try
        {
            return ColourProfile.SpaceOf(profile.Memory.Span) == ColourProfile.Grey
                ? HasCurve("kTRC")
                : SrgbColorants.All(HasColorant) && HasCurve("rTRC") && HasCurve("gTRC") && HasCurve("bTRC");
        }
        catch (EndOfStreamException)
        {
            // It lacks one of these tags, as a profile of lookup tables does.
            return false;
        }
    }

    /// <summary>A tag's data; empty if there is no such tag.</summary>
    private static ByteView FindTag(ByteView profile, string name)
    {
        const int CountAt = 128;
        const int EntryBytes = 12;
        for (long i = 0; i < profile.UInt32(CountAt); i++)
        {
            ByteView entry = profile.Part(CountAt + sizeof(uint) + (EntryBytes * i), EntryBytes);
            if (entry.Text(0, 4) == name)
            {
                return profile.Part(entry.UInt32(4), entry.UInt32(8));
            }
        }

        return default;
    }

    /// <summary>A tone curve's value at 0.5 (ICC.1, sections 10.6 and 10.18).</summary>
    private static double LightAtHalf(ByteView curve)
    {
        const int Values = 12;
        if (curve.Text(0, 4) == "para")
        {
            // Above its foot every kind is (a x + b)^g, and the first kind has only g.
            double input = curve.UInt16(8) == 0 ? 0.5 : (0.5 * Fixed(curve, Values + 4)) + Fixed(curve, Values + 8);
            return Math.Pow(input, Fixed(curve, Values));
        }

        double Point(long index) => (double)curve.UInt16(Values + (2 * index)) / ushort.MaxValue;

        long points = curve.UInt32(8);
        return points switch
        {
            0 => 0.5,
            1 => Math.Pow(0.5, curve.UInt16(Values) / 256.0),
            _ => (Point(points / 2) + Point((points - 1) / 2)) / 2,
        };
    }

    private static double Fixed(ByteView data, int at) => data.Int32(at) / 65536.0;
}
