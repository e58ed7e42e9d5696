using System.Runtime.CompilerServices;
using Lic.Engine;
using Lic.Engine.Kernels;

namespace Lic.Schemes.Pyramid;

/// <summary>Gives a run of one row for every colour, one colour after another.</summary>
internal delegate void RowReader(int x, int y, Span<float> planar);

/// <summary>
/// One level of the CDF 9/7 wavelet, scaled to be nearly orthonormal, on an area of a level's grid. Samples are held in
/// four quadrants by the parity of column (bit 0) and row (bit 1), which lifting turns into LL, HL, LH and HH in place.
/// The outer <see cref="Reach"/> positions are spoiled; the rest equal what the whole picture's transform would give.
/// </summary>
internal sealed class LiftingBlock(Rect area, int colours) : IDisposable
{
    public const int Reach = 2;

    /// <summary>Few enough rows that a block stays in the second-level cache through all its passes.</summary>
    public const int StripRows = 32;

    private const int StripColumns = 256;

    /// <summary>What the low samples are multiplied by, and the high ones divided by.</summary>
    public const float Norm = 1.149604398f;

    private readonly Rented<float> values = new(area.Area * Level.Quadrants * colours);

    public Rect Area => area;

    /// <summary>Predict, update, predict, update (Daubechies and Sweldens, 1998).</summary>
    public static ReadOnlySpan<float> Lifts => [-1.586134342f, -0.05298011854f, 0.8829110762f, 0.4435068522f];

    /// <summary>Cuts an area into parts that transform quickly. Unlike a level's tiles, they are no part of the format.</summary>
    public static Rect[] Strips(Rect area) =>
        area.Split(((area.Width - 1) / StripColumns) + 1, ((area.Height - 1) / StripRows) + 1, Level.Block);

    /// <summary>The samples under an area of a level's grid, symmetrically extended past the picture.</summary>
    [MethodImpl(Hot.Loop)]
    public static LiftingBlock Read(RowReader read, Level level, Rect area, int colours)
    {
        var block = new LiftingBlock(area, colours);
        Rect span = area.Grow(1).Finer(1).Clip(level.Width, level.Height);
        using var row = new Rented<float>(span.Width * colours);

        // The positions whose two columns both lie inside the picture.
        int first = Math.Max(0, area.X);
        int count = Math.Max(0, Math.Min(area.Right, level.Width / 2) - first);
        for (int y = 2 * area.Y; y < 2 * area.Bottom; y++)
        {
            read(span.X, Rect.Mirror(y, level.Height), row.Span);
            for (int colour = 0; colour < colours; colour++)
            {
                ReadOnlySpan<float> samples = row.Span.Slice(colour * span.Width, span.Width);
                Span<float> even = block.Quadrant(colour, 2 * (y & 1)).Slice(area.IndexOf(area.X, y >> 1), area.Width);
                Span<float> odd = block.Quadrant(colour, (2 * (y & 1)) + 1).Slice(area.IndexOf(area.X, y >> 1), area.Width);
                for (int x = area.X; x < area.Right; x++)
                {
                    int i = x - area.X;
                    if (x == first && count > 0)
                    {
                        Elementwise.Deinterleave(samples.Slice((2 * x) - span.X, 2 * count), even[i..], odd[i..]);
                        x += count - 1;
                        continue;
                    }

                    even[i] = samples[Rect.Mirror(2 * x, level.Width) - span.X];
                    odd[i] = samples[Rect.Mirror((2 * x) + 1, level.Width) - span.X];
                }
            }
        }

        return block;
    }

    public Span<float> Quadrant(int colour, int quadrant) =>
        values.Span.Slice(((Level.Quadrants * colour) + quadrant) * area.Area, area.Area);

    public void Analyse(Level level)
    {
        for (int colour = 0; colour < colours; colour++)
        {
            Forward(Quadrant(colour, 0), Quadrant(colour, 1), 1, level.Width);
            Forward(Quadrant(colour, 2), Quadrant(colour, 3), 1, level.Width);
            Forward(Quadrant(colour, 0), Quadrant(colour, 2), area.Width, level.Height);
            Forward(Quadrant(colour, 1), Quadrant(colour, 3), area.Width, level.Height);
        }
    }

    [MethodImpl(Hot.Caller)]
    public void Synthesise(Level level)
    {
        for (int colour = 0; colour < colours; colour++)
        {
            Inverse(Quadrant(colour, 0), Quadrant(colour, 2), area.Width, level.Height);
            Inverse(Quadrant(colour, 1), Quadrant(colour, 3), area.Width, level.Height);
            Inverse(Quadrant(colour, 0), Quadrant(colour, 1), 1, level.Width);
            Inverse(Quadrant(colour, 2), Quadrant(colour, 3), 1, level.Width);
        }
    }

    /// <summary>Interleaves a run of samples, from an even column of the finer level on.</summary>
    [MethodImpl(Hot.Loop)]
    public void CopyRow(int colour, int x, int y, Span<float> samples)
    {
        int start = area.IndexOf(x >> 1, y >> 1);
        int evenQuadrant = 2 * (y & 1);
        Elementwise.Interleave(Quadrant(colour, evenQuadrant)[start..], Quadrant(colour, evenQuadrant + 1)[start..], samples);
    }

    public void Dispose() => values.Dispose();

    private static void Forward(Span<float> low, Span<float> high, int next, int length)
    {
        if (length > 1)
        {
            for (int step = 0; step < Lifts.Length; step++)
            {
                Apply(low, high, next, step, Lifts[step]);
            }

            Scale(low, high, Norm, 1 / Norm);
        }
    }

    private static void Inverse(Span<float> low, Span<float> high, int next, int length)
    {
        if (length > 1)
        {
            Scale(low, high, 1 / Norm, Norm);
            for (int step = Lifts.Length - 1; step >= 0; step--)
            {
                Apply(low, high, next, step, -Lifts[step]);
            }
        }
    }

    // The quadrant is treated as one long line: where rows wrap, only the spoiled margin is affected.
    private static void Apply(Span<float> low, Span<float> high, int next, int step, float weight)
    {
        bool predicts = step % 2 == 0;
        Span<float> target = predicts ? high[..^next] : low[next..];
        Span<float> source = predicts ? low : high;
        Elementwise.Map(new Lift(weight), target, source, source[next..], target);
    }

    private static void Scale(Span<float> low, Span<float> high, float lowScale, float highScale)
    {
        Elementwise.Map(new Affine(lowScale), low, low);
        Elementwise.Map(new Affine(highScale), high, high);
    }
}
