using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using BitMiracle.LibTiff.Classic;

namespace Lic.ImageSharp.Files;

/// <summary>Decodes a page. LibTiff.NET decompresses its strips or tiles, whose samples are scaled to 8 or 16 bits.</summary>
internal sealed class TiffPixels(Source source, LibTiffSession session, TiffPage page)
{
    private readonly Tiff tiff = session.Tiff;
    private readonly int width = (int)page.Width;
    private readonly int height = (int)page.Height;
    private readonly int? alphaSample = page.AlphaSample;
    private readonly int colours = page.Colours;
    private readonly bool inverted = page.Photometric == Photometric.MINISWHITE;

    // For each of red, green and blue, its value at every index. Null unless the page has a palette.
    private int[][]? palette;

    public Raster Decode()
    {
        bool decoderMakesRgb = page is { Compression: Compression.JPEG, Photometric: Photometric.YCBCR, IsPlanar: false };
        if (decoderMakesRgb)
        {
            tiff.SetField(TiffTag.JPEGCOLORMODE, JpegColorMode.RGB);
        }

        session.Complaint = null;
        bool plain = decoderMakesRgb || page.Colours == 1 || page.Photometric == Photometric.RGB;
        Raster pixels = plain && page.Compression != Compression.OJPEG ? DecodeSamples() : DecodeAsRgba();
        if (session.Complaint is { } complaint && !IsHarmless(complaint))
        {
            source.Warn($"The file may be damaged or incomplete: {complaint.TrimEnd('.')}.");
        }

        return pixels;
    }

    private static bool IsHarmless(string complaint) => complaint.Contains("old-style", StringComparison.OrdinalIgnoreCase);

    /// <summary>For subsampled YCbCr and the JPEG coding of TIFF 6.0, which have 8 bits.</summary>
    private Raster DecodeAsRgba()
    {
        // Asking for the orientation that the page has leaves its pixels as they are stored.
        var stored = (Orientation)tiff.GetFieldDefaulted(TiffTag.ORIENTATION)[0].ToInt();
        int[] words = new int[checked(width * height)];
        if (!tiff.ReadRGBAImageOriented(width, height, words, stored, stopOnError: true))
        {
            throw session.Failure();
        }

        var pixels = new Raster(width, height, LicChannels.Rgba);
        for (int y = 0; y < height; y++)
        {
            MemoryMarshal.AsBytes(words.AsSpan(y * width, width)).CopyTo(pixels.Row(y));
        }

        return pixels;
    }

    private Raster DecodeSamples()
    {
        Raster pixels = NewRaster();
        bool tiled = tiff.IsTiled();
        long blockWidth = tiled ? Field(TiffTag.TILEWIDTH) : width;
        long blockHeight = tiled ? Field(TiffTag.TILELENGTH) : Math.Min(Field(TiffTag.ROWSPERSTRIP), height);
        int planes = page.IsPlanar ? page.Samples : 1;
        long rowBytes = ((blockWidth * (page.Samples / planes) * page.Bits) + 7) / 8;

        // A tile may be far larger than its picture, and a pixel may have any number of samples.
        source.Admit(blockWidth, blockHeight);
        source.Limits.EnforcePixels(rowBytes / sizeof(ulong), blockHeight);
        byte[] buffer = new byte[checked((int)(rowBytes * blockHeight))];
        int index = 0;
        for (int plane = 0; plane < planes; plane++)
        {
            for (int top = 0; top < height; top += (int)blockHeight)
            {
                for (int left = 0; left < width; left += (int)blockWidth)
                {
                    int used = (int)Math.Min(blockHeight, height - top);
                    ReadBlock(index++, buffer, tiled ? buffer.Length : used * (int)rowBytes);
                    for (int y = 0; y < used; y++)
                    {
                        var area = new Rectangle(left, top + y, (int)Math.Min(blockWidth, width - left), 1);
                        Store(buffer.AsSpan(y * (int)rowBytes, (int)rowBytes), plane, pixels, area);
                    }
                }
            }
        }

        if (pixels.HasAlpha && page.IsPremultiplied)
        {
            Layouts.Unpremultiply(pixels);
        }

        return pixels;
    }

    /// <summary>As the library sees it, which cuts a single uncompressed strip into small ones.</summary>
    private long Field(TiffTag tag) => (uint)tiff.GetFieldDefaulted(tag)[0].ToInt();

    private Raster NewRaster()
    {
        bool floating = page.SampleFormat == SampleFormat.IEEEFP;
        bool knownDepth = floating ? page.Bits is 16 or 32 or 64 : page.Bits is (>= 1 and <= 32) or 64;
        long[] depths = page.Directory.Find(TiffTags.BitsPerSample)?.Numbers() ?? [];
        bool sameDepths = depths.Take(page.Samples).All(bits => bits == page.Bits);
        if (!knownDepth || !sameDepths || page.Samples < colours || page.SampleFormat > SampleFormat.VOID)
        {
            throw new InvalidDataException($"{page.Samples} samples of this kind and a depth of {page.Bits} are not supported");
        }

        if (floating)
        {
            source.Warn($"The depth was cut: {page.Bits}-bit floating-point samples became 16-bit integers, clipped at 0 and 1.");
        }
        else if (page.Bits > 16)
        {
            source.Warn($"The depth was cut: {page.Bits}-bit samples became 16-bit ones.");
        }

        if (page.SampleFormat == SampleFormat.INT)
        {
            source.Warn("Signed samples became unsigned: half of their range was added to them.");
        }

        if (page.Samples - colours - (alphaSample is null ? 0 : 1) is int others and > 0)
        {
            source.Warn($"Left out: {others} extra sample(s) of each pixel, which the file does not mark as alpha.");
        }

        int depth = page.Bits > 8 ? 16 : 8;
        if (page.Photometric == Photometric.PALETTE)
        {
            depth = ReadPalette();
        }

        return new Raster(width, height, Layouts.Of(colours == 1 && palette is null, alphaSample is not null), depth);
    }

    /// <summary>Gives the depth that the palette needs. Its values have 16 bits, but are mostly 8-bit ones, widened.</summary>
    private int ReadPalette()
    {
        long[] map = page.Directory.Find(TiffTags.ColourMap)?.Numbers() ?? [];
        if (page.Bits > 16 || map.Length < 3 << page.Bits)
        {
            throw new InvalidDataException("its palette is missing or too short");
        }

        bool narrow = map.All(value => value <= byte.MaxValue);
        bool widened = map.All(value => value % 257 == 0) || map.All(value => value % 256 == 0);
        int shift = widened && !narrow ? 8 : 0;
        palette = [.. map.Select(value => (ushort)value >> shift).Chunk(map.Length / 3).Take(3)];
        return narrow || widened ? 8 : 16;
    }

    private void ReadBlock(int index, byte[] buffer, int size)
    {
        source.Cancellation.ThrowIfCancellationRequested();
        Array.Clear(buffer);
        int read = tiff.IsTiled() ? tiff.ReadEncodedTile(index, buffer, 0, size) : tiff.ReadEncodedStrip(index, buffer, 0, size);
        if (read < size)
        {
            throw session.Failure();
        }
    }

    /// <summary>Stores one row of a block, which has all of each pixel's samples, or only those of one plane.</summary>
    [MethodImpl(Hot.Loop)]
    private void Store(ReadOnlySpan<byte> stored, int plane, Raster pixels, Rectangle area)
    {
        int channels = (int)pixels.Channels;
        int step = page.IsPlanar ? 1 : page.Samples;
        Span<byte> row = pixels.Row(area.Y);
        bool asTheyAre = step == channels && page.Samples == channels && page.Bits == pixels.BitDepth && palette is null;
        if (asTheyAre && !inverted && page.SampleFormat == SampleFormat.UINT)
        {
            int pixelBytes = channels * page.Bits / 8;
            stored[..(area.Width * pixelBytes)].CopyTo(row[(area.X * pixelBytes)..]);
            return;
        }

        for (int x = 0; x < area.Width; x++)
        {
            int pixel = (area.X + x) * channels;
            for (int i = 0; i < step; i++)
            {
                int sample = plane + i;
                long index = ((long)x * step) + i;
                if (sample == alphaSample)
                {
                    pixels.SetSample(row, pixel + channels - 1, Scaled(stored, index, pixels.MaxSample));
                }
                else if (sample == 0 && palette is not null)
                {
                    long entry = Integer(stored, index);
                    for (int colour = 0; colour < palette.Length; colour++)
                    {
                        pixels.SetSample(row, pixel + colour, palette[colour][entry]);
                    }
                }
                else if (sample < colours)
                {
                    int value = Scaled(stored, index, pixels.MaxSample);
                    pixels.SetSample(row, pixel + sample, inverted ? pixels.MaxSample - value : value);
                }
            }
        }
    }

    [MethodImpl(Hot.Inline)]
    private int Scaled(ReadOnlySpan<byte> stored, long index, int max)
    {
        if (page.SampleFormat == SampleFormat.IEEEFP)
        {
            double real = page.Bits switch
            {
                16 => (double)MemoryMarshal.Cast<byte, Half>(stored)[(int)index],
                32 => MemoryMarshal.Cast<byte, float>(stored)[(int)index],
                _ => MemoryMarshal.Cast<byte, double>(stored)[(int)index],
            };
            return double.IsNaN(real) ? 0 : (int)Math.Round(Math.Clamp(real, 0, 1) * max);
        }

        int bits = Math.Min(page.Bits, 32);
        long signBit = page.SampleFormat == SampleFormat.INT ? 1L << (bits - 1) : 0;
        return Layouts.Rescale(Integer(stored, index) ^ signBit, (1L << bits) - 1, max);
    }

    /// <summary>The library has put whole bytes in the machine's order. Of 64 bits, this gives the high half.</summary>
    [MethodImpl(Hot.Inline)]
    private long Integer(ReadOnlySpan<byte> stored, long index) => page.Bits switch
    {
        8 => stored[(int)index],
        16 => MemoryMarshal.Cast<byte, ushort>(stored)[(int)index],
        24 => stored[(int)(3 * index)] | (stored[(int)(3 * index) + 1] << 8) | (stored[(int)(3 * index) + 2] << 16),
        32 => MemoryMarshal.Cast<byte, uint>(stored)[(int)index],
        64 => (long)(MemoryMarshal.Cast<byte, ulong>(stored)[(int)index] >> 32),
        _ => Layouts.Unpack(stored, index, page.Bits),
    };
}
