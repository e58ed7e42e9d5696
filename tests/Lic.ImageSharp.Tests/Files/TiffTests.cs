using BitMiracle.LibTiff.Classic;

namespace Lic.ImageSharp.Tests;

[TestClass]
public sealed class TiffTests
{
    private const int Width = 37;
    private const int Height = 21;

    [TestMethod]
    [DataRow("wl", Compression.NONE, false, false)]
    [DataRow("wb", Compression.LZW, true, false)]
    [DataRow("wl8", Compression.ADOBE_DEFLATE, false, true)]
    [DataRow("wb", Compression.PACKBITS, true, true)]
    public void EveryDepthAndLayoutKeepsEverySample(string mode, Compression compression, bool tiled, bool planar)
    {
        IEnumerable<Page> pages =
            from bits in Enumerable.Range(1, 16)
            from samples in Enumerable.Range(1, 4)
            select new Page(bits, samples, compression) { Tiled = tiled, Planar = planar };
        foreach (Page page in pages)
        {
            (int bits, int samples, _) = page;
            Raster pixels = Made.Read(Write(mode, page)).Pixels;
            Assert.AreEqual(((LicChannels)samples, bits > 8 ? 16 : 8), (pixels.Channels, pixels.BitDepth));
            for (int sample = 0; sample < samples; sample++)
            {
                double scale = pixels.MaxSample / (Math.Pow(2, bits) - 1);
                int[] expected = [.. Values(sample, bits).Select(value => (int)Math.Round(value * scale))];
                CollectionAssert.AreEqual(expected, pixels.Plane(sample), $"{samples} samples of {bits} bits");
            }
        }
    }

    [TestMethod]
    public void ABigEndianBigTiffIsRead()
    {
        static byte[] Entry(int tag, long value) => [.. Made.Big(tag, 2), 0, 16, .. Made.Big(1, 8), .. Made.Big(value, 8)];

        byte[] header = [.. "MM"u8, 0, 43, 0, 8, 0, 0, .. Made.Big(18, 8)];
        byte[][] entries = [Entry(256, 1), Entry(257, 1), Entry(258, 16), Entry(262, 1), Entry(273, 16), Entry(279, 2)];
        byte[] file = [.. header, 0x12, 0x34, .. Made.Big(6, 8), .. entries.SelectMany(entry => entry), .. new byte[8]];
        Assert.AreEqual(0x1234, Made.Read(file).Pixels.At(0, 0, 0));
    }

    [TestMethod]
    [DataRow(Compression.CCITTFAX3, Photometric.MINISBLACK)]
    [DataRow(Compression.CCITTFAX4, Photometric.MINISBLACK)]
    [DataRow(Compression.CCITTFAX4, Photometric.MINISWHITE)]
    [DataRow(Compression.CCITTRLE, Photometric.MINISWHITE)]
    public void AFaxKeepsBlackAsBlack(Compression compression, Photometric photometric)
    {
        int white = photometric == Photometric.MINISBLACK ? 1 : 0;
        Raster pixels = Made.Read(Write("w", new Page(1, 1, compression) { Colours = photometric })).Pixels;
        CollectionAssert.AreEqual(Values(0, 1).Select(value => value == white ? 255 : 0).ToArray(), pixels.Plane(0));
    }

    [TestMethod]
    public void JpegStripsHaveTheColoursThatLibtiffReads()
    {
        using ImageMagick.MagickImage image = Made.InMagick(Made.Photo);
        image.ColorSpace = ImageMagick.ColorSpace.YCbCr;
        image.Settings.Compression = ImageMagick.CompressionMethod.JPEG;
        image.Quality = 100;
        byte[] read = Made.Rgba(Made.Read(image.ToByteArray(ImageMagick.MagickFormat.Tiff)).Pixels);
        Assert.IsLessThan(8, Made.Distance(Made.Rgba(Made.Photo), read));
    }

    [TestMethod]
    public void ALargePictureInOneUncompressedStripIsRead()
    {
        Raster photo = Drawn.Photo(200, 150);
        byte[] file = Made.ByMagick(photo, ImageMagick.MagickFormat.Tiff, "tiff:rows-per-strip=150");
        Assert.IsGreaterThan(3 * 200 * 150, file.Length);
        Assert.AreEqual(photo.Hash(), Made.Read(file).Hash());
    }

    [TestMethod]
    public void WhatCannotBeHeldIsNamed()
    {
        var grey = new Page(8, 1, Compression.NONE);
        Assert.Contains("32-bit", Made.ToLic(Write("w", grey with { Bits = 32 })).Warnings);
        Page padded = grey with { Samples = 4, Extra = ExtraSample.UNSPECIFIED };
        Assert.Contains("extra sample", Made.ToLic(Write("w", padded)).Warnings);
        Page preview = grey with { Rows = 5, Kind = FileType.REDUCEDIMAGE };
        Assert.Contains("thumbnail", Made.ToLic(Write("w", preview, grey)).Warnings);
        Assert.Contains("trailing", Made.ToLic([.. Write("w", grey), .. "more"u8]).Warnings);
        byte[] mixed = Write("w", grey, grey with { Rows = 5 });
        Assert.Contains("pages differ", Assert.ThrowsExactly<NotSupportedException>(() => Made.ToLic(mixed)).Message);
    }

    [TestMethod]
    public void PagesOfDifferentLayoutsAllComeBack()
    {
        byte[] file = Write("w", new Page(1, 1, Compression.CCITTFAX4), new Page(16, 3, Compression.LZW));
        LicImage pages = Made.Read(file);
        Assert.AreEqual(pages.Hash(), Made.Read(Made.Through(file, LicFileFormat.Tiff).File).Hash());
        CollectionAssert.AreEqual(Values(0, 1).Select(value => (int)value * 65535).ToArray(), pages.Frames[0].Pixels.Plane(2));
        CollectionAssert.AreEqual(Values(2, 16).Select(value => (int)value).ToArray(), pages.Frames[1].Pixels.Plane(2));
    }

    private static long ValueAt(int x, int y, int sample, int bits) =>
        (uint)((x + 1) * (y + 3) * (sample + 5) * 0x9E3779B1) >> (32 - bits);

    private static IEnumerable<long> Values(int sample, int bits) =>
        Enumerable.Range(0, Width * Height).Select(i => ValueAt(i % Width, i / Width, sample, bits));

    private static byte[] Write(string mode, params Page[] pages)
    {
        var stream = new MemoryStream();
        using (Tiff tiff = Tiff.ClientOpen("test", mode, stream, new TiffStream()))
        {
            foreach (Page page in pages)
            {
                page.Write(tiff);
                tiff.WriteDirectory();
            }
        }

        return stream.ToArray();
    }

    private sealed record Page(int Bits, int Samples, Compression Compression)
    {
        private const int Side = 16;

        public bool Tiled { get; init; }

        public bool Planar { get; init; }

        public int Rows { get; init; } = Height;

        public FileType Kind { get; init; }

        public Photometric? Colours { get; init; }

        public ExtraSample Extra { get; init; } = ExtraSample.UNASSALPHA;

        public void Write(Tiff tiff)
        {
            Photometric usual = Samples < 3 ? Photometric.MINISBLACK : Photometric.RGB;
            tiff.SetField(TiffTag.SUBFILETYPE, Kind);
            tiff.SetField(TiffTag.IMAGEWIDTH, Width);
            tiff.SetField(TiffTag.IMAGELENGTH, Rows);
            tiff.SetField(TiffTag.BITSPERSAMPLE, Bits);
            tiff.SetField(TiffTag.SAMPLESPERPIXEL, Samples);
            tiff.SetField(TiffTag.COMPRESSION, Compression);
            tiff.SetField(TiffTag.PHOTOMETRIC, Colours ?? usual);
            tiff.SetField(TiffTag.PLANARCONFIG, Planar ? PlanarConfig.SEPARATE : PlanarConfig.CONTIG);
            TiffTag[] sides = Tiled ? [TiffTag.TILEWIDTH, TiffTag.TILELENGTH] : [TiffTag.ROWSPERSTRIP];
            Array.ForEach(sides, tag => tiff.SetField(tag, Side));
            if (Samples % 2 == 0)
            {
                tiff.SetField(TiffTag.EXTRASAMPLES, 1, new[] { (short)Extra });
            }

            int blockWidth = Tiled ? Side : Width;
            int index = 0;
            foreach (int[] samples in Enumerable.Range(0, Samples).Chunk(Planar ? 1 : Samples))
            {
                for (int top = 0; top < Rows; top += Side)
                {
                    for (int left = 0; left < Width; left += blockWidth, index++)
                    {
                        IEnumerable<int> rows = Enumerable.Range(top, Tiled ? Side : Math.Min(Side, Rows - top));
                        byte[] block = [.. rows.SelectMany(y => Row(left, blockWidth, y, samples))];
                        Func<int, byte[], int, int> write = Tiled ? tiff.WriteEncodedTile : tiff.WriteEncodedStrip;
                        Assert.AreEqual(block.Length, write(index, block, block.Length));
                    }
                }
            }
        }

        /// <summary>Whole words are in the machine's order. Other depths are packed, highest bit first.</summary>
        private IEnumerable<byte> Row(int left, int width, int y, int[] samples)
        {
            IEnumerable<long> values = from x in Enumerable.Range(left, width) from n in samples select ValueAt(x, y, n, Bits);
            if (Bits % 8 == 0)
            {
                return values.SelectMany(value => Made.Little(value, Bits / 8));
            }

            string bits = string.Concat(values.Select(value => Convert.ToString(value, 2).PadLeft(Bits, '0')));
            return bits.Chunk(8).Select(part => Convert.ToByte(new string(part).PadRight(8, '0'), 2));
        }
    }
}
