using System.Numerics;
using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// What the sensitivity network sees of a picture: the mean square of each band's coefficients, for every cell of 8x8
/// pixels. On levels 3 and 4, where one coefficient spans several cells, it is that coefficient's square.
/// </summary>
internal sealed class BandEnergies : IDisposable
{
    /// <summary>A cell's side is 2 to this power, in pixels.</summary>
    public const int CellBits = 3;

    public const int Levels = 5;

    // The level that has one position for each cell.
    private const int CellLevel = CellBits - 1;

    // A level's planes: its energies by band and colour, and then what else the network is told on that level.
    private const int BandPlanes = 3 * Level.Bands;

    private readonly int colours;
    private readonly Rect[] grids;
    private readonly PlaneBuffer<float>[][] planes;

    public BandEnergies(IColourRows shape)
    {
        colours = shape.Colours;
        var bounds = new Rect(0, 0, shape.Width, shape.Height);
        grids = [.. Enumerable.Range(0, Levels).Select(level => bounds.Coarser(Math.Max(CellBits, level + 1)))];
        planes = new PlaneBuffer<float>[Levels][];
        for (int level = 0; level < Levels; level++)
        {
            planes[level] = PlaneBuffer<float>.Many(BandPlanes + Extras(level), grids[level].Area, cleared: true);
        }
    }

    /// <summary>
    /// The network's inputs. The first has levels 0 to 2 in turn, with luma's calmest quarter of the cell after the first two
    /// and the cell's colour after the third. The others have one level each. All end with the step, and the first with grey.
    /// </summary>
    public static Shape[] Inputs =>
    [
        new(34, CellBits, ValueForm.PairPlanes),
        new(10, CellBits + 1, ValueForm.PairPlanes),
        new(10, CellBits + 2, ValueForm.PairPlanes),
    ];

    public Rect Cells => grids[0];

    /// <summary>A cell's side is 2 to this power in a level's positions, or else less than one of them.</summary>
    public static int CellBitsOn(int level) => Math.Max(0, CellLevel - level);

    /// <summary>The mean square of a band in a cell.</summary>
    [MethodImpl(Hot.Inline)]
    public float At(int level, int band, int colour, int x, int y)
    {
        int shift = Math.Max(0, level - CellLevel);
        return planes[level][(3 * band) + colour].Span[grids[level].IndexOf(x >> shift, y >> shift)];
    }

    /// <summary>Takes in a strip of a level, which starts on a cell's corner.</summary>
    [MethodImpl(Hot.Loop)]
    public void Add(Level level, LiftingBlock block, Rect strip)
    {
        if (level.Number >= Levels)
        {
            return;
        }

        // Energies are pooled in two stages, since the quarters of cells are wanted too.
        int bits = CellBitsOn(level.Number);
        int quarterBits = Math.Max(0, bits - 1);
        Rect quarters = strip.Coarser(quarterBits);
        Rect grid = grids[level.Number];
        using var squares = new Rented<float>(block.Area.Area);
        using var pooled = new Rented<float>(quarters.Area);
        using Rented<float> luma = new Rented<float>(quarters.Area).Cleared();
        for (int colour = 0; colour < colours; colour++)
        {
            for (int band = 0; band < Level.Bands; band++)
            {
                Span<float> values = block.Quadrant(colour, Level.QuadrantOf(band));
                Elementwise.Map(default(Product), values, values, squares.Span);
                Pool(squares.Span, block.Area, strip, quarterBits, pooled.Span, quarters, least: false);
                Span<float> plane = planes[level.Number][(3 * band) + colour].Span;
                Pool(pooled.Span, quarters, quarters, bits - quarterBits, plane, grid, least: false);
                Elementwise.Map(new AddScaled(colour == 0 ? 1f / Level.Bands : 0), luma.Span, pooled.Span, luma.Span);
            }

            if (level.Number == CellLevel)
            {
                // In hundreds of luma units, or about 60 grey levels.
                Elementwise.Map(new Affine(1 / (100 * level.Gain)), block.Quadrant(colour, Level.LowQuadrant), squares.Span);
                Pool(squares.Span, block.Area, strip, 0, planes[CellLevel][BandPlanes + colour].Span, grid, least: false);
            }
        }

        if (level.Number < CellLevel)
        {
            Pool(luma.Span, quarters, quarters, 1, planes[level.Number][BandPlanes].Span, grid, least: true);
        }
    }

    /// <summary>Fills part of one of the <see cref="Inputs"/>. Beyond the picture the nearest cell holds.</summary>
    [MethodImpl(Hot.Loop)]
    public void Read(int input, FeatureMap part, float stepFeature)
    {
        Rect area = part.Area;
        using var writer = new ChannelWriter(part, area, area, packed: true);
        for (int level = input == 0 ? 0 : CellLevel + input; level <= CellLevel + input; level++)
        {
            Rect grid = grids[level];
            for (int index = 0; index < planes[level].Length; index++)
            {
                Span<float> values = writer.Next;
                for (int y = area.Y, at = 0; y < area.Bottom; y++)
                {
                    Span<float> row = planes[level][index].Span.Slice(Math.Clamp(y, 0, grid.Height - 1) * grid.Width, grid.Width);
                    for (int x = area.X; x < area.Right; x++)
                    {
                        values[at++] = row[Math.Clamp(x, 0, row.Length - 1)];
                    }
                }

                if (level != CellLevel || index < BandPlanes)
                {
                    Elementwise.Map(default(Loudness), values, values);
                }

                writer.Advance();
            }
        }

        writer.WriteConstant(stepFeature);
        if (input == 0)
        {
            writer.WriteConstant(colours == 1 ? 1 : 0);
        }
    }

    public void Dispose() => Array.ForEach(planes, level => Array.ForEach(level, plane => plane.Dispose()));

    private static int Extras(int level) => level switch
    {
        < CellLevel => 1,
        CellLevel => 3,
        _ => 0,
    };

    /// <summary>
    /// The mean, or the least, of each 2x2 positions of an area; or with 0 bits, a copy. Its last lines repeat.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private static void Pool(ReadOnlySpan<float> source, Rect from, Rect area, int bits, Span<float> target, Rect to, bool least)
    {
        Rect pooled = area.Coarser(bits);
        for (int y = pooled.Y; y < pooled.Bottom; y++)
        {
            ReadOnlySpan<float> upper = source.Slice(from.IndexOf(area.X, y << bits), area.Width);
            Span<float> row = target.Slice(to.IndexOf(pooled.X, y), pooled.Width);
            if (bits == 0)
            {
                upper.CopyTo(row);
                continue;
            }

            ReadOnlySpan<float> lower = source.Slice(from.IndexOf(area.X, Math.Min((2 * y) + 1, area.Bottom - 1)), area.Width);
            for (int x = 0; x < row.Length; x++)
            {
                int left = 2 * x;
                int right = Math.Min(left + 1, upper.Length - 1);
                row[x] = least ? Math.Min(Math.Min(upper[left], upper[right]), Math.Min(lower[left], lower[right]))
                    : (upper[left] + upper[right] + lower[left] + lower[right]) / 4;
            }
        }
    }

    /// <summary>Roughly log2(a + 1/4) / 4 - 1, read off the float's bits.</summary>
    private readonly struct Loudness : IFormula
    {
        [MethodImpl(Hot.Inline)]
        public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c)
        {
            const int MantissaBits = 23, ExponentBias = 127;
            Vector<float> bits = Vector.ConvertToSingle(Vector.AsVectorInt32(a + new Vector<float>(0.25f)));
            return (bits * (0.25f / (1 << MantissaBits))) - new Vector<float>((0.25f * ExponentBias) + 1);
        }
    }
}
