using BitMiracle.LibTiff.Classic;

namespace Lic.ImageSharp.Files;

/// <summary>Reads TIFF and BigTIFF. Pages become frames, and the first page's descriptive tags become EXIF.</summary>
internal static class TiffReader
{
    public static LicImage Read(Source source)
    {
        var file = new TiffFile(source.Bytes);
        List<TiffPage> all = ListPages(file, source);
        RefuseCameraRaw(file, all[0]);
        List<TiffPage> pages = all.TrueForAll(page => page.IsAuxiliary) ? [all[0]] : all.FindAll(page => !page.IsAuxiliary);
        if (pages.Count < all.Count)
        {
            source.Warn($"Left out: {all.Count - pages.Count} page(s) that the file marks as a thumbnail, a preview or a mask.");
        }

        foreach (TiffPage page in pages)
        {
            source.Admit(page.Width, page.Height, pages.Count);
            Source.RequireOneSize(new((int)pages[0].Width, (int)pages[0].Height), new((int)page.Width, (int)page.Height));
            if (page.Directory.Unreadable.Exists(TiffTags.IsStructural) || page.DataEnd > file.View.Length)
            {
                throw new EndOfStreamException();
            }
        }

        ReadMetadata(pages[0].Directory, file, source.Found);
        NameLosses(pages, source.Found);
        long end = Math.Max(file.End, all.Max(page => page.DataEnd ?? long.MaxValue));
        if (end < file.View.Length && file.View.From(end).Span.ContainsAnyExcept((byte)0))
        {
            source.Found.LeaveOut($"{file.View.Length - end} bytes of trailing data");
        }

        return new LicImage(Layouts.Unify([.. pages.Select(page => new LicFrame(Decode(source, file, page)))]));
    }

    private static List<TiffPage> ListPages(TiffFile file, Source source)
    {
        List<TiffPage> pages = [];
        HashSet<long> seen = [];
        for (long offset = file.FirstDirectory; offset != 0 && seen.Add(offset); offset = pages[^1].Directory.Next)
        {
            source.Limits.EnforcePixels(1, 1, pages.Count + 1);
            pages.Add(new TiffPage(file.ReadDirectory(offset)));
        }

        return pages.Count > 0 ? pages : throw new InvalidDataException("it has no picture");
    }

    /// <summary>Most raw formats are TIFF files whose first page is only a preview.</summary>
    private static void RefuseCameraRaw(TiffFile file, TiffPage first)
    {
        bool canon = file.View.Holds(8, 2) && file.View.Text(8, 2) == "CR";
        bool previewOfMore = first.IsAuxiliary && first.Directory.Find(TiffTags.SubDirectories) is not null;
        if (canon || previewOfMore || first.Directory.Find(TiffTags.DngVersion) is not null)
        {
            throw new NotSupportedException("This is a camera's raw file, for which there is no decoder.");
        }
    }

    private static Raster Decode(Source source, TiffFile file, TiffPage page)
    {
        if (page.NeedsExternalReader is { } kind)
        {
            source.Found.ForgetCmykProfile();
            return source.ReadExternally(kind, page.Alone(file.View)).Pixels;
        }

        // LibTiff.NET misreads a big-endian BigTIFF, and is upset by tags that do not concern it. But the JPEG coding of
        // TIFF 6.0 has tables all over its file.
        bool whole = page.Compression == Compression.OJPEG;
        using var session = new LibTiffSession(whole ? source.Bytes : page.Alone(file.View));
        if (whole && !session.Tiff.SetSubDirectory(page.Directory.Offset))
        {
            throw session.Failure();
        }

        return new TiffPixels(source, session, page).Decode();
    }

    private static void ReadMetadata(TiffDirectory page, TiffFile file, FoundMetadata found)
    {
        ReadOnlyMemory<byte> Bytes(int tag) => page.Find(tag)?.Value ?? default;

        found.SetIcc(Bytes(TiffTags.Icc));
        found.SetXmp(Bytes(TiffTags.Xmp));
        found.AddPhotoshop(Bytes(TiffTags.Photoshop));
        found.SetIptc(Bytes(TiffTags.Iptc));
        if (ExifBlock.ResolutionOf(page) is { } resolution)
        {
            found.SetResolution(resolution.Horizontal, resolution.Vertical, resolution.Unit);
        }

        TiffDirectory exif = page.Where(tag => TiffTags.IsDescriptive(tag) && !PointsElsewhere(page.Find(tag)));
        bool onlyUpright = exif.Fields.Count == 1 && exif.Number(TiffTags.Orientation) == 1;
        if (exif.Children.Count == 0 && (exif.Fields.Count == 0 || onlyUpright))
        {
            return;
        }

        foreach (int tag in (int[])[TiffTags.XResolution, TiffTags.YResolution, TiffTags.ResolutionUnit])
        {
            if (page.Find(tag) is { } field)
            {
                exif.Fields[tag] = field;
            }
        }

        // EXIF has to fit a JPEG's segment, so a maker note that lies far in cannot keep its offset.
        if (exif.MakerNote is { Offset: > ushort.MaxValue } note)
        {
            exif.Children[TiffTags.ExifDirectory].Fields[TiffTags.MakerNote] = note with { Offset = 0 };
            found.Warn("EXIF's maker note had to be moved, after which some cameras' cannot be read.");
        }

        // Tags may share their values, so the file's size does not bound theirs.
        found.CountInflated(SizeOf(exif));
        found.SetExif(ExifBlock.Build(exif, file.View.BigEndian));
    }

    private static long SizeOf(TiffDirectory directory) =>
        directory.Fields.Values.Sum(field => (long)field.Value.Length) + directory.Children.Values.Sum(SizeOf);

    private static bool PointsElsewhere(TiffField? field) => field?.Type is FieldKind.Directory or FieldKind.Directory8;

    private static void NameLosses(List<TiffPage> pages, FoundMetadata found)
    {
        TiffDirectory first = pages[0].Directory;
        foreach (TiffDirectory page in pages.Select(page => page.Directory))
        {
            foreach (int tag in page.Unreadable.Concat(page.Children.Values.SelectMany(child => child.Unreadable)))
            {
                found.LeaveOut($"tag {tag}, which is damaged or truncated");
            }

            foreach ((int tag, TiffField field) in page.Fields)
            {
                if (tag == TiffTags.PhotoshopLayers)
                {
                    found.LeaveOut("Photoshop's layers");
                }
                else if (tag == TiffTags.SubDirectories || PointsElsewhere(field))
                {
                    found.LeaveOut($"the further pictures or directories (SubIFDs) of tag {tag}");
                }
                else if (!TiffTags.IsStructural(tag) && !field.SameAs(first.Find(tag)))
                {
                    string name = tag == TiffTags.Orientation ? "the orientation" : $"tag {tag}";
                    found.LeaveOut($"{name} of a later page, which differs from the first page's");
                }
            }

            if (page != first && page.Children.Count > 0)
            {
                found.LeaveOut("the EXIF of a later page");
            }
        }
    }
}
