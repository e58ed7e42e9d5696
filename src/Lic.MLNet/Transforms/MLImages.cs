namespace Lic.MLNet;

/// <summary>
/// Copies between <see cref="MLImage"/>, whose colours are premultiplied by alpha, and <see cref="Raster"/>, whose are not.
/// </summary>
internal static class MLImages
{
    public static Raster ToRaster(MLImage image)
    {
        var raster = new Raster(image.Width, image.Height, LicChannels.Rgba);
        int red = image.PixelFormat switch
        {
            MLPixelFormat.Bgra32 => 2,
            MLPixelFormat.Rgba32 => 0,
            _ => throw new NotSupportedException($"The image's pixel format, {image.PixelFormat}, is neither Bgra32 nor Rgba32."),
        };
        ReadOnlySpan<byte> pixels = image.Pixels;
        for (int y = 0; y < raster.Height; y++)
        {
            Span<byte> row = raster.Row(y);
            ReadOnlySpan<byte> source = pixels.Slice(y * row.Length, row.Length);
            for (int i = 0; i < row.Length; i += 4)
            {
                byte alpha = source[i + 3];
                row[i] = Divide(source[i + red], alpha);
                row[i + 1] = Divide(source[i + 1], alpha);
                row[i + 2] = Divide(source[i + 2 - red], alpha);
                row[i + 3] = alpha;
            }
        }

        return raster;
    }

    public static MLImage FromRaster(Raster raster)
    {
        byte[] pixels = new byte[checked(4 * raster.Width * raster.Height)];
        int channels = (int)raster.Channels;
        int step = raster.Colours / 3;
        long max = raster.MaxSample;
        for (int y = 0, at = 0; y < raster.Height; y++)
        {
            ReadOnlySpan<byte> row = raster.Row(y);
            for (int first = 0; first < raster.Width * channels; first += channels)
            {
                long alpha = raster.HasAlpha ? raster.Sample(row, first + channels - 1) : max;
                for (int colour = 2; colour >= 0; colour--)
                {
                    long premultiplied = raster.Sample(row, first + (colour * step)) * alpha;
                    pixels[at++] = (byte)(((premultiplied * 255) + (max * max / 2)) / (max * max));
                }

                pixels[at++] = (byte)(((alpha * 255) + (max / 2)) / max);
            }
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

    private static byte Divide(byte value, byte alpha) => alpha switch
    {
        255 => value,
        0 => 0,
        _ => (byte)Math.Min(255, ((value * 255) + (alpha / 2)) / alpha),
    };
}
