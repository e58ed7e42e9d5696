using System.Runtime.InteropServices;
using Lic.Pictures;

namespace Lic.SkiaSharp;

/// <summary>Moves pixels between Skia and a raster, row by row. Skia converts all but its two usual 8-bit types itself.</summary>
internal static class SkiaPixels
{
    private const int DeepBytes = 8;

    public static Raster Read(SKPixmap pixmap)
    {
        bool isDeep = IsDeep(pixmap.ColorType);
        var raster = new Raster(pixmap.Width, pixmap.Height, LicChannels.Rgba, isDeep ? 16 : 8);
        bool isUsual = IsUsual(pixmap.ColorType);
        SKImageInfo line = isUsual ? pixmap.Info.WithSize(pixmap.Width, 1) : LineOf(pixmap.Width, isDeep, pixmap.ColorSpace);
        using SKBitmap buffer = Allocate(line);
        for (int y = 0; y < raster.Height; y++)
        {
            if (!pixmap.ReadPixels(line, buffer.GetPixels(), buffer.RowBytes, 0, y))
            {
                throw new ArgumentException($"Skia cannot read pixels of the colour type {pixmap.ColorType}.");
            }

            if (isUsual)
            {
                FormOf(line).Unpack(buffer.GetPixelSpan(), raster.Row(y));
            }
            else
            {
                buffer.GetPixelSpan().CopyTo(raster.Row(y));
            }
        }

        // What an opaque picture has in the place of alpha means nothing.
        if (pixmap.AlphaType == SKAlphaType.Opaque)
        {
            RasterTools.FillLast(raster, null);
        }

        return raster;
    }

    /// <summary>A bitmap of the wanted form, from pixels in the given space.</summary>
    public static SKBitmap Write(Raster pixels, SKColorSpace space, SKImageInfo wanted)
    {
        bool isUsual = IsUsual(wanted.ColorType) && SKColorSpace.Equal(space, wanted.ColorSpace);
        SKImageInfo line = isUsual ? wanted.WithSize(pixels.Width, 1) : LineOf(pixels.Width, isDeep: true, space);
        using SKBitmap buffer = Allocate(line);
        using SKPixmap source = buffer.PeekPixels();
        SKBitmap bitmap = Allocate(wanted);
        SKImageInfo target = bitmap.Info.WithSize(pixels.Width, 1);
        for (int y = 0; y < pixels.Height; y++)
        {
            if (isUsual)
            {
                FormOf(line).Pack(pixels, y, buffer.GetPixelSpan());
            }
            else
            {
                Widen(pixels, y, MemoryMarshal.Cast<byte, ushort>(buffer.GetPixelSpan()));
            }

            if (!source.ReadPixels(target, bitmap.GetAddress(0, y), bitmap.RowBytes))
            {
                bitmap.Dispose();
                throw new ArgumentException($"Skia cannot convert pixels to the colour type {wanted.ColorType}.");
            }
        }

        return bitmap;
    }

    /// <summary>A row as 16-bit RGBA.</summary>
    public static void Widen(Raster pixels, int y, Span<ushort> wide)
    {
        const int Channels = 4;
        ReadOnlySpan<byte> row = pixels.Row(y);
        int scale = ushort.MaxValue / pixels.MaxSample;
        for (int i = 0; i < Channels * pixels.Width; i++)
        {
            wide[i] = (ushort)(scale * RasterTools.AsRgba(pixels, row, i / Channels, i % Channels));
        }
    }

    public static SKBitmap Allocate(SKImageInfo info)
    {
        var bitmap = new SKBitmap();
        if (info.ColorType == SKColorType.Unknown || !bitmap.TryAllocPixels(info))
        {
            bitmap.Dispose();
            throw new ArgumentException($"Skia cannot make {info.Width}x{info.Height} pixels of the type {info.ColorType}.");
        }

        return bitmap;
    }

    private static SKImageInfo LineOf(int width, bool isDeep, SKColorSpace? space) =>
        new(width, 1, isDeep ? SKColorType.Rgba16161616 : SKColorType.Rgba8888, SKAlphaType.Unpremul, space);

    private static PackedPixels FormOf(SKImageInfo info) =>
        new(BlueFirst: info.ColorType == SKColorType.Bgra8888, Premultiplied: info.AlphaType == SKAlphaType.Premul);

    private static bool IsUsual(SKColorType type) => type is SKColorType.Rgba8888 or SKColorType.Bgra8888;

    private static bool IsDeep(SKColorType type) => type.GetBytesPerPixel() >= DeepBytes || type
        is SKColorType.Rgba1010102 or SKColorType.Bgra1010102 or SKColorType.Rgb101010x or SKColorType.Bgr101010x
        or SKColorType.Bgr101010xXR or SKColorType.Alpha16 or SKColorType.AlphaF16 or SKColorType.Rg1616 or SKColorType.RgF16;
}
