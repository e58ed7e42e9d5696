using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Lic.Tests;

/// <summary>Ways to compare pixels.</summary>
internal static class Rasters
{
    /// <summary>For <see cref="Plane"/>: alpha, whatever the layout.</summary>
    public const int AlphaPlane = -1;

    /// <summary>A digest of every frame's size, layout and samples. The golden files' hashes depend on it.</summary>
    public static string Hash(this LicImage image)
    {
        var hash = new XxHash64();
        foreach ((Raster pixels, uint delay) in image.Frames)
        {
            ReadOnlySpan<int> form = [pixels.Width, pixels.Height, (int)pixels.Channels, pixels.BitDepth, (int)delay];
            hash.Append(MemoryMarshal.AsBytes(form));
            for (int y = 0; y < pixels.Height; y++)
            {
                hash.Append(pixels.Row(y));
            }
        }

        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }

    public static string Hash(this Raster pixels) => new LicImage(pixels).Hash();

    /// <summary>
    /// A digest of all that a <c>.lic</c> file gives: its pixels, and the JPEG file that it holds, where it has each.
    /// </summary>
    public static string HashOfFile(byte[] file, LicModel[] models)
    {
        string Pixels() => LicCodec.Decode(file, new() { Models = models }).Hash();
        if (LicCodec.Identify(new MemoryStream(file)).Content == LicContent.Pixels)
        {
            return Pixels();
        }

        string jpeg = Convert.ToHexStringLower(XxHash64.Hash(LicJpeg.Decode(file)));
        try
        {
            return $"{Pixels()}+{jpeg}";
        }
        catch (LicException error) when (error.Error == LicError.NoPixels)
        {
            return jpeg;
        }
    }

    /// <summary>One channel, row by row.</summary>
    public static int[] Plane(this Raster pixels, int channel)
    {
        int[] plane = new int[pixels.Width * pixels.Height];
        for (int i = 0; i < plane.Length; i++)
        {
            (int y, int x) = Math.DivRem(i, pixels.Width);
            plane[i] = channel == AlphaPlane ? pixels.AlphaAt(x, y) : pixels.At(x, y, channel);
        }

        return plane;
    }

    public static int At(this Raster pixels, int x, int y, int channel) =>
        pixels.Sample(pixels.Row(y), (x * (int)pixels.Channels) + channel);

    /// <summary>Full where there is no alpha.</summary>
    public static int AlphaAt(this Raster pixels, int x, int y) =>
        pixels.HasAlpha ? pixels.At(x, y, pixels.Colours) : pixels.MaxSample;
}
