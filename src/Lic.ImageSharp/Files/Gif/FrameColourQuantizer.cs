using SixLabors.ImageSharp.Advanced;
using SixLabors.ImageSharp.Memory;
using SixLabors.ImageSharp.Processing.Processors.Quantization;

namespace Lic.ImageSharp.Files;

/// <summary>
/// Gives a GIF frame of at most 256 colours exactly those colours, and leaves any other to the octree quantiser.
/// ImageSharp's own quantisers merge near colours even when there is room for all.
/// </summary>
internal sealed class FrameColourQuantizer : IQuantizer
{
    public const int MaxColours = 256;

    public QuantizerOptions Options { get; } = new();

    public IQuantizer<TPixel> CreatePixelSpecificQuantizer<TPixel>(Configuration configuration)
        where TPixel : unmanaged, IPixel<TPixel> => CreatePixelSpecificQuantizer<TPixel>(configuration, Options);

    public IQuantizer<TPixel> CreatePixelSpecificQuantizer<TPixel>(Configuration configuration, QuantizerOptions options)
        where TPixel : unmanaged, IPixel<TPixel> =>
        new Exact<TPixel>(new OctreeQuantizer().CreatePixelSpecificQuantizer<TPixel>(configuration, options));

    private sealed class Exact<TPixel>(IQuantizer<TPixel> fallback) : IQuantizer<TPixel>
        where TPixel : unmanaged, IPixel<TPixel>
    {
        private readonly Dictionary<TPixel, byte> indices = [];

        public Configuration Configuration => fallback.Configuration;

        public QuantizerOptions Options => fallback.Options;

        public ReadOnlyMemory<TPixel> Palette => fallback.Palette;

        public void AddPaletteColors(Buffer2DRegion<TPixel> pixelRegion) => fallback.AddPaletteColors(pixelRegion);

        public byte GetQuantizedColor(TPixel color, out TPixel match) => fallback.GetQuantizedColor(color, out match);

        public IndexedImageFrame<TPixel> QuantizeFrame(ImageFrame<TPixel> source, Rectangle bounds)
        {
            indices.Clear();
            for (int y = 0; y < source.Height; y++)
            {
                foreach (TPixel pixel in source.DangerousGetPixelRowMemory(y).Span)
                {
                    if (indices.TryAdd(Visible(pixel), (byte)indices.Count) && indices.Count > MaxColours)
                    {
                        return fallback.QuantizeFrame(source, bounds);
                    }
                }
            }

            // An indexed frame has no public constructor, but the helper that fills one will ask this quantiser for each pixel.
            var lookup = new Lookup(this, indices.OrderBy(entry => entry.Value).Select(entry => entry.Key).ToArray());
            return QuantizerUtilities.QuantizeFrame(ref lookup, source, bounds);
        }

        public void Dispose() => fallback.Dispose();

        private static TPixel Visible(TPixel pixel)
        {
            System.Numerics.Vector4 colour = pixel.ToScaledVector4();
            if (colour.W < 1)
            {
                pixel.FromScaledVector4(colour.W < 0.5f ? default : colour with { W = 1 });
            }

            return pixel;
        }

        private readonly struct Lookup(Exact<TPixel> owner, ReadOnlyMemory<TPixel> palette) : IQuantizer<TPixel>
        {
            public Configuration Configuration => owner.Configuration;

            public QuantizerOptions Options { get; } = new() { Dither = null };

            public ReadOnlyMemory<TPixel> Palette => palette;

            public void AddPaletteColors(Buffer2DRegion<TPixel> pixelRegion) => throw new NotSupportedException();

            public byte GetQuantizedColor(TPixel color, out TPixel match) => owner.indices[match = Visible(color)];

            public IndexedImageFrame<TPixel> QuantizeFrame(ImageFrame<TPixel> source, Rectangle bounds) =>
                owner.QuantizeFrame(source, bounds);

            public void Dispose()
            {
            }
        }
    }
}
