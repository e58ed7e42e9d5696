using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>One level as the decoder knows it. Values are in pixel units, whatever steps they were quantised with.</summary>
internal sealed class Subbands : IDisposable
{
    /// <param name="level">The level's geometry.</param>
    /// <param name="low">A plane for each colour, which this then owns.</param>
    /// <param name="withDetails">False for the level whose low band is a thumbnail.</param>
    public Subbands(Level level, Rented<float>[] low, bool withDetails)
    {
        int area = level.Grid.Area, planes = withDetails ? Level.Bands * low.Length : 0;
        (Level, Colours, Low) = (level, low.Length, low);
        Details = Array.ConvertAll(Planes<short>(planes, area), plane => plane.Cleared());
        Corrections = Array.ConvertAll(Planes<sbyte>(planes, area), plane => plane.Cleared());
    }

    public Level Level { get; }

    public int Colours { get; }

    public Rented<float>[] Low { get; }

    /// <summary>By band, then colour; in units of <see cref="Level.DetailUnit"/>.</summary>
    public Rented<short>[] Details { get; }

    /// <summary>What was coded on top of each detail's prediction, in steps, saturated. By band, then colour.</summary>
    public Rented<sbyte>[] Corrections { get; }

    public static Rented<T>[] Planes<T>(int count, int area)
        where T : unmanaged
    {
        var planes = new Rented<T>[count];
        for (int i = 0; i < count; i++)
        {
            planes[i] = new Rented<T>(area);
        }

        return planes;
    }

    /// <summary>The samples of the next finer level that an area of the grid stands for.</summary>
    public LiftingBlock Synthesise(Rect area)
    {
        var block = new LiftingBlock(area.Grow(LiftingBlock.Reach), Colours);
        using var stored = new Rented<short>(block.Area.Area);
        for (int colour = 0; colour < Colours; colour++)
        {
            Level.Gather(Low[colour].Span, 0, block.Area, block.Quadrant(colour, 0));
            for (int band = 0; band < Level.Bands; band++)
            {
                Level.Gather(Details[(band * Colours) + colour].Span, band + 1, block.Area, stored.Span);
                Elementwise.ToFloats(stored.Span, Level.DetailUnit, block.Quadrant(colour, band + 1));
            }
        }

        block.Synthesise(Level);
        return block;
    }

    public void Dispose()
    {
        Array.ForEach(Low, plane => plane.Dispose());
        Array.ForEach(Details, plane => plane.Dispose());
        Array.ForEach(Corrections, plane => plane.Dispose());
    }
}
