using System.Numerics;
using System.Runtime.CompilerServices;
using Lic.Engine.Kernels;
using Lic.Entropy;

namespace Lic.Schemes.Pyramid;

/// <summary>
/// A small linear filter that the encoder fits to one picture, and that follows restoration. It knows what the network
/// cannot: how sharp and how grainy this picture was. Each colour gains a weighted sum of nine features:
/// <list type="bullet">
/// <item>restoration's change to each of the three colours;</item>
/// <item>the synthesised colour's own four curvatures: across, down and along both diagonals;</item>
/// <item>for each other colour in turn, its curvature across plus its curvature down.</item>
/// </list>
/// </summary>
internal sealed class TouchUp
{
    public const int Features = 9;

    /// <summary>Weights are in these parts of 1.</summary>
    public const int WeightUnit = 128;

    public const int MaxWeight = 2 * WeightUnit;

    // A row's planes are each colour's change, its four curvatures, and the sum of the first two of those.
    private const int PlanesPerColour = 6;
    private const int Directions = 4;

    // In base steps. An edge's curvature is far larger than anything that was lost of it.
    private const float CurvatureLimit = 2;

    /// <summary>By colour and then feature.</summary>
    public int[] Weights { get; } = new int[3 * Features];

    public bool IsUsed => Array.Exists(Weights, weight => weight != 0);

    /// <summary>The floats that <see cref="Describe"/> fills for a row.</summary>
    public static int PlanesLength(int width) => 3 * PlanesPerColour * width;

    /// <summary>Which of a row's planes holds a colour's feature.</summary>
    public static int PlaneOf(int colour, int feature) => feature switch
    {
        < 3 => feature * PlanesPerColour,
        < 3 + Directions => (colour * PlanesPerColour) + feature - 2,
        _ => ((colour + feature - 2 - Directions) % 3 * PlanesPerColour) + PlanesPerColour - 1,
    };

    /// <summary>Fills one colour's planes of a row.</summary>
    /// <param name="around">The synthesised colour, from the pixel above and left of the row's first on.</param>
    /// <param name="stride">From one of its rows to the next.</param>
    /// <param name="restored">The row after restoration.</param>
    /// <param name="step">The picture's base step.</param>
    /// <param name="planes">All the row's planes.</param>
    /// <param name="colour">Which colour it is.</param>
    [MethodImpl(Hot.Loop)]
    public static void Describe(
        ReadOnlySpan<float> around, int stride, ReadOnlySpan<float> restored, float step, Span<float> planes, int colour)
    {
        int width = restored.Length;
        int middle = stride + 1;
        planes = planes[(colour * PlanesPerColour * width)..];
        Elementwise.MapApart(default(Difference), restored, around[middle..], restored, planes[..width]);
        ReadOnlySpan<int> neighbours = [1, stride, stride + 1, stride - 1];
        for (int direction = 0; direction < Directions; direction++)
        {
            ReadOnlySpan<float> before = around[(middle - neighbours[direction])..];
            ReadOnlySpan<float> after = around[(middle + neighbours[direction])..];
            Span<float> plane = planes.Slice((1 + direction) * width, width);
            Elementwise.MapApart(new Curvature(CurvatureLimit * step), before, around[middle..], after, plane);
        }

        Span<float> both = planes.Slice((PlanesPerColour - 1) * width, width);
        Elementwise.MapApart(default(Sum), planes[width..], planes[(2 * width)..], planes, both);
    }

    /// <summary>Adds to a restored row, one colour after another.</summary>
    [MethodImpl(Hot.Loop)]
    public void Apply(ReadOnlySpan<float> planes, int colours, Span<float> restored)
    {
        int width = restored.Length / colours;
        for (int i = 0; i < colours * Features; i++)
        {
            (int colour, int feature) = Math.DivRem(i, Features);
            if (Weights[i] != 0)
            {
                Span<float> row = restored.Slice(colour * width, width);
                ReadOnlySpan<float> plane = planes[(PlaneOf(colour, feature) * width)..];
                Elementwise.Map(new AddScaled((float)Weights[i] / WeightUnit), row, plane, row);
            }
        }
    }

    /// <summary>Writes the weights, or reads them: a flag for each colour, and then that colour's.</summary>
    public void Code(SymbolCoder coder, int colours)
    {
        var lengths = new AdaptiveBit[6];
        for (int colour = 0; colour < colours; colour++)
        {
            Span<int> weights = Weights.AsSpan(colour * Features, Features);
            bool used = coder.Bits(weights.ContainsAnyExcept(0) ? 1 : 0, 1) == 1;
            for (int feature = 0; feature < Features && used; feature++)
            {
                weights[feature] = Math.Clamp(coder.Signed(weights[feature], lengths), -MaxWeight, MaxWeight);
            }
        }
    }

    /// <summary>(a + c) - (b + b), clamped.</summary>
    private readonly struct Curvature(float limit) : IFormula
    {
        [MethodImpl(Hot.Inline)]
        public Vector<float> Of(Vector<float> a, Vector<float> b, Vector<float> c) =>
            Elementwise.Clamp(a + c - (b + b), -limit, limit);
    }
}
