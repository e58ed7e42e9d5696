using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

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

    /// <summary>Restores the whole picture into <paramref name="target"/>, or to <paramref name="judge"/> its mask, compares with it.</summary>
    public static void Run(Graph network, PyramidPicture picture, IColourRows target, bool judge, Workers workers)
    {
        Rect padded = new Rect(0, 0, target.Width, target.Height).Coarser(int.Log2(network.Unit)).Finer(int.Log2(network.Unit));
        Rect[] tiles = network.Tiles(padded.Width, padded.Height, workers);
        workers.For(tiles.Length, i =>
        {
            using var tile = new Restoration(picture);
            using FeatureMap output = network.Evaluate(tile.Read, tiles[i], padded.Width, padded.Height, workers.Cancellation)[0];
            tile.Write(output, tiles[i].Clip(target.Width, target.Height), target, judge);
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
    private void Write(FeatureMap output, Rect pixels, IColourRows target, bool judge)
    {
        Rect area = pixels.Coarser(1);
        Plain ??= picture[0].Synthesise(area);
        int colours = target.Colours, width = pixels.Width, channels = output.Channels;
        float scale = OutputScale * picture.Steps.Of(0, 0);
        using var buffer = new Rented<float>((2 * colours * width) + (2 * area.Width));
        Span<float> planar = buffer.Span[..(colours * width)], truth = buffer.Span.Slice(planar.Length, planar.Length);
        Span<float> factors = buffer.Span.Slice(2 * planar.Length, area.Width);
        for (int y = pixels.Y; y < pixels.Bottom; y++)
        {
            picture.Steps.Spread(0, area with { Y = y >> 1, Height = 1 }, factors, buffer.Span[^area.Width..]);
            if (judge)
            {
                ColourAxes.Read(target, pixels.X, y, truth);
            }

            for (int colour = 0; colour < colours; colour++)
            {
                Span<float> row = planar.Slice(colour * width, width);
                ReadOnlySpan<float> changes = output.Run(area.X, y >> 1, area.Width)[((4 * colour) + (2 * (y & 1)))..];
                Plain.CopyRow(colour, pixels.X, y, row);
                for (int start = 0, end; start < width; start = end)
                {
                    end = Math.Min(width, ((pixels.X + start) | ((1 << RestorationMask.BlockBits) - 1)) + 1 - pixels.X);
                    long plain = judge ? Error(row[start..end], truth[((colour * width) + start)..]) : 0;
                    for (int x = picture.Mask.IsOff(pixels.X + start, y) ? end : start; x < end; x++)
                    {
                        row[x] += changes[((x >> 1) * channels) + (x & 1)] * (scale * factors[x >> 1]);
                    }

                    if (judge)
                    {
                        picture.Mask.Add(pixels.X + start, y, plain, Error(row[start..end], truth[((colour * width) + start)..]));
                    }
                }
            }

            if (!judge)
            {
                ColourAxes.Write(target, pixels.X, y, planar);
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private long Error(ReadOnlySpan<float> values, ReadOnlySpan<float> truth)
    {
        float unit = RestorationMask.ErrorUnit / (picture.Steps.Base * picture.Steps.Base);
        long sum = 0;
        for (int i = 0; i < values.Length; i++)
        {
            float error = (values[i] - truth[i]) * (values[i] - truth[i]) * unit;
            sum += error < 1e7f ? (int)(error + 0.5f) : 10_000_000;
        }

        return sum;
    }
}
