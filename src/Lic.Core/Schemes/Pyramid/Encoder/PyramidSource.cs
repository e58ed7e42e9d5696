using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// A picture as an encoder sees it: the true low band of every level. Details are worked out again tile by tile when they
/// are wanted, which takes less memory than keeping them.
/// </summary>
internal sealed class PyramidSource : IDisposable
{
    private readonly RowReader pixels;
    private readonly Level[] levels;
    private readonly List<PlaneBuffer<float>[]> lows = [];

    /// <param name="pixels">The picture, on its colour axes.</param>
    /// <param name="shape">Its size and colours.</param>
    /// <param name="energies">Is shown every coefficient, if given.</param>
    /// <param name="workers">The threads.</param>
    public PyramidSource(RowReader pixels, IColourRows shape, BandEnergies? energies, Workers workers)
    {
        this.pixels = pixels;
        Colours = shape.Colours;
        levels = Level.Of(shape.Width, shape.Height);
        try
        {
            foreach (Level level in levels)
            {
                lows.Add(PlaneBuffer<float>.Many(Colours, level.Grid.Area));
                Rect[] strips = LiftingBlock.Strips(level.Grid);
                workers.For(strips.Length, i => Split(level, strips[i], energies));
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public int Colours { get; }

    public static RowReader Reader(IColourRows picture, ColourSpace space) => (x, y, planar) => space.Read(picture, x, y, planar);

    public PlaneBuffer<float>[] Low(int level) => lows[level];

    /// <summary>The true coefficients over a window of a level's grid. The finer level's low band must still be true.</summary>
    public LiftingBlock Analyse(Level level, Rect window)
    {
        RowReader read = level.Number == 0 ? pixels : (x, y, planar) => ReadLow(level.Number - 1, x, y, planar);
        var block = LiftingBlock.Read(read, level, window, Colours);
        block.Analyse(level);
        return block;
    }

    public void Dispose() => lows.ForEach(low => Array.ForEach(low, plane => plane.Dispose()));

    private void ReadLow(int level, int x, int y, Span<float> planar)
    {
        int count = planar.Length / Colours;
        for (int colour = 0; colour < Colours; colour++)
        {
            lows[level][colour].Span.Slice(levels[level].Grid.IndexOf(x, y), count).CopyTo(planar[(colour * count)..]);
        }
    }

    private void Split(Level level, Rect strip, BandEnergies? energies)
    {
        using LiftingBlock block = Analyse(level, strip.Grow(LiftingBlock.Reach));
        energies?.Add(level, block, strip);
        for (int colour = 0; colour < Colours; colour++)
        {
            Span<float> low = lows[level.Number][colour].Span;
            for (int y = strip.Y; y < strip.Bottom; y++)
            {
                Span<float> row = block.Quadrant(colour, Level.LowQuadrant).Slice(block.Area.IndexOf(strip.X, y), strip.Width);
                row.CopyTo(low[level.Grid.IndexOf(strip.X, y)..]);
            }
        }
    }
}
