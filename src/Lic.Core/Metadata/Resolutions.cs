namespace Lic.Metadata;

/// <summary>Converts resolutions between the units and number types of the formats.</summary>
internal static class Resolutions
{
    /// <summary>A resolution in another unit. One that is only an aspect ratio stays so.</summary>
    public static LicResolution In(LicResolution resolution, LicResolutionUnit unit)
    {
        double scale = Centimetres(unit) / Centimetres(resolution.Unit);
        return resolution.Unit == LicResolutionUnit.None
            ? resolution
            : new LicResolution(resolution.Horizontal * scale, resolution.Vertical * scale, unit);
    }

    /// <summary>In whole numbers from 1 to a maximum. An aspect ratio with a fraction is multiplied first.</summary>
    public static LicResolution InWholeNumbers(LicResolution resolution, LicResolutionUnit unit, int max)
    {
        (double across, double down, LicResolutionUnit kept) = In(resolution, unit);
        bool fraction = !double.IsInteger(across) || !double.IsInteger(down);
        double scale = kept == LicResolutionUnit.None && fraction ? 1024 / Math.Min(across, down) : 1;
        return new(Math.Clamp(Math.Round(across * scale), 1, max), Math.Clamp(Math.Round(down * scale), 1, max), kept);
    }

    /// <summary>Whether two differ by no more than the rounding to whole pixels for each of the second's unit.</summary>
    public static bool Agree(LicResolution first, LicResolution second)
    {
        (double across, double down, LicResolutionUnit unit) = In(first, second.Unit);
        return unit == second.Unit && Math.Abs(across - second.Horizontal) < 1 && Math.Abs(down - second.Vertical) < 1;
    }

    private static double Centimetres(LicResolutionUnit unit) => unit switch
    {
        LicResolutionUnit.Inch => 2.54,
        LicResolutionUnit.Metre => 100,
        _ => 1,
    };
}
