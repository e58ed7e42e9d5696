using System.Buffers.Binary;
using System.Runtime.InteropServices;
using BitMiracle.LibTiff.Classic;

namespace Lic.ImageSharp.Files;

/// <summary>Writes TIFF in deflated strips, with a page for each frame, and EXIF's tags in the first page's directory.</summary>
internal sealed class TiffWriter() : FormatWriter(
    Holds.Frames | Holds.Grey | Holds.Alpha | Holds.Depth | Holds.Profiles | Holds.Resolution)
{
    private const int StripBytes = 1 << 18;

    public override bool Takes(LicMetadataBlock block) => block.Kind == BlockKinds.Photoshop;

    public override byte[] Write(LicImage image, FileJob job)
    {
        LicImageMetadata metadata = image.Metadata;
        var exif = ExifBlock.Parse(metadata.Exif);
        (bool Lost, string What)[] checks =
        [
            (exif is null && !metadata.Exif.IsEmpty, "malformed EXIF"),
            (exif is { HasThumbnail: true }, "EXIF's thumbnail"),
            (image.Frames.Any(frame => frame.DelayMilliseconds > 0), "an animation's delays: its frames became pages"),
        ];
        foreach ((_, string what) in checks.Where(check => check.Lost))
        {
            job.Lose($"TIFF as written here cannot hold {what}.");
        }

        // A maker note is only sound in the byte order of its EXIF.
        bool bigEndian = exif?.BigEndian ?? false;
        TiffDirectory described = Describe(metadata, exif);
        using var layout = new TiffLayout(bigEndian, described);
        for (int i = 0; i < image.Frames.Count; i++)
        {
            TiffDirectory page = described.Where(tag => i == 0 || ConcernsEveryPage(tag));
            AddPixels(page, image.Frames[i].Pixels, layout, bigEndian, job.Cancellation);
            layout.Append(page);
        }

        return layout.ToArray();
    }

    private static bool ConcernsEveryPage(int tag) =>
        tag is TiffTags.Orientation or TiffTags.Icc or TiffTags.XResolution or TiffTags.YResolution or TiffTags.ResolutionUnit;

    private static TiffDirectory Describe(LicImageMetadata metadata, ExifBlock? exif)
    {
        TiffDirectory page = exif?.Main.Where(tag => !TiffTags.IsStructural(tag)) ?? new();
        (int Tag, FieldKind Type, ReadOnlyMemory<byte> Data)[] profiles =
        [
            (TiffTags.Icc, FieldKind.Undefined, metadata.Icc),
            (TiffTags.Xmp, FieldKind.Byte, metadata.Xmp),
            (TiffTags.Iptc, FieldKind.Undefined, metadata.Iptc),
            (TiffTags.Photoshop, FieldKind.Byte, PhotoshopResources.Join(metadata with { Iptc = default })),
        ];
        foreach ((int tag, FieldKind type, ReadOnlyMemory<byte> data) in profiles.Where(profile => !profile.Data.IsEmpty))
        {
            page.Fields[tag] = new TiffField(type, data);
        }

        // TIFF has one place for a resolution, which is EXIF's if that states one.
        if (exif?.Resolution is null)
        {
            foreach ((int tag, TiffField field) in ExifBlock.FieldsOf(metadata.Resolution ?? new(1, 1, LicResolutionUnit.None)))
            {
                page.Fields[tag] = field;
            }
        }

        return page;
    }

    private static void AddPixels(
        TiffDirectory page, Raster pixels, TiffLayout layout, bool bigEndian, CancellationToken cancellation)
    {
        int channels = (int)pixels.Channels;
        int stripRows = Math.Clamp(StripBytes / pixels.Row(0).Length, 1, pixels.Height);
        List<long> offsets = [];
        List<long> sizes = [];
        for (int top = 0; top < pixels.Height; top += stripRows)
        {
            cancellation.ThrowIfCancellationRequested();
            byte[] strip = PngChunks.Deflate(Differences(pixels, top, Math.Min(stripRows, pixels.Height - top), bigEndian));
            offsets.Add(layout.Add(strip));
            sizes.Add(strip.Length);
        }

        Dictionary<int, TiffField> fields = page.Fields;
        fields[TiffTags.Width] = TiffField.Longs(pixels.Width);
        fields[TiffTags.Height] = TiffField.Longs(pixels.Height);
        fields[TiffTags.BitsPerSample] = TiffField.Shorts([.. Enumerable.Repeat(pixels.BitDepth, channels)]);
        fields[TiffTags.Compression] = TiffField.Shorts((int)Compression.ADOBE_DEFLATE);
        fields[TiffTags.Photometric] = TiffField.Shorts((int)(pixels.Colours == 1 ? Photometric.MINISBLACK : Photometric.RGB));
        fields[TiffTags.StripOffsets] = TiffField.Longs([.. offsets]);
        fields[TiffTags.SamplesPerPixel] = TiffField.Shorts(channels);
        fields[TiffTags.RowsPerStrip] = TiffField.Longs(stripRows);
        fields[TiffTags.StripByteCounts] = TiffField.Longs([.. sizes]);
        fields[TiffTags.PlanarConfiguration] = TiffField.Shorts((int)PlanarConfig.CONTIG);
        fields[TiffTags.Predictor] = TiffField.Shorts((int)Predictor.HORIZONTAL);
        if (pixels.HasAlpha)
        {
            fields[TiffTags.ExtraSamples] = TiffField.Shorts((int)ExtraSample.UNASSALPHA);
        }
    }

    /// <summary>Each sample less the one to its left.</summary>
    private static byte[] Differences(Raster pixels, int top, int rows, bool bigEndian)
    {
        int channels = (int)pixels.Channels;
        int rowBytes = pixels.Row(0).Length;
        byte[] strip = new byte[rows * rowBytes];
        for (int y = 0; y < rows; y++)
        {
            ReadOnlySpan<byte> row = pixels.Row(top + y);
            Span<byte> target = strip.AsSpan(y * rowBytes, rowBytes);
            for (int i = 0; i < pixels.Width * channels; i++)
            {
                pixels.SetSample(target, i, pixels.Sample(row, i) - (i < channels ? 0 : pixels.Sample(row, i - channels)));
            }
        }

        if (pixels.BitDepth == 16 && bigEndian == BitConverter.IsLittleEndian)
        {
            Span<ushort> words = MemoryMarshal.Cast<byte, ushort>(strip.AsSpan());
            BinaryPrimitives.ReverseEndianness(words, words);
        }

        return strip;
    }
}
