using SixLabors.ImageSharp.Advanced;
using SixLabors.ImageSharp.Formats.Png;
using SixLabors.ImageSharp.Metadata.Profiles.Icc;

namespace Lic.ImageSharp.Batch;

/// <summary>
/// Reads and writes PNG around the faults of ImageSharp 2.1. Its decoder never returns when pixel data ends early, fails on
/// tiny data chunks, misplaces the rows of interlaced pictures under five pixels wide, and unless it is given a pixel type
/// ignores a transparent colour. Neither it nor the encoder knows colour profiles.
/// </summary>
internal static class PngFiles
{
    public static Image Load(Configuration configuration, Stream stream, LicLimits limits, Action<string>? warn, CancellationToken cancellation)
    {
        var png = new PngChunks(stream);
        png.RequireAllRows(cancellation);
        byte[]? profile = png.ReadProfile(limits.MaxMetadataBytes);
        if (png.Has("acTL"))
        {
            warn?.Invoke("This is an animated PNG, of which only the first frame can be read.");
        }

        if (png.Has("cHRM") && !png.Has("iCCP") && !png.Has("sRGB"))
        {
            warn?.Invoke("The PNG's chromaticities (cHRM) cannot be read, and were left out.");
        }

        bool byPasses = png.IsInterlaced && png.Width < 5;
        using Stream file = png.Assemble(
            png.Width, png.Height, png.IsInterlaced && !byPasses, byPasses ? PngChunks.Deflate(new byte[png.Length(png.Width, png.Height)]) : png.Compressed);
        var decoder = new PngDecoder();
        Image image = !png.Has("tRNS") ? decoder.Decode(configuration, file, cancellation)
            : png.BitDepth == 16 ? decoder.Decode<Rgba64>(configuration, file, cancellation) : decoder.Decode<Rgba32>(configuration, file, cancellation);
        if (byPasses)
        {
            image.AcceptVisitor(new PassReader(png, cancellation));
        }

        image.Metadata.IccProfile = profile is null ? null : new IccProfile(profile);
        return image;
    }

    public static byte[] Encode(Image image, Raster pixels, bool transparent)
    {
        using var plain = new MemoryStream();
        image.Save(plain, EncoderFor(pixels, transparent));
        if (MetadataConversion.Extract(image).Icc is not { IsEmpty: false } profile)
        {
            return plain.ToArray();
        }

        plain.Position = 0;
        var png = new PngChunks(plain);
        png.AddProfile(profile.ToArray());
        using MemoryStream tagged = png.Assemble(png.Width, png.Height, interlaced: false, png.Compressed);
        return tagged.ToArray();
    }

    /// <summary>Left to itself the encoder follows the source's metadata, and may quantise to a palette.</summary>
    private static PngEncoder EncoderFor(Raster pixels, bool transparent) => new()
    {
        BitDepth = pixels.BitDepth == 16 ? PngBitDepth.Bit16 : PngBitDepth.Bit8,
        ColorType = pixels.Colours == 1 ? transparent ? PngColorType.GrayscaleWithAlpha : PngColorType.Grayscale
            : transparent ? PngColorType.RgbWithAlpha : PngColorType.Rgb,
        InterlaceMethod = PngInterlaceMode.None,
    };

    /// <summary>Fills an image by reading each pass as a plain PNG of its own.</summary>
    private sealed class PassReader(PngChunks png, CancellationToken cancellation) : IImageVisitor
    {
        public void Visit<TPixel>(Image<TPixel> image)
            where TPixel : unmanaged, IPixel<TPixel>
        {
            using Stream data = png.Inflate();
            foreach (PngPass pass in png.Passes)
            {
                byte[] rows = new byte[png.Length(pass.Width, pass.Height)];
                data.ReadExactly(rows);
                using Stream file = png.Assemble(pass.Width, pass.Height, interlaced: false, PngChunks.Deflate(rows));
                using Image<TPixel> part = new PngDecoder().Decode<TPixel>(image.GetConfiguration(), file, cancellation);
                for (int i = 0; i < pass.Width * pass.Height; i++)
                {
                    (int y, int x) = Math.DivRem(i, pass.Width);
                    image[pass.X + (x * pass.Across), pass.Y + (y * pass.Down)] = part[x, y];
                }
            }
        }
    }
}
