using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// What the restoration network sees. Input i describes level i, on that level's grid, with these channels in order:
/// <list type="bullet">
/// <item>9: the coded corrections, by band and then colour;</item>
/// <item>on level 0, 12: the synthesised pixels about their local mean, by colour and then quadrant;</item>
/// <item>on level 0, 3: that mean; and then 4, or in a packed network 8, that describe the steps;</item>
/// <item>on the other levels, 3: the low band about its local mean.</item>
/// </list>
/// </summary>
internal static class RestorationInput
{
    public const int Levels = 3;

    /// <summary>A correction for each colour and each of the four pixels of a position. A packed network pads these.</summary>
    public const int OutputChannels = 3 * Level.Quadrants;

    // The room around a strip for the lifting, and for the means.
    private const int Margin = LiftingBlock.Reach;

    // What the local means are divided by.
    private const float LumaUnit = 200, ChromaUnit = 80;

    public static Shape[] Shapes(bool packed) => packed
        ? [new(32, 1, ValueForm.PairPlanes), new(12, 2, ValueForm.PairPlanes), new(12, 3, ValueForm.PairPlanes)]
        : [new(28, 1), new(12, 2), new(12, 3)];

    public static Shape Output(bool packed) => packed ? new(PackedValues.Group, 1, ValueForm.Pairs) : new(OutputChannels, 1);

    public static bool IsPacked(Graph network) => network.Outputs[0].Form != ValueForm.Floats;

    public static bool Fits(Graph network) =>
        network.Inputs.SequenceEqual(Shapes(IsPacked(network))) && network.Outputs.SequenceEqual([Output(IsPacked(network))]);

    /// <summary>
    /// Fills part of an input, strip by strip. On level 0 it shows each strip's pixels to <paramref name="keep"/>.
    /// </summary>
    public static void Read(PyramidPicture picture, int level, FeatureMap part, Action<LiftingBlock, Rect>? keep = null)
    {
        Rect area = part.Area;
        foreach (Rect strip in area.Split(1, ((area.Height - 1) / LiftingBlock.StripRows) + 1, 1))
        {
            using LiftingBlock? pixels = level == 0 ? picture[0].Synthesise(strip) : null;
            using var writer = new ChannelWriter(part, strip, strip.Grow(Margin), IsPacked(picture.Scheme.Restorer));
            ReadStrip(picture[level], picture.Steps, pixels, writer);
            if (pixels is not null)
            {
                keep?.Invoke(pixels, strip);
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private static void ReadStrip(Subbands bands, Steps steps, LiftingBlock? pixels, ChannelWriter writer)
    {
        Level level = bands.Level;
        Rect window = writer.Window;
        int size = window.Area;
        using var scratch = new Rented<float>(6 * size);
        Span<float> factors = scratch.Span[..size];
        Span<float> regions = scratch.Span.Slice(size, size);
        Span<float> low = scratch.Span.Slice(2 * size, size);
        Span<float> means = scratch.Span[(3 * size)..];
        steps.Spread(level.Number, window, factors, regions);
        WriteCorrections(bands, writer);

        var detail = new Detail(steps.Of(level.Number, 0));
        for (int colour = 0; colour < bands.Colours; colour++)
        {
            // The sum over a 3x3 neighbourhood of the low band stands for the local mean.
            Span<float> mean = means.Slice(colour * size, size);
            level.Gather(bands.Low[colour].Span, Level.LowQuadrant, window, mean);
            Elementwise.Box(mean, window.Width, low);
            Elementwise.Map(new Affine(pixels is null ? 1f / 9 : 1 / (9 * level.Gain)), mean, mean);
            if (pixels is null)
            {
                level.Gather(bands.Low[colour].Span, Level.LowQuadrant, window, low);
                writer.Write(detail, low, mean, factors);
                continue;
            }

            for (int quadrant = 0; quadrant < Level.Quadrants; quadrant++)
            {
                writer.Write(detail, pixels.Quadrant(colour, quadrant), mean, factors);
            }
        }

        int missing = 3 - bands.Colours;
        writer.WriteZeros(pixels is null ? missing : missing * Level.Quadrants);
        if (pixels is null)
        {
            return;
        }

        for (int colour = 0; colour < bands.Colours; colour++)
        {
            writer.Write(new Affine(1 / (colour == 0 ? LumaUnit : ChromaUnit)), means.Slice(colour * size, size));
        }

        writer.WriteZeros(missing);
        WriteSteps(steps, regions, bands.Colours == 1, writer);
    }

    [MethodImpl(Hot.Loop)]
    private static void WriteCorrections(Subbands bands, ChannelWriter writer)
    {
        using var stored = new Rented<sbyte>(writer.Window.Area);
        for (int band = 0; band < Level.Bands; band++)
        {
            for (int colour = 0; colour < bands.Colours; colour++)
            {
                bands.GatherCorrections(band, colour, writer.Window, stored.Span);
                Elementwise.ToFloats(stored.Span, writer.Next);
                writer.Write(new Compand(1), writer.Next);
            }

            writer.WriteZeros(3 - bands.Colours);
        }
    }

    [MethodImpl(Hot.Caller)]
    private static void WriteSteps(Steps steps, ReadOnlySpan<float> regions, bool grey, ChannelWriter writer)
    {
        writer.Write(new Affine(1, steps.Feature(0)), regions);
        writer.Write(new Affine(1), regions);
        writer.WriteConstant(grey ? -1 : steps.Ratio(0, 0, 1));
        writer.WriteConstant(steps.Ratio(0, 2, 0));
        if (writer.IsPacked)
        {
            writer.WriteConstant(steps.Space);
            writer.WriteConstant(grey ? -1 : steps.Ratio(0, 0, 2));
            writer.WriteConstant(steps.Ratio(0, 1, 0));
            writer.WriteConstant(steps.Levels[0].Diagonal / 8f);
        }
    }
}
