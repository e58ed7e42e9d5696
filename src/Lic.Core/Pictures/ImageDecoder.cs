using Lic.Container;
using Lic.Engine;
using Lic.Exact;
using Lic.Jpeg;
using Lic.Schemes;

namespace Lic.Pictures;

/// <summary>Turns the checked chunks of one file into frames.</summary>
internal sealed class ImageDecoder(LicInfo info, LicDecodeOptions options, CancellationToken cancellation)
{
    private readonly Workers workers = new(options.MaxDegreeOfParallelism, cancellation);
    private readonly int reduction = int.Log2(options.Downscale);

    public LicImage Decode(List<CodedFrame> coded)
    {
        if (info.Content != LicContent.Pixels)
        {
            return new StoredJpeg(info, coded[0].Pixels).ToImage(options, workers);
        }

        CodingScheme? scheme = info.IsLossless ? null : LicModelRegistry.Find(info.ModelId, options).Coder;
        var frames = new LicFrame[coded.Count];

        // The frame before, at full size: all of it if it was exact, and at least its alpha if not.
        Raster? before = null;
        for (int i = 0; i < frames.Length; i++)
        {
            Raster full;
            Raster result;
            if (coded[i].IsExact)
            {
                full = NewRaster(0, info.Channels);
                bool followsExact = i > 0 && coded[i - 1].IsExact;
                Samples? previous = followsExact ? Samples.AllOf(before!) : null;
                ExactFrame.Decode(coded[i], Samples.AllOf(full), previous, workers);
                result = RasterTools.Shrink(full, reduction, workers);
            }
            else
            {
                (full, result) = DecodeLossy(scheme!, coded[i], before);
            }

            frames[i] = new LicFrame(result, info.Delays[i]);
            before = full;
        }

        return new LicImage(frames) { LoopCount = info.LoopCount, Metadata = info.Metadata };
    }

    private (Raster Full, Raster Result) DecodeLossy(CodingScheme scheme, CodedFrame coded, Raster? before)
    {
        int direct = reduction <= scheme.MaxReduction ? reduction : 0;
        Raster pixels = NewRaster(direct, info.Channels);
        Raster full = pixels;
        scheme.Decode(coded.Pixels, new DecodeRequest(info.Width, info.Height, direct, options.MaxIterations), pixels, workers);
        if (pixels.HasAlpha)
        {
            full = direct == 0 ? pixels : NewRaster(0, LicChannels.Grey);
            if (coded.Alpha is null)
            {
                RasterTools.FillLast(full, null);
            }
            else
            {
                ExactCoder.Decode(coded.Alpha, Samples.AlphaOf(full), before is null ? null : Samples.AlphaOf(before), workers);
            }

            if (direct > 0)
            {
                RasterTools.FillLast(pixels, RasterTools.Shrink(full, direct, workers));
            }
        }

        return (full, RasterTools.Shrink(pixels, reduction - direct, workers));
    }

    private Raster NewRaster(int levels, LicChannels channels) =>
        new(Rect.Shrink(info.Width, levels), Rect.Shrink(info.Height, levels), channels, info.BitDepth);
}
