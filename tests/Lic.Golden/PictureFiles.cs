namespace Lic.Golden;

/// <summary>A small <c>.lic</c> file for each way of storing a picture. A new chunk or mode adds one here.</summary>
internal static class PictureFiles
{
    private static readonly LicEncodeOptions Lossless = new() { Lossless = true };
    private static readonly LicEncodeOptions Learned = Lossless with { Effort = 2 };

    public static IEnumerable<(string Name, byte[] Bytes)> Make()
    {
        Raster photo = Drawn.Photo(67, 45);
        Raster tiled = Drawn.Photo(530, 270);
        foreach (LicModel model in (LicModel[])[LicModel.Default, LicModel.Fast])
        {
            yield return Still($"{model}-tiles", tiled, new() { Model = model, Quality = 50 });
            yield return Still($"{model}-effort", photo, new() { Model = model, Quality = 96, Effort = 3 });
            foreach (LicTune tune in Enum.GetValues<LicTune>())
            {
                yield return Still($"{model}-{tune}", photo, new() { Model = model, Tune = tune });
            }
        }

        foreach (string name in ModelPackage.Pretrained.Names)
        {
            yield return Still($"pretrained-{name}", photo, new() { Model = LicModel.Open(name), Quality = 40 });
        }

        foreach (LicChannels channels in Enum.GetValues<LicChannels>())
        {
            foreach (int depth in (int[])[8, 16])
            {
                Raster pixels = Drawn.Photo(33, 21, 2, channels, depth);
                yield return Still($"lossy-{channels}-{depth}", pixels, new());
                yield return Still($"exact-{channels}-{depth}", pixels, Lossless);
                yield return Still($"photo-{channels}-{depth}", Drawn.Photo(70, 50, 2, channels, depth), Learned);
                yield return Still($"screen-{channels}-{depth}", DrawnPage.Of(120, 80, 1, channels, depth), Lossless);
            }
        }

        foreach ((int number, string kind) in Jpegs.Kinds.Index())
        {
            yield return ($"jpeg-{number}.lic", LicJpeg.Encode(Jpegs.Of(photo, kind)));
        }

        yield return ("jpeg-strips.lic", LicJpeg.Encode(Jpegs.Of(Drawn.Screenshot(2100, 1030), "grey quality=10")));
        yield return ("jpeg-whole.lic", LicJpeg.Encode(Jpegs.Of(photo, "quality=80").AsMemory(..700)));
        yield return ("packed-metadata.lic", LicCodec.Encode(new LicImage(photo) { Metadata = LargeMetadata() }));
        yield return Still("palette", Drawn.Screenshot(120, 80), Lossless);
        yield return ("animation.lic", LicCodec.Encode(Animation()));
        yield return ("animation-exact.lic", LicCodec.Encode(Animation(), Lossless));

        LicFrame[] pages = [new(DrawnPage.Of(120, 80, 1)), new(DrawnPage.Of(120, 80, 2))];
        yield return ("animation-screen.lic", LicCodec.Encode(new LicImage(pages), Lossless));
    }

    private static (string Name, byte[] Bytes) Still(string name, Raster pixels, LicEncodeOptions options) =>
        ($"{name.ToLowerInvariant()}.lic", LicCodec.Encode(new LicImage(pixels), options));

    /// <summary>Enough to be packed, with a curve in its profile.</summary>
    private static LicImageMetadata LargeMetadata()
    {
        byte[] curve = [.. Enumerable.Range(0, 256).SelectMany(i => new[] { (byte)((i * i) >> 8), (byte)(i * i) })];
        byte[] profile = [.. new byte[16], .. "RGB "u8, .. new byte[108], .. "curv\0\0\0\0\0\0\x01\0"u8, .. curve];
        return new LicImageMetadata { Icc = profile, Blocks = [new LicMetadataBlock("jpeg/trailer", new byte[500])] };
    }

    private static LicImage Animation()
    {
        var first = new LicFrame(Drawn.Photo(30, 20, 1, LicChannels.Rgba), DelayMilliseconds: 40);
        var flat = new LicFrame(Drawn.Screenshot(30, 20, 2, LicChannels.Rgba), DelayMilliseconds: 1000);
        var metadata = new LicImageMetadata
        {
            Exif = "exif"u8.ToArray(),
            Xmp = "xmp"u8.ToArray(),
            Iptc = "iptc"u8.ToArray(),
            Gamma = 0.5f,
            Resolution = new LicResolution(300, 150, LicResolutionUnit.Inch),
            Text = [KeyValuePair.Create("Title", "Wolkenbänke")],
        };
        return new LicImage([first, first, flat]) { LoopCount = 3, Metadata = metadata };
    }
}
