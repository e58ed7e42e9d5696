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
    private const float Norm = 1.149604398f;

    private readonly Rented<float> values = new(area.Area * 4 * colours);

    public Rect Area => area;

    // Predict, update, predict, update (Daubechies and Sweldens, 1998).
    private static ReadOnlySpan<float> Steps => [-1.586134342f, -0.05298011854f, 0.8829110762f, 0.4435068522f];

    /// <summary>The samples under an area of a level's grid, symmetrically extended past the picture.</summary>
    [MethodImpl(Hot.Loop)]
    public static LiftingBlock Read(RowReader read, Level level, Rect area, int colours)
    {
        var block = new LiftingBlock(area, colours);
        Rect span = area.Grow(1).Finer(1).Clip(level.Width, level.Height);
        using var row = new Rented<float>(span.Width * colours);
        for (int y = 0; y < 2 * area.Height; y++)
        {
            read(span.X, Rect.Mirror((2 * area.Y) + y, level.Height), row.Span);
            for (int colour = 0; colour < colours; colour++)
            {
                ReadOnlySpan<float> samples = row.Span.Slice(colour * span.Width, span.Width);
                Span<float> even = block.Quadrant(colour, 2 * (y & 1)).Slice((y >> 1) * area.Width, area.Width);
                Span<float> odd = block.Quadrant(colour, (2 * (y & 1)) + 1).Slice((y >> 1) * area.Width, area.Width);
                for (int i = 0, x = 2 * area.X; i < even.Length; i++, x += 2)
                {
                    bool inside = x >= 0 && x + 1 < level.Width;
                    even[i] = samples[(inside ? x : Rect.Mirror(x, level.Width)) - span.X];
                    odd[i] = samples[(inside ? x + 1 : Rect.Mirror(x + 1, level.Width)) - span.X];
                }
            }
        }

        return block;
    }

    public Span<float> Quadrant(int colour, int quadrant) => values.Span.Slice(((4 * colour) + quadrant) * area.Area, area.Area);

    /// <summary>Where a grid position lies in each quadrant.</summary>
    public int IndexOf(int x, int y) => ((y - area.Y) * area.Width) + x - area.X;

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
        int start = IndexOf(x >> 1, y >> 1);
        ReadOnlySpan<float> even = Quadrant(colour, 2 * (y & 1))[start..], odd = Quadrant(colour, (2 * (y & 1)) + 1)[start..];
        for (int i = 0; i < samples.Length / 2; i++)
        {
            samples[2 * i] = even[i];
            samples[(2 * i) + 1] = odd[i];
        }

        if (samples.Length % 2 == 1)
        {
            samples[^1] = even[samples.Length / 2];
        }
    }

    public void Dispose() => values.Dispose();

    private static void Forward(Span<float> low, Span<float> high, int next, int length)
    {
        if (length > 1)
        {
            for (int step = 0; step < Steps.Length; step++)
            {
                Apply(low, high, next, step, Steps[step]);
            }

            Scale(low, high, Norm, 1 / Norm);
        }
    }

    private static void Inverse(Span<float> low, Span<float> high, int next, int length)
    {
        if (length > 1)
        {
            Scale(low, high, 1 / Norm, Norm);
            for (int step = Steps.Length - 1; step >= 0; step--)
            {
                Apply(low, high, next, step, -Steps[step]);
            }
        }
    }

    // The quadrant is treated as one long line: where rows wrap, only the spoiled margin is affected.
    private static void Apply(Span<float> low, Span<float> high, int next, int step, float weight)
    {
        Span<float> target = step % 2 == 0 ? high[..^next] : low[next..], source = step % 2 == 0 ? low : high;
        Elementwise.Map(new Lift(weight), target, source, source[next..], target);
    }

    private static void Scale(Span<float> low, Span<float> high, float lowScale, float highScale)
    {
        Elementwise.Map(new Affine(lowScale), low, low);
        Elementwise.Map(new Affine(highScale), high, high);
    }
}
