using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>Takes a run of one row on the colour axes, one colour after another, before and after restoration.</summary>
internal delegate void RestoredRow(int x, int y, Span<float> plain, Span<float> restored);

/// <summary>
/// One tile's way through the restoration network. Input i describes level i, on that level's grid; the output is a
/// correction for each colour and each of the four pixels of a finest grid position.
/// </summary>
internal sealed class Restoration(PyramidPicture picture) : IDisposable
{
    /// <summary>The steps that one unit of the network's output is worth.</summary>
    public const float OutputScale = 0.25f;

    private const int CorrectionChannels = 3 * Level.Bands;

    public static Shape[] Inputs => [new(28, 1), new(12, 2), new(12, 3)];

    public static Shape Output => new(12, 1);

    /// <summary>The pixels before restoration, on the colour axes, around the last area of input 0 that was read.</summary>
    public LiftingBlock? Plain { get; private set; }

    /// <summary>Restores the whole picture, tiles side by side.</summary>
    public static void Run(Graph network, PyramidPicture picture, RestoredRow take, Workers workers)
    {
        (int width, int height) = (picture[0].Level.Width, picture[0].Level.Height);
        Rect padded = new Rect(0, 0, width, height).Coarser(int.Log2(network.Unit)).Finer(int.Log2(network.Unit));
        Rect[] tiles = network.Tiles(padded.Width, padded.Height, workers);
        workers.For(tiles.Length, i =>
        {
            using var tile = new Restoration(picture);
            using FeatureMap output = network.Evaluate(tile.Read, tiles[i], padded.Width, padded.Height, workers.Cancellation)[0];
            tile.Correct(output, tiles[i].Clip(width, height), take);
        });
    }

    /// <summary>Channels: the level's corrections by band and colour, then what is particular to the level.</summary>
    [MethodImpl(Hot.Loop)]
    public void Read(int level, FeatureMap part)
    {
        Subbands bands = picture[level];
        Rect window = part.Area.Grow(1 + LiftingBlock.Reach);
        int size = window.Area;
        using Rented<float> planes = new Rented<float>((part.Channels + 4) * size).Cleared();
        Span<float> spare = planes.Span[(part.Channels * size)..], factors = spare[..size], mean = spare.Slice(size, size);
        Span<float> temporary = spare.Slice(2 * size, size), regions = spare.Slice(3 * size, size);
        picture.Steps.Spread(level, window, factors, regions);
        ReadCorrections(bands, window, planes.Span);
        var detail = new Detail(picture.Steps.Of(level, 0));
        Span<float> Plane(int channel) => planes.Span.Slice((CorrectionChannels + channel) * size, size);

        if (level == 0)
        {
            Plain?.Dispose();
            Plain = bands.Synthesise(part.Area.Grow(1));
        }

        for (int colour = 0; colour < bands.Colours; colour++)
        {
            // The sum over a 3x3 neighbourhood of the low band stands for the local mean.
            bands.Level.Gather(bands.Low[colour].Span, 0, window, mean);
            mean.CopyTo(Plane(level == 0 ? 12 + colour : colour));
            ContextPlanes.Box(mean, window.Width, temporary);
            Elementwise.Map(new Affine(level == 0 ? 1 / (9 * bands.Level.Gain) : 1f / 9), mean, mean);
            if (level > 0)
            {
                Elementwise.Map(detail, Plane(colour), mean, factors, Plane(colour));
                continue;
            }

            for (int quadrant = 0; quadrant < 4; quadrant++)
            {
                Elementwise.Map(detail, Plain!.Quadrant(colour, quadrant), mean, factors, Plane((4 * colour) + quadrant));
            }

            Elementwise.Map(new Affine(colour == 0 ? 1f / 200 : 1f / 80), mean, Plane(12 + colour));
        }

        if (level == 0)
        {
            Elementwise.Map(new Affine(1, picture.Steps.Feature(0)), regions, Plane(15));
            regions.CopyTo(Plane(16));
            Plane(17).Fill(bands.Colours == 1 ? -1 : picture.Steps.Ratio(0, 0, 1));
            Plane(18).Fill(picture.Steps.Ratio(0, 2, 0));
        }

        Interleave(planes.Span, window, part);
    }

    public void Dispose() => Plain?.Dispose();

    [MethodImpl(Hot.Loop)]
    private static void ReadCorrections(Subbands bands, Rect window, Span<float> planes)
    {
        using var stored = new Rented<sbyte>(window.Area);
        for (int i = 0; i < bands.Corrections.Length; i++)
        {
            (int band, int colour) = Math.DivRem(i, bands.Colours);
            Span<float> plane = planes.Slice(((3 * band) + colour) * window.Area, window.Area);
            bands.Level.Gather(bands.Corrections[i].Span, band + 1, window, stored.Span);
            Elementwise.ToFloats(stored.Span, plane);
            Elementwise.Map(new Compand(1), plane, plane);
        }
    }

    [MethodImpl(Hot.Loop)]
    private static void Interleave(ReadOnlySpan<float> planes, Rect window, FeatureMap part)
    {
        Rect area = part.Area;
        for (int y = area.Y, channels = part.Channels; y < area.Bottom; y++)
        {
            Span<float> row = part.Run(area.X, y, area.Width);
            for (int channel = 0; channel < channels; channel++)
            {
                ReadOnlySpan<float> source = planes.Slice((channel * window.Area) + ((y - window.Y) * window.Width) + area.X - window.X, area.Width);
                for (int x = 0, at = channel; x < source.Length; x++, at += channels)
                {
                    row[at] = source[x];
                }
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private void Correct(FeatureMap output, Rect pixels, RestoredRow take)
    {
        Rect area = pixels.Coarser(1);
        Plain ??= picture[0].Synthesise(area);
        int colours = picture[0].Colours, width = pixels.Width, channels = output.Channels;
        float scale = OutputScale * picture.Steps.Of(0, 0);
        using var buffer = new Rented<float>((2 * colours * width) + (2 * area.Width));
        Span<float> plain = buffer.Span[..(colours * width)], restored = buffer.Span.Slice(plain.Length, plain.Length);
        Span<float> factors = buffer.Span.Slice(2 * plain.Length, area.Width);
        for (int y = pixels.Y; y < pixels.Bottom; y++)
        {
            picture.Steps.Spread(0, area with { Y = y >> 1, Height = 1 }, factors, buffer.Span[^area.Width..]);
            for (int colour = 0; colour < colours; colour++)
            {
                Span<float> before = plain.Slice(colour * width, width), after = restored.Slice(colour * width, width);
                ReadOnlySpan<float> changes = output.Run(area.X, y >> 1, area.Width)[((4 * colour) + (2 * (y & 1)))..];
                Plain.CopyRow(colour, pixels.X, y, before);
                for (int x = 0; x < after.Length; x++)
                {
                    after[x] = before[x] + (changes[((x >> 1) * channels) + (x & 1)] * (scale * factors[x >> 1]));
                }
            }

            take(pixels.X, y, plain, restored);
        }
    }
}
