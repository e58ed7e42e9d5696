using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>One level as the decoder knows it. Values are in pixel units, whatever steps they were quantised with.</summary>
internal sealed class Subbands : IDisposable
{
    // By band, then colour.
    private readonly PlaneBuffer<short>[] details;
    private readonly PlaneBuffer<sbyte>[] corrections;

    // For each of those planes, the rows of blocks that hold anything. Memory that is never touched costs nothing.
    private readonly bool[][] written;

    /// <param name="level">The level's geometry.</param>
    /// <param name="low">A plane for each colour, which this then owns.</param>
    /// <param name="withDetails">False for the level whose low band is a thumbnail.</param>
    public Subbands(Level level, PlaneBuffer<float>[] low, bool withDetails)
    {
        Level = level;
        Low = low;
        int planes = withDetails ? Level.Bands * low.Length : 0;
        details = PlaneBuffer<short>.Many(planes, level.Grid.Area, cleared: true);
        corrections = PlaneBuffer<sbyte>.Many(planes, level.Grid.Area, cleared: true);
        written = [.. details.Select(_ => new bool[((level.Grid.Height - 1) / Level.Block) + 1])];
    }

    public Level Level { get; }

    public int Colours => Low.Length;

    public PlaneBuffer<float>[] Low { get; }

    /// <summary>The coefficients, in units of <see cref="Level.DetailUnit"/>.</summary>
    public Span<short> Detail(int band, int colour) => details[(band * Colours) + colour].Span;

    /// <summary>What was coded on top of each coefficient's prediction, in steps, saturated.</summary>
    public Span<sbyte> Correction(int band, int colour) => corrections[(band * Colours) + colour].Span;

    /// <summary>Must be called for each block in which a band and colour is coded.</summary>
    public void MarkCoded(int band, int colour, Rect block) => written[(band * Colours) + colour][block.Y / Level.Block] = true;

    public void GatherCorrections(int band, int colour, Rect area, Span<sbyte> target) =>
        Level.Gather(Correction(band, colour), Level.QuadrantOf(band), area, target, written[(band * Colours) + colour]);

    /// <summary>The samples of the next finer level that an area of the grid stands for.</summary>
    [MethodImpl(Hot.Caller)]
    public LiftingBlock Synthesise(Rect area)
    {
        var block = new LiftingBlock(area.Grow(LiftingBlock.Reach), Colours);
        using var stored = new Rented<short>(block.Area.Area);
        for (int colour = 0; colour < Colours; colour++)
        {
            Level.Gather(Low[colour].Span, Level.LowQuadrant, block.Area, block.Quadrant(colour, Level.LowQuadrant));
            for (int band = 0; band < Level.Bands; band++)
            {
                int quadrant = Level.QuadrantOf(band);
                Level.Gather(Detail(band, colour), quadrant, block.Area, stored.Span, written[(band * Colours) + colour]);
                Elementwise.ToFloats(stored.Span, Level.DetailUnit, block.Quadrant(colour, quadrant));
            }
        }

        block.Synthesise(Level);
        return block;
    }

    /// <summary>Once the finer level is synthesised, restoration needs only the low band and the corrections.</summary>
    public void DropDetails() => Array.ForEach(details, plane => plane.Dispose());

    public void Dispose()
    {
        Array.ForEach(Low, plane => plane.Dispose());
        DropDetails();
        Array.ForEach(corrections, plane => plane.Dispose());
    }
}
