using System.Numerics;
using System.Runtime.InteropServices;
using SixLabors.ImageSharp.Advanced;
using SixLabors.ImageSharp.Metadata;

namespace Lic.ImageSharp;

/// <summary>Copies between ImageSharp's images, of any pixel type, and Lic's.</summary>
internal static class ImageConversion
{
    /// <summary>The result may share the image's pixels, so it is for reading while the image lives.</summary>
    public static LicImage ToLic(Image image, Action<string> warn, CancellationToken cancellation)
    {
        Raster[] rasters = new FrameReader(image.Frames.Count, share: true, cancellation).Read(image);
        bool animated = rasters.Length > 1;

        // Reading a format's metadata creates it, and the image may be shared between threads.
        ImageMetadata metadata = image.Metadata.DeepClone();
        int plays = metadata.GetGifMetadata().RepeatCount;
        if (plays == ushort.MaxValue)
        {
            plays = Math.Max(plays, metadata.GetLicMetadata().Loaded?.LoopCount ?? 0);
        }

        return new LicImage(rasters.Select((pixels, i) => new LicFrame(pixels, animated ? FrameDelay.Of(image.Frames[i]) : 0)))
        {
            LoopCount = animated ? plays : 1,
            Metadata = MetadataConversion.Extract(metadata, image.Frames.RootFrame, warn),
        };
    }

    /// <summary>How the image was coded, if it came from a <c>.lic</c> file.</summary>
    public static LicInfo? CodingOf(Image image) => image.Metadata.DeepClone().GetLicMetadata().Loaded?.Coding;

    /// <summary>With <paramref name="share"/>, on the terms of <see cref="ToLic"/>.</summary>
    public static Raster FirstFrame(Image image, bool share) => new FrameReader(1, share, CancellationToken.None).Read(image)[0];

    /// <summary>In the pixel type of the source's layout, from <see cref="L8"/> to <see cref="Rgba64"/>.</summary>
    public static Image ToImage(LicImage source, LicInfo? coding, Configuration configuration, CancellationToken cancellation)
    {
        return (source.Pixels.Channels, source.Pixels.BitDepth) switch
        {
            (LicChannels.Grey, 8) => As<L8>(),
            (LicChannels.Grey, _) => As<L16>(),
            (LicChannels.GreyAlpha, 8) => As<La16>(),
            (LicChannels.GreyAlpha, _) => As<La32>(),
            (LicChannels.Rgb, 8) => As<Rgb24>(),
            (LicChannels.Rgb, _) => As<Rgb48>(),
            (_, 8) => As<Rgba32>(),
            _ => As<Rgba64>(),
        };

        Image As<TPixel>()
            where TPixel : unmanaged, IPixel<TPixel> => FromLic<TPixel>(source, coding, configuration, cancellation);
    }

    public static Image<TPixel> FromLic<TPixel>(
        LicImage source, LicInfo? coding, Configuration configuration, CancellationToken cancellation)
        where TPixel : unmanaged, IPixel<TPixel>
    {
        var image = new Image<TPixel>(configuration, source.Pixels.Width, source.Pixels.Height);
        try
        {
            MetadataConversion.Apply(new LoadedState(source.Metadata, image.Size(), source.LoopCount, coding), image.Metadata);
            for (int i = 0; i < source.Frames.Count; i++)
            {
                ImageFrame<TPixel> frame = i == 0 ? image.Frames.RootFrame : image.Frames.CreateFrame();
                Copy(source.Frames[i].Pixels, frame, configuration, toRaster: false, cancellation);
                if (source.Frames.Count > 1)
                {
                    FrameDelay.Set(frame, source.Frames[i].DelayMilliseconds);
                }
            }

            return image;
        }
        catch
        {
            image.Dispose();
            throw;
        }
    }

    private static void Copy<TPixel>(
        Raster raster, ImageFrame<TPixel> frame, Configuration configuration, bool toRaster, CancellationToken cancellation)
        where TPixel : unmanaged, IPixel<TPixel>
    {
        (LicChannels, int) layout = (raster.Channels, raster.BitDepth);
        Action<Raster, ImageFrame<TPixel>, Configuration, bool, CancellationToken> copy = layout switch
        {
            (LicChannels.Grey, 8) => Copy<L8, TPixel>,
            (LicChannels.Grey, _) => Copy<L16, TPixel>,
            (LicChannels.GreyAlpha, 8) => Copy<La16, TPixel>,
            (LicChannels.GreyAlpha, _) => Copy<La32, TPixel>,
            (LicChannels.Rgb, 8) => Copy<Rgb24, TPixel>,
            (LicChannels.Rgb, _) => Copy<Rgb48, TPixel>,
            (_, 8) => Copy<Rgba32, TPixel>,
            _ => Copy<Rgba64, TPixel>,
        };
        copy(raster, frame, configuration, toRaster, cancellation);
    }

    private static void Copy<TStored, TPixel>(
        Raster raster, ImageFrame<TPixel> frame, Configuration configuration, bool toRaster, CancellationToken cancellation)
        where TStored : unmanaged, IPixel<TStored>
        where TPixel : unmanaged, IPixel<TPixel>
    {
        for (int y = 0; y < raster.Height; y++)
        {
            cancellation.ThrowIfCancellationRequested();
            Span<TStored> stored = MemoryMarshal.Cast<byte, TStored>(raster.Row(y));
            Span<TPixel> pixels = frame.DangerousGetPixelRowMemory(y).Span;
            if (toRaster)
            {
                Convert<TPixel, TStored>(configuration, pixels, stored);
            }
            else
            {
                Convert<TStored, TPixel>(configuration, stored, pixels);
            }
        }
    }

    private static void Convert<TFrom, TTo>(Configuration configuration, ReadOnlySpan<TFrom> source, Span<TTo> target)
        where TFrom : unmanaged, IPixel<TFrom>
        where TTo : unmanaged, IPixel<TTo>
    {
        if (typeof(TFrom) == typeof(TTo))
        {
            MemoryMarshal.Cast<TFrom, TTo>(source).CopyTo(target);
        }
        else if (Traits<TFrom>.IsBytes && Traits<TTo>.IsBytes)
        {
            PixelOperations<TFrom>.Instance.To(configuration, source, target);
        }
        else
        {
            // ImageSharp's bulk conversions through floats round differently with and without AVX2; its scalar ones do not.
            for (int x = 0; x < source.Length; x++)
            {
                Vector4 value = source[x].ToScaledVector4();

                // The 16-bit grey types truncate, so that a grey would otherwise come out one too low.
                target[x].FromScaledVector4(Traits<TTo>.IsDeepGrey ? value + new Vector4(0.4f / ushort.MaxValue) : value);
            }
        }
    }

    /// <summary>What a pixel type can hold.</summary>
    private static class Traits<TPixel>
        where TPixel : unmanaged, IPixel<TPixel>
    {
        public static readonly bool IsDeepGrey = default(TPixel) is L16 or La32;
        public static readonly bool IsStored = default(TPixel) is L8 or L16 or La16 or La32 or Rgb24 or Rgb48 or Rgba32 or Rgba64;
        public static readonly bool IsBytes =
            default(TPixel) is Rgb24 or Bgr24 or Rgba32 or Bgra32 or Argb32 or Abgr32 or L8 or La16;

        public static readonly LicChannels Channels =
            Layouts.Of(grey: default(TPixel) is L8 or L16 or La16 or La32, alpha: RoundTrip(Vector4.Zero).W < 0.5f);

        /// <summary>Found by trial, so that any type will do: a deep one tells more than 256 shades apart.</summary>
        public static readonly int BitDepth = IsBytes || CountShades() <= 256 ? 8 : 16;

        private static int CountShades() =>
            Enumerable.Range(0, 1024).Select(i => RoundTrip(new Vector4(i / 1023f)).X).Distinct().Count();

        private static Vector4 RoundTrip(Vector4 value)
        {
            TPixel pixel = default;
            pixel.FromScaledVector4(value);
            return pixel.ToScaledVector4();
        }
    }

    private sealed class FrameReader(int count, bool share, CancellationToken cancellation) : IImageVisitor
    {
        private readonly Raster[] rasters = new Raster[count];

        public Raster[] Read(Image image)
        {
            image.AcceptVisitor(this);
            return rasters;
        }

        public void Visit<TPixel>(Image<TPixel> image)
            where TPixel : unmanaged, IPixel<TPixel>
        {
            LicChannels channels = Traits<TPixel>.Channels;
            int depth = Traits<TPixel>.BitDepth;
            for (int i = 0; i < rasters.Length; i++)
            {
                ImageFrame<TPixel> frame = image.Frames[i];
                if (share && Traits<TPixel>.IsStored)
                {
                    Span<byte> Row(int y) => MemoryMarshal.AsBytes(frame.PixelBuffer.DangerousGetRowSpan(y));
                    rasters[i] = new Raster(image.Width, image.Height, channels, depth, Row);
                    continue;
                }

                rasters[i] = new Raster(image.Width, image.Height, channels, depth);
                Copy(rasters[i], frame, image.GetConfiguration(), toRaster: true, cancellation);
            }
        }
    }
}
