using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>Turns a low band into a small picture.</summary>
internal static class Thumbnail
{
    /// <summary>
    /// A low band's sample sits on the first pixel of the block that it stands for, so it is moved to the block's centre,
    /// by Catmull-Rom interpolation.
    /// </summary>
    public static void Write(Subbands bands, ColourSpace space, IColourRows target, Workers workers)
    {
        float t = 0.5f - (0.25f / (1 << bands.Level.Number));
        float[] taps =
        [
            ((((2 - t) * t) - 1) * t) / 2,
            ((((3 * t) - 5) * t * t) + 2) / 2,
            ((((4 - (3 * t)) * t) + 1) * t) / 2,
            (t - 1) * t * t / 2,
        ];
        Rect[] tiles = bands.Level.Tiles();
        workers.For(tiles.Length, i =>
        {
            Rect tile = tiles[i], window = tile.Grow(2);
            using var low = new Rented<float>(window.Area);
            using Rented<float> across = new Rented<float>(bands.Colours * window.Area).Cleared();
            using var row = new Rented<float>(bands.Colours * tile.Width);
            for (int colour = 0; colour < bands.Colours; colour++)
            {
                bands.Level.Gather(bands.Low[colour].Span, Level.LowQuadrant, window, low.Span);
                Filter(low.Span[1..], 1, across.Span.Slice(colour * window.Area, window.Area - 4), 1 / bands.Level.Gain);
            }

            for (int y = 0; y < tile.Height; y++)
            {
                row.Span.Clear();
                for (int colour = 0; colour < bands.Colours; colour++)
                {
                    int above = (colour * window.Area) + ((y + 1) * window.Width);
                    Filter(across.Span[above..], window.Width, row.Span.Slice(colour * tile.Width, tile.Width), 1);
                }

                space.Write(target, tile.X, tile.Y + y, row.Span);
            }
        });

        void Filter(ReadOnlySpan<float> source, int next, Span<float> sum, float scale)
        {
            for (int tap = 0; tap < taps.Length; tap++)
            {
                Elementwise.Map(new AddScaled(taps[tap] * scale), sum, source[(tap * next)..], sum);
            }
        }
    }
}
