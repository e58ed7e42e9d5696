using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Lic.Jpeg.Coding;

/// <summary>
/// A plane that is already coded, seen on the grid of a later one: the coefficients that it would have had there. Where the later
/// plane is subsampled, they are those of the guide's samples, averaged in boxes.
/// </summary>
internal sealed class GuidePlane
{
    private const int Side = Zigzag.Side;

    private readonly CoefficientPlane plane;

    // For each of the guide's blocks along a side of the later block: what each of its waves becomes in that block.
    private readonly Vector256<float>[][] across;
    private readonly Vector256<float>[][] down;

    private GuidePlane(CoefficientPlane plane, CoefficientPlane later)
    {
        this.plane = plane;
        across = Shrinkings(plane.Across / later.Across);
        down = Shrinkings(plane.Down / later.Down);
    }

    /// <summary>How many of its blocks lie in one of the later plane.</summary>
    public int Blocks => across.Length * down.Length;

    /// <summary>
    /// The first plane, and the one just before if that is another. Null where there is none, or it does not fit.
    /// </summary>
    public static GuidePlane?[] For(CoefficientPlane[] planes, int index)
    {
        CoefficientPlane later = planes[index];
        return [index > 0 ? IfFitting(planes[0]) : null, index > 1 ? IfFitting(planes[index - 1]) : null];

        GuidePlane? IfFitting(CoefficientPlane guide) =>
            guide.Across % later.Across == 0 && guide.Down % later.Down == 0 ? new GuidePlane(guide, later) : null;
    }

    /// <summary>Dequantised, in zigzag order.</summary>
    [MethodImpl(Hot.Loop)]
    public void Read(int x, int y, Span<float> coefficients)
    {
        if (Blocks == 1)
        {
            ReadOnlySpan<short> block = plane.Block(x, y);
            for (int k = 0; k < block.Length; k++)
            {
                coefficients[k] = (float)block[k] * plane.Steps[k];
            }

            return;
        }

        Span<Vector256<float>> halfway = stackalloc Vector256<float>[Side];
        Span<Vector256<float>> result = stackalloc Vector256<float>[Side];
        for (int row = 0; row < down.Length; row++)
        {
            halfway.Clear();
            for (int column = 0; column < across.Length; column++)
            {
                ReadOnlySpan<short> block = plane.Block((x * across.Length) + column, (y * down.Length) + row);
                Dct.MapAcross(block, plane.Steps, across[column], halfway);
            }

            Dct.MapDown(halfway, down[row], result);
        }

        ReadOnlySpan<float> natural = MemoryMarshal.Cast<Vector256<float>, float>(result);
        for (int k = 0; k < coefficients.Length; k++)
        {
            coefficients[k] = natural[Zigzag.Natural[k]];
        }
    }

    private static Vector256<float>[][] Shrinkings(int factor)
    {
        return [.. Enumerable.Range(0, factor).Select(part => Array.ConvertAll(Dct.Waves, wave => Shrink(wave, part)))];

        Vector256<float> Shrink(Vector256<float> wave, int part)
        {
            Span<float> shares = stackalloc float[Side];
            for (int frequency = 0; frequency < Side; frequency++)
            {
                for (int x = 0; x < Side; x++)
                {
                    shares[frequency] += wave[x] * Dct.Waves[frequency][((part * Side) + x) / factor] / factor;
                }
            }

            return Vector256.Create<float>(shares);
        }
    }
}
