using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Sums = System.Runtime.Intrinsics.Vector256<int>;
using Values = System.Runtime.Intrinsics.Vector256<short>;

namespace Lic.Engine.Kernels;

/// <summary>
/// A 3x3 convolution by Winograd's F(2x2, 3x3) (Lavin and Gray, 2016): 16 products for a tile of four outputs, not 36.
/// Along each axis, for four inputs d and three weights g:
/// <code>
/// m = (d0 - d2, d1 + d2, d2 - d1, d1 - d3) * (2 g0, g0 + g1 + g2, g0 - g1 + g2, 2 g2)
/// y = (m0 + m1 + m2, m1 - m2 - m3)
/// </code>
/// All of it is integer arithmetic, so the result is exactly <see cref="Gain"/> times the plain sum, wrapped to 32 bits.
/// </summary>
internal sealed unsafe class Winograd
{
    public const int Gain = 4;

    /// <summary>The largest weight, so that a sum of nine fits 16 bits.</summary>
    public const int MaxWeight = short.MaxValue / 9;

    /// <summary>The most tiles in one call: enough to reuse the weights, few enough that the products stay in cache.</summary>
    public const int Batch = 4 * PackedMatrix.TileRows;

    private const int Points = 16;

    private readonly PackedMatrix[] matrices = new PackedMatrix[Points];
    private readonly Offsets inOrder;
    private readonly int[] rows;
    private readonly int channels;
    private readonly int filters;

    /// <param name="weights">As [filters, channels, 3, 3]. Both counts are multiples of 16.</param>
    /// <param name="biases">What is added to each filter's result.</param>
    [MethodImpl(Hot.Loop)]
    public Winograd(ReadOnlySpan<short> weights, ReadOnlySpan<int> biases)
    {
        filters = biases.Length;
        channels = weights.Length / 9 / filters;
        inOrder = new Offsets(Offsets.Ramp(channels / 2));
        rows = Offsets.Ramp(Batch, channels / 2);

        ReadOnlySpan<int> mixes = [2, 0, 0, 1, 1, 1, 1, -1, 1, 0, 0, 2];
        short[] mixed = new short[filters * channels];
        for (int point = 0; point < Points; point++)
        {
            ReadOnlySpan<int> down = mixes.Slice(3 * (point / 4), 3);
            ReadOnlySpan<int> across = mixes.Slice(3 * (point % 4), 3);
            for (int i = 0; i < mixed.Length; i++)
            {
                int sum = 0;
                for (int row = 0, at = 9 * i; row < 3; row++, at += 3)
                {
                    int mixedRow = (across[0] * weights[at]) + (across[1] * weights[at + 1]) + (across[2] * weights[at + 2]);
                    sum += down[row] * mixedRow;
                }

                mixed[i] = (short)sum;
            }

            // The product m1 of both axes is the one that each of the four outputs takes once.
            matrices[point] = new PackedMatrix(mixed, point == 5 ? biases : new int[filters]);
        }
    }

    /// <summary>The lanes of scratch space that <see cref="Run"/> needs.</summary>
    public int ScratchLength => Points * (InputsLength + ProductsLength);

    // The odd cache line keeps the sixteen points' buffers out of each other's cache sets.
    private int InputsLength => (Batch * channels / 2) + 16;

    private int ProductsLength => (Batch * filters) + 16;

    /// <summary>The sums of two rows of outputs, the upper row first, each two positions long for every tile.</summary>
    /// <param name="input">From the position above and left of the first output on.</param>
    /// <param name="rowLength">The values from one row of the input to the next.</param>
    /// <param name="tiles">At most <see cref="Batch"/>.</param>
    /// <param name="scratch">Of <see cref="ScratchLength"/>.</param>
    /// <param name="sums">Where the results go.</param>
    [MethodImpl(Hot.Loop)]
    public void Run(ReadOnlySpan<short> input, int rowLength, int tiles, Span<int> scratch, Span<int> sums)
    {
        input = input[..((3 * rowLength) + (((2 * tiles) + 2) * channels))];
        ReadOnlySpan<int> positions = rows.AsSpan(0, tiles);
        Span<int> inputs = scratch[..(Points * InputsLength)];
        Span<int> products = scratch.Slice(inputs.Length, Points * ProductsLength);
        fixed (short* source = input)
        fixed (int* target = inputs)
        {
            MixInputs(source, rowLength, tiles, (short*)target);
        }

        for (int point = 0; point < Points; point++)
        {
            matrices[point].Multiply(inputs[(point * InputsLength)..], positions, inOrder, products[(point * ProductsLength)..]);
        }

        fixed (int* source = products, target = sums[..(4 * tiles * filters)])
        {
            MixProducts(source, tiles, target);
        }
    }

    [MethodImpl(Hot.Loop | MethodImplOptions.NoInlining)]
    private void MixInputs(short* input, nint rowLength, int tiles, short* mixed)
    {
        nint next = channels;
        nint point = 2 * InputsLength;
        for (int tile = 0; tile < tiles; tile++, input += next)
        {
            for (short* end = input + next; input < end; input += PackedValues.Group, mixed += PackedValues.Group)
            {
                Across(input + rowLength, next, out var b0, out var b1, out var b2, out var b3);
                Across(input + (2 * rowLength), next, out var c0, out var c1, out var c2, out var c3);
                Store(mixed + (4 * point), point, b0 + c0, b1 + c1, b2 + c2, b3 + c3);
                Store(mixed + (8 * point), point, c0 - b0, c1 - b1, c2 - b2, c3 - b3);
                Across(input, next, out var a0, out var a1, out var a2, out var a3);
                Store(mixed, point, a0 - c0, a1 - c1, a2 - c2, a3 - c3);
                Across(input + (3 * rowLength), next, out var d0, out var d1, out var d2, out var d3);
                Store(mixed + (12 * point), point, b0 - d0, b1 - d1, b2 - d2, b3 - d3);
            }
        }

        [MethodImpl(Hot.Inline)]
        static void Across(short* at, nint next, out Values m0, out Values m1, out Values m2, out Values m3)
        {
            Values second = Vector256.Load(at + next);
            Values third = Vector256.Load(at + (2 * next));
            m0 = Vector256.Load(at) - third;
            m1 = second + third;
            m2 = third - second;
            m3 = second - Vector256.Load(at + (3 * next));
        }

        [MethodImpl(Hot.Inline)]
        static void Store(short* at, nint next, Values m0, Values m1, Values m2, Values m3)
        {
            m0.Store(at);
            m1.Store(at + next);
            m2.Store(at + (2 * next));
            m3.Store(at + (3 * next));
        }
    }

    [MethodImpl(Hot.Loop | MethodImplOptions.NoInlining)]
    private void MixProducts(int* products, int tiles, int* sums)
    {
        nint next = filters;
        nint below = 2 * tiles * next;
        nint point = ProductsLength;
        for (int tile = 0; tile < tiles; tile++, sums += next)
        {
            for (int* end = sums + next; sums < end; sums += Sums.Count, products += Sums.Count)
            {
                Across(products, point, out var left0, out var right0);
                Across(products + (4 * point), point, out var left1, out var right1);
                Across(products + (8 * point), point, out var left2, out var right2);
                Across(products + (12 * point), point, out var left3, out var right3);
                (left0 + left1 + left2).Store(sums);
                (right0 + right1 + right2).Store(sums + next);
                (left1 - left2 - left3).Store(sums + below);
                (right1 - right2 - right3).Store(sums + below + next);
            }
        }

        [MethodImpl(Hot.Inline)]
        static void Across(int* at, nint next, out Sums left, out Sums right)
        {
            Sums m1 = Vector256.Load(at + next);
            Sums m2 = Vector256.Load(at + (2 * next));
            left = Vector256.Load(at) + m1 + m2;
            right = m1 - m2 - Vector256.Load(at + (3 * next));
        }
    }
}
