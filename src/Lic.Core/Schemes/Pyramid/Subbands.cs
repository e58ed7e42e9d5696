using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>One level as the decoder knows it. Values are in pixel units, whatever steps they were quantised with.</summary>
internal sealed class Subbands : IDisposable
{
    /// <param name="level">The level's geometry.</param>
    /// <param name="low">A plane for each colour, which this then owns.</param>
    /// <param name="withDetails">False for the level whose low band is a thumbnail.</param>
    public Subbands(Level level, PlaneBuffer<float>[] low, bool withDetails)
    {
        int area = level.Grid.Area, planes = withDetails ? Level.Bands * low.Length : 0;
        (Level, Colours, Low) = (level, low.Length, low);
        Details = PlaneBuffer<short>.Many(planes, area, cleared: true);
        Corrections = PlaneBuffer<sbyte>.Many(planes, area, cleared: true);
    }

    public Level Level { get; }

    public int Colours { get; }

    public PlaneBuffer<float>[] Low { get; }

    /// <summary>By band, then colour; in units of <see cref="Level.DetailUnit"/>.</summary>
    public PlaneBuffer<short>[] Details { get; }

    /// <summary>What was coded on top of each detail's prediction, in steps, saturated. By band, then colour.</summary>
    public PlaneBuffer<sbyte>[] Corrections { get; }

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

    /// <summary>Once the finer level is synthesised, restoration needs only the low band and the corrections.</summary>
    public void DropDetails() => Array.ForEach(Details, plane => plane.Dispose());

    public void Dispose()
    {
        Array.ForEach(Low, plane => plane.Dispose());
        DropDetails();
        Array.ForEach(Corrections, plane => plane.Dispose());
    }
}
