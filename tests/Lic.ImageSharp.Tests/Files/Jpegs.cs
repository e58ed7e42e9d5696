using ImageMagick;
using Lic.Jpeg;

namespace Lic.Tests;

/// <summary>JPEG files of many kinds, written by ImageMagick's libjpeg.</summary>
internal static class Jpegs
{
    /// <summary>Each is some settings, separated by spaces.</summary>
    public static readonly string[] Kinds =
    [
        "sampling-factor=2x2",
        "sampling-factor=1x1 quality=100",
        "sampling-factor=2x1 restart-interval=3 optimize-coding=false",
        "sampling-factor=1x2 quality=5",
        "sampling-factor=4x1",
        "sampling-factor=2x2,2x1,1x1",
        "sampling-factor=2x2 progressive",
        "sampling-factor=1x1 progressive quality=98 restart-interval=2",
        "grey",
        "grey progressive",
        "cmyk",
    ];

    public static byte[] Of(Raster rgb, string kind)
    {
        byte[] samples = [.. Enumerable.Range(0, rgb.Height).SelectMany(y => rgb.Row(y).ToArray())];
        using var image = new MagickImage();
        image.ReadPixels(samples, new PixelReadSettings((uint)rgb.Width, (uint)rgb.Height, StorageType.Char, PixelMapping.RGB));
        image.Quality = 80;
        var format = MagickFormat.Jpeg;
        foreach (string[] setting in kind.Split(' ').Select(setting => setting.Split('=')))
        {
            switch (setting)
            {
                case ["progressive"]:
                    format = MagickFormat.Pjpeg;
                    break;
                case ["grey" or "cmyk"]:
                    image.ColorSpace = setting[0] == "grey" ? ColorSpace.Gray : ColorSpace.CMYK;
                    break;
                case ["quality", string quality]:
                    image.Quality = uint.Parse(quality, System.Globalization.CultureInfo.InvariantCulture);
                    break;
                default:
                    image.Settings.SetDefine($"jpeg:{setting[0]}", setting[1]);
                    break;
            }
        }

        return image.ToByteArray(format);
    }

    /// <summary>The same coefficients, as an encoder with other habits would have written them.</summary>
    public static byte[] WithHabits(byte[] jpeg, Action<JpegScan, CoefficientPlane[], ScanHabits> change)
    {
        var layout = new JpegLayout(JpegSegments.List(jpeg));
        (CoefficientPlane[] planes, ScanHabits[] habits) = ScanReader.ReadAll(layout, default);
        var output = new JpegOutput(Array.MaxLength);
        int next = 0;
        foreach ((JpegScan scan, ScanHabits own) in layout.Scans.Zip(habits))
        {
            change(scan, planes, own);
            output.Write(jpeg.AsSpan(next..scan.Segment.BodyEnd));
            new ScanWriter(scan, planes, own, output).Write(default);
            next = scan.Segment.BodyEnd + scan.Segment.Scan.Length;
        }

        output.Write(jpeg.AsSpan(next));
        return output.ToArray();
    }
}
