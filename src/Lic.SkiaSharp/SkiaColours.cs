using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using Lic.Jpeg;
using Lic.Metadata;
using Lic.Pictures;

namespace Lic.SkiaSharp;

/// <summary>
/// Between Skia's colour spaces and a file's colour metadata. SkiaSharp reaches Skia's profile writer and its colour engine only
/// through its codecs, so both are used by way of small files in memory.
/// </summary>
internal static class SkiaColours
{
    private const string Chromaticities = BlockKinds.Png + "cHRM";
    private const string SaysSrgb = BlockKinds.Png + "sRGB";

    public static LicImageMetadata MetadataOf(SKColorSpace? space)
    {
        if (space is null || space.IsSrgb)
        {
            return new();
        }

        using SKBitmap dot = SkiaPixels.Allocate(new SKImageInfo(1, 1, SKColorType.Rgba8888, SKAlphaType.Opaque, space));
        dot.Erase(SKColors.Black);
        using SKData jpeg = dot.Encode(SKEncodedImageFormat.Jpeg, 1);
        ReadOnlyMemory<byte> profile = JpegMetadataReader.Quietly(JpegSegments.List(jpeg.ToArray()), LicLimits.Default).Icc;
        const string Unwritable = "Skia cannot write this colour space as a profile.";
        return profile.IsEmpty ? throw new ArgumentException(Unwritable) : new() { Icc = profile };
    }

    /// <summary>
    /// In PNG's order: code points, a profile, and then gamma. Null for a profile that no space of Skia's can stand for.
    /// </summary>
    public static SKColorSpace? SpaceOf(LicImageMetadata metadata)
    {
        if (OfCodePoints(metadata.First(LicMetadataBlock.Cicp).Span) is { } named)
        {
            return named;
        }

        if (!metadata.Icc.IsEmpty)
        {
            bool isRgb = ColourProfile.SpaceOf(metadata.Icc.Span) == ColourProfile.Rgb;
            return isRgb ? SKColorSpace.CreateIcc(metadata.Icc.Span) : null;
        }

        if (metadata.All(SaysSrgb).Any() || (metadata.Gamma is null && metadata.First(Chromaticities).IsEmpty))
        {
            return SKColorSpace.CreateSrgb();
        }

        using SKCodec codec = AsPng(new Raster(1, 1), metadata);
        return codec.Info.ColorSpace ?? SKColorSpace.CreateSrgb();
    }

    /// <summary>Has Skia apply a profile of lookup tables, or one for grey.</summary>
    public static SKBitmap Convert(Raster pixels, LicImageMetadata metadata, SKImageInfo wanted)
    {
        using SKCodec codec = AsPng(pixels, metadata);
        SKColorType type = pixels.BitDepth == 8 ? SKColorType.Rgba8888 : SKColorType.RgbaF16;
        using SKBitmap converted = SkiaPixels.Allocate(wanted.WithColorType(type).WithAlphaType(SKAlphaType.Unpremul));
        SKCodecResult result = codec.GetPixels(converted.Info, converted.GetPixels());
        return result == SKCodecResult.Success
            ? SkiaPixels.Write(converted.ToLicImage().Pixels, wanted.ColorSpace, wanted)
            : throw new ArgumentException($"Skia cannot apply the image's colour profile ({result}).");
    }

    /// <summary>The primaries and the transfer function of ITU-T H.273. Null unless Skia has both.</summary>
    private static SKColorSpace? OfCodePoints(ReadOnlySpan<byte> points)
    {
        SKColorSpaceXyz? primaries = points switch
        {
            [1, ..] => SKColorSpaceXyz.Srgb,
            [9, ..] => SKColorSpaceXyz.Rec2020,
            [12, ..] => SKColorSpaceXyz.DisplayP3,
            _ => null,
        };
        SKColorSpaceTransferFn? transfer = points switch
        {
            [_, 1 or 6 or 14 or 15, ..] => SKColorSpaceTransferFn.Rec2020,
            [_, 4, ..] => SKColorSpaceTransferFn.TwoDotTwo,
            [_, 8, ..] => SKColorSpaceTransferFn.Linear,
            [_, 13, ..] => SKColorSpaceTransferFn.Srgb,
            [_, 16, ..] => SKColorSpaceTransferFn.Pq,
            [_, 18, ..] => SKColorSpaceTransferFn.Hlg,
            _ => null,
        };
        return primaries is null || transfer is null ? null : SKColorSpace.CreateRgb(transfer.Value, primaries.Value);
    }

    /// <summary>The raster as it is, in a PNG file with the metadata's colour chunks.</summary>
    private static SKCodec AsPng(Raster pixels, LicImageMetadata metadata)
    {
        const double GammaUnit = 100_000;
        ReadOnlySpan<byte> colourTypes = [0, 4, 2, 6];
        using var png = new MemoryStream();
        png.Write([0x89, .. "PNG\r\n\x1A\n"u8]);
        byte colourType = colourTypes[(int)pixels.Channels - 1];
        Chunk("IHDR"u8, [.. Big(pixels.Width), .. Big(pixels.Height), (byte)pixels.BitDepth, colourType, 0, 0, 0]);
        Chunk("iCCP"u8, metadata.Icc.IsEmpty ? [] : [.. "icc\0\0"u8, .. Deflate([metadata.Icc.ToArray()])]);
        Chunk("gAMA"u8, metadata.Gamma is { } gamma ? Big((int)Math.Round(gamma * GammaUnit)) : []);
        Chunk("cHRM"u8, metadata.First(Chromaticities).Span);
        Chunk("IDAT"u8, Deflate(Enumerable.Range(0, pixels.Height).Select(y => Scanline(pixels, y))));
        png.Write([0, 0, 0, 0, .. "IEND"u8, .. Big((int)Crc32.HashToUInt32("IEND"u8))]);
        using SKData data = SKData.CreateCopy(png.GetBuffer().AsSpan(0, (int)png.Length));
        return SKCodec.Create(data) ?? throw new ArgumentException("Skia cannot read the image's colour metadata.");

        void Chunk(ReadOnlySpan<byte> name, ReadOnlySpan<byte> body)
        {
            byte[] named = [.. name, .. body];
            png.Write(body.IsEmpty ? [] : [.. Big(body.Length), .. named, .. Big((int)Crc32.HashToUInt32(named))]);
        }
    }

    /// <summary>No filter, and big-endian samples.</summary>
    private static byte[] Scanline(Raster pixels, int y)
    {
        byte[] line = [0, .. pixels.Row(y)];
        if (pixels.BitDepth == 16)
        {
            Span<ushort> samples = MemoryMarshal.Cast<byte, ushort>(line.AsSpan(1));
            BinaryPrimitives.ReverseEndianness(samples, samples);
        }

        return line;
    }

    private static byte[] Big(int value) => ByteSink.Build(bigEndian: true, sink => sink.UInt32((uint)value));

    private static byte[] Deflate(IEnumerable<byte[]> parts)
    {
        using var result = new MemoryStream();
        using (var zlib = new ZLibStream(result, CompressionLevel.NoCompression))
        {
            foreach (byte[] part in parts)
            {
                zlib.Write(part);
            }
        }

        return result.ToArray();
    }
}
