using Lic.Pictures;

namespace Lic.MLNet;

/// <summary>
/// Copies between <see cref="MLImage"/>, whose colours are premultiplied by alpha, and <see cref="Raster"/>, whose are not.
/// </summary>
internal static class MLImages
{
    public static Raster ToRaster(MLImage image)
    {
        var raster = new Raster(image.Width, image.Height, LicChannels.Rgba);
        bool blueFirst = image.PixelFormat switch
        {
            MLPixelFormat.Bgra32 => true,
            MLPixelFormat.Rgba32 => false,
            _ => throw new NotSupportedException($"The image's pixel format, {image.PixelFormat}, is neither Bgra32 nor Rgba32."),
        };
        var form = new PackedPixels(blueFirst, Premultiplied: true);
        ReadOnlySpan<byte> pixels = image.Pixels;
        for (int y = 0; y < raster.Height; y++)
        {
            form.Unpack(pixels[(y * raster.Width * PackedPixels.Bytes)..], raster.Row(y));
        }

        return raster;
    }

    public static MLImage FromRaster(Raster raster)
    {
        int stride = PackedPixels.Bytes * raster.Width;
        byte[] pixels = new byte[checked(stride * raster.Height)];
        var form = new PackedPixels(BlueFirst: true, Premultiplied: true);
        for (int y = 0; y < raster.Height; y++)
        {
            form.Pack(raster, y, pixels.AsSpan(y * stride));
        }

        return MLImage.CreateFromPixels(raster.Width, raster.Height, MLPixelFormat.Bgra32, pixels);
    }

    /// <summary>Reads a column's image in the current row. The cursor owns it, so it is copied and never disposed.</summary>
    public static Func<Raster?> Reader(DataViewRow row, string column)
    {
        ValueGetter<MLImage?> getter = row.GetGetter<MLImage?>(row.Schema[column]);
        MLImage? image = null;
        return () =>
        {
            getter(ref image);
            return image is null ? null : ToRaster(image);
        };
    }

    /// <summary>Decodes a column's <c>.lic</c> file in the current row. An empty one gives null.</summary>
    public static Func<(Raster? Pixels, int Bytes)> Decoder(DataViewRow row, string column, LicDecodeOptions options)
    {
        Func<byte[]> read = VectorReader<byte>(row, column);
        return () =>
        {
            byte[] file = read();
            return (file.Length == 0 ? null : LicCodec.Decode(file, options).Pixels, file.Length);
        };
    }

    /// <summary>Reads a copy of a column's vector in the current row.</summary>
    public static Func<T[]> VectorReader<T>(DataViewRow row, string column)
    {
        ValueGetter<VBuffer<T>> getter = row.GetGetter<VBuffer<T>>(row.Schema[column]);
        VBuffer<T> buffer = default;
        return () =>
        {
            getter(ref buffer);
            var values = new T[buffer.Length];
            buffer.CopyTo(values);
            return values;
        };
    }

    /// <summary>As with LoadImages, an image lives until the getter is handed it again or the cursor ends.</summary>
    public static ValueGetter<MLImage?> Getter(Func<Raster?> make, out Action disposer)
    {
        MLImage? last = null;
        disposer = () => last?.Dispose();
        return (ref image) =>
        {
            if (image == last)
            {
                last?.Dispose();
            }

            last = make() is { } pixels ? FromRaster(pixels) : null;
            image = last;
        };
    }
}
