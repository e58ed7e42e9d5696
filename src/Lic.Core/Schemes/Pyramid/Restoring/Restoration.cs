using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>Takes a run of one row on the colour axes, one colour after another, before and after restoration.</summary>
internal delegate void RestoredRow(int x, int y, Span<float> plain, Span<float> restored);

/// <summary>One tile's way through restoration: pixel = synthesised pixel + network's output * step / 4 + touch-up.</summary>
internal sealed class Restoration : IDisposable
{
    /// <summary>The finest level's luma steps that one unit of the network's output is worth.</summary>
    public const float OutputScale = 0.25f;

    private readonly PyramidPicture picture;
    private readonly Rect pixels;

    // The synthesised pixels of the tile and of one position of the grid around it, a plane for each colour.
    private readonly Rect window;
    private readonly Rect inside;
    private readonly Rented<float> plain;
    private bool synthesised;

    private Restoration(PyramidPicture picture, Rect pixels)
    {
        this.picture = picture;
        this.pixels = pixels;
        window = pixels.Coarser(1).Grow(1).Finer(1);
        inside = window.Clip(picture.Bounds.Width, picture.Bounds.Height);
        plain = new Rented<float>(window.Area * picture.Colours);
    }

    /// <summary>
    /// Restores the whole picture, tiles side by side. The network runs only where the picture's mask wants it.
    /// </summary>
    /// <param name="picture">With all its levels coded.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="take">Where the rows go.</param>
    /// <param name="fitter">An encoder's, which is shown some of the rows.</param>
    public static void Run(PyramidPicture picture, Workers workers, RestoredRow take, TouchUpFitter? fitter = null)
    {
        Graph network = picture.Scheme.Restorer;
        Rect bounds = picture.Bounds;
        Rect padded = bounds.Aligned(network.Unit);
        Rect[] tiles = network.Tiles(padded.Width, padded.Height, workers);
        workers.For(tiles.Length, i =>
        {
            using var tile = new Restoration(picture, tiles[i].Clip(bounds.Width, bounds.Height));
            using FeatureMap? output = picture.Mask.IsOff(tile.pixels) ? null
                : network.Evaluate(tile.Read, tiles[i], padded.Width, padded.Height, workers.Cancellation)[0];
            tile.Correct(output, take, fitter);
        });
    }

    public void Dispose() => plain.Dispose();

    private Span<float> Plain(int colour, int x, int y) => plain.Span[((colour * window.Area) + window.IndexOf(x, y))..];

    /// <summary>
    /// The network's first input needs the synthesised pixels too, so they are kept from there if it covers them.
    /// </summary>
    private void Read(int level, FeatureMap part)
    {
        bool covers = level == 0 && part.Area.Union(inside.Coarser(1)) == part.Area;
        RestorationInput.Read(picture, level, part, covers ? Keep : null);
        synthesised |= covers;
    }

    private void Keep(LiftingBlock block, Rect strip)
    {
        for (int y = Math.Max(inside.Y, 2 * strip.Y); y < Math.Min(inside.Bottom, 2 * strip.Bottom); y++)
        {
            for (int colour = 0; colour < picture.Colours; colour++)
            {
                block.CopyRow(colour, inside.X, y, Plain(colour, inside.X, y)[..inside.Width]);
            }
        }
    }

    /// <summary>Gives the pixels on the picture's edge their outer neighbours.</summary>
    private void ReflectEdges()
    {
        Rect bounds = picture.Bounds;
        for (int colour = 0; colour < picture.Colours; colour++)
        {
            for (int y = inside.Y; y < inside.Bottom; y++)
            {
                foreach (int x in (ReadOnlySpan<int>)[pixels.X - 1, pixels.Right])
                {
                    Plain(colour, x, y)[0] = Plain(colour, Rect.Mirror(x, bounds.Width), y)[0];
                }
            }

            foreach (int y in (ReadOnlySpan<int>)[pixels.Y - 1, pixels.Bottom])
            {
                Plain(colour, window.X, Rect.Mirror(y, bounds.Height))[..window.Width].CopyTo(Plain(colour, window.X, y));
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private void Correct(FeatureMap? output, RestoredRow take, TouchUpFitter? fitter)
    {
        if (!synthesised)
        {
            using LiftingBlock block = picture[0].Synthesise(inside.Coarser(1));
            Keep(block, inside.Coarser(1));
        }

        ReflectEdges();
        Rect area = pixels.Coarser(1);
        int width = pixels.Width;
        using var before = new Rented<float>(picture.Colours * width);
        using var after = new Rented<float>(picture.Colours * width);
        using var factors = new Rented<float>(area.Width);
        using var scales = new Rented<float>(width);
        using Rented<float> changes = new Rented<float>(2 * area.Width).Cleared();
        using Rented<float> features = new Rented<float>(TouchUp.PlanesLength(width)).Cleared();
        bool touchesUp = picture.TouchUp.IsUsed;
        for (int y = pixels.Y; y < pixels.Bottom; y++)
        {
            if (y == pixels.Y || y % (1 << picture.Steps.RegionBits) == 0)
            {
                picture.Steps.Spread(0, area with { Y = y / 2, Height = 1 }, factors.Span);
                Elementwise.Map(new Affine(OutputScale * picture.Steps.Of(0, 0)), factors.Span, factors.Span);
                Elementwise.Interleave(factors.Span, factors.Span, scales.Span);
            }

            bool fits = fitter is not null && TouchUpFitter.Wants(y);
            for (int colour = 0; colour < picture.Colours; colour++)
            {
                if (output is not null)
                {
                    ReadChanges(output.Run(area.X, y / 2, area.Width), (2 * colour) + (y % 2), changes.Span);
                }

                Span<float> synthesisedRow = Plain(colour, pixels.X, y)[..width];
                Span<float> restored = after.Span.Slice(colour * width, width);
                synthesisedRow.CopyTo(before.Span[(colour * width)..]);
                Elementwise.MapApart(default(AddProduct), synthesisedRow, changes.Span, scales.Span, restored);
                if (fits || touchesUp)
                {
                    Span<float> around = Plain(colour, pixels.X - 1, y - 1);
                    TouchUp.Describe(around, window.Width, restored, picture.Steps.Base, features.Span, colour);
                }
            }

            if (fits)
            {
                fitter!.Add(pixels.X, y, features.Span, after.Span);
            }

            picture.TouchUp.Apply(features.Span, picture.Colours, after.Span);
            take(pixels.X, y, before.Span, after.Span);
        }
    }

    /// <summary>A row of pixels is one pair of channels, its even and odd column, from each position of the output.</summary>
    [MethodImpl(Hot.Loop)]
    private void ReadChanges(ReadOnlySpan<float> output, int pair, Span<float> changes)
    {
        if (!RestorationInput.IsPacked(picture.Scheme.Restorer))
        {
            Pick(MemoryMarshal.Cast<float, long>(output), pair, MemoryMarshal.Cast<float, long>(changes));
            return;
        }

        using var picked = new Rented<int>(changes.Length / 2);
        Pick(MemoryMarshal.Cast<float, int>(output), pair, picked.Span);
        Elementwise.ToFloats(MemoryMarshal.Cast<int, short>(picked.Span), 1f / PackedValues.One, changes);

        [MethodImpl(Hot.Loop)]
        static void Pick<T>(ReadOnlySpan<T> all, int first, Span<T> some)
        {
            for (int i = 0, at = first, step = all.Length / some.Length; i < some.Length; i++, at += step)
            {
                some[i] = all[at];
            }
        }
    }
}
