using BitMiracle.LibTiff.Classic;

namespace Lic.ImageSharp.Files;

/// <summary>How a page of a TIFF stores its pixels, with TIFF's defaults for what it leaves unsaid.</summary>
internal sealed class TiffPage(TiffDirectory directory)
{
    public TiffDirectory Directory => directory;

    public long Width { get; } = directory.Number(TiffTags.Width) ?? 0;

    public long Height { get; } = directory.Number(TiffTags.Height) ?? 0;

    public int Bits { get; } = (ushort)(directory.Number(TiffTags.BitsPerSample) ?? 1);

    public int Samples { get; } = (ushort)(directory.Number(TiffTags.SamplesPerPixel) ?? 1);

    public Compression Compression { get; } = (Compression)(directory.Number(TiffTags.Compression) ?? 1);

    public SampleFormat SampleFormat { get; } = (SampleFormat)(directory.Number(TiffTags.SampleFormat) ?? 1);

    public bool IsPlanar { get; } = directory.Number(TiffTags.PlanarConfiguration) == (int)PlanarConfig.SEPARATE;

    public Photometric Photometric => (Photometric?)directory.Number(TiffTags.Photometric) ?? (Samples, Bits) switch
    {
        ( >= 3, _) => Photometric.RGB,
        (_, 1) => Photometric.MINISWHITE,
        _ => Photometric.MINISBLACK,
    };

    /// <summary>Whether it is a thumbnail, a level of a pyramid or a mask, and so no page of its own.</summary>
    public bool IsAuxiliary =>
        ((FileType)(directory.Number(TiffTags.SubfileType) ?? 0) & (FileType.REDUCEDIMAGE | FileType.MASK)) != 0;

    /// <summary>The samples that give a pixel's colour.</summary>
    public int Colours => Photometric is Photometric.MINISBLACK or Photometric.MINISWHITE or Photometric.PALETTE ? 1 : 3;

    /// <summary>The sample that is alpha, if any is. A file that does not say what its one extra sample is means alpha.</summary>
    public int? AlphaSample
    {
        get
        {
            long[] kinds = directory.Find(TiffTags.ExtraSamples)?.Numbers() ?? [(long)ExtraSample.UNASSALPHA];
            int extra = Array.FindIndex(kinds, kind => kind != (long)ExtraSample.UNSPECIFIED);
            return extra >= 0 && Colours + extra < Samples ? Colours + extra : null;
        }
    }

    public bool IsPremultiplied =>
        directory.Find(TiffTags.ExtraSamples)?.Numbers().Contains((long)ExtraSample.ASSOCALPHA) == true;

    /// <summary>What kind of TIFF this is, if LibTiff.NET cannot give that kind as grey or RGB.</summary>
    public string? NeedsExternalReader => (Compression, Photometric) switch
    {
        (_, Photometric.SEPARATED) => "a CMYK TIFF",
        (_, Photometric.CIELAB or Photometric.ICCLAB or Photometric.ITULAB) => "a Lab TIFF",
        (Compression.JPEG, _) when Bits != 8 => $"a TIFF of {Bits}-bit JPEG",
        (Compression.NONE or Compression.LZW or Compression.PACKBITS or Compression.DEFLATE or Compression.ADOBE_DEFLATE
            or Compression.CCITTRLE or Compression.CCITTRLEW or Compression.CCITTFAX3 or Compression.CCITTFAX4
            or Compression.JPEG or Compression.OJPEG, _) => null,
        _ => $"a TIFF with compression {(int)Compression}",
    };

    /// <summary>The end of the last strip or tile; null if the file does not give their sizes.</summary>
    public long? DataEnd => Offsets.Zip(Sizes, (offset, size) => (long?)offset + size).Max();

    private int OffsetsTag => directory.Find(TiffTags.TileOffsets) is null ? TiffTags.StripOffsets : TiffTags.TileOffsets;

    private long[] Offsets => directory.Find(OffsetsTag)?.Numbers() ?? [];

    private int SizesTag => directory.Find(TiffTags.TileByteCounts) is null ? TiffTags.StripByteCounts : TiffTags.TileByteCounts;

    private long[] Sizes => directory.Find(SizesTag)?.Numbers() ?? [];

    /// <summary>A classic TIFF of only this page's data, and the tags that decoding it takes.</summary>
    public ReadOnlyMemory<byte> Alone(ByteView file)
    {
        TiffDirectory bare = directory.Where(tag => TiffTags.IsStructural(tag) || tag == TiffTags.Icc);
        bare.Fields.Remove(TiffTags.SubDirectories);
        bare.Fields.Remove(TiffTags.SubfileType);
        bare.Fields[TiffTags.Photometric] = TiffField.Shorts((int)Photometric);
        foreach ((int tag, TiffField field) in bare.Fields.Where(entry => entry.Value.Type == FieldKind.Long8).ToArray())
        {
            bare.Fields[tag] = TiffField.Longs(field.Numbers());
        }

        long start = Offsets.Where(offset => offset > 0).DefaultIfEmpty().Min();
        ReadOnlySpan<byte> data = file.Slice(start, (DataEnd ?? file.Length) - start).Span;
        using var layout = new TiffLayout(file.BigEndian, bare);
        layout.Expect(data.Length + bare.Fields.Values.Sum(field => 32L + (2 * field.Value.Length)));
        long shift = layout.Add(data) - start;
        bare.Fields[OffsetsTag] = TiffField.Longs([.. Offsets.Select(offset => offset > 0 ? offset + shift : 0)]);
        layout.Append(bare);
        return layout.Written;
    }
}
