using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Lic.Engine.Kernels;

/// <summary>
/// A layer's weights, laid out for the one kernel behind every convolution and dense layer:
/// output[p, o] = bias[o] + the sum over k, in rising order, of input[positions[p] + offsets[k]] * weight[o, k].
/// Vectors run across outputs, so each sum has the same order at every vector width.
/// </summary>
internal sealed unsafe class PackedMatrix
{
    /// <summary>Fraction bits of a 16-bit activation, which therefore spans -64 to 64.</summary>
    public const int ActivationBits = 9;

    /// <summary>Positions in a register tile. An output needs room for a whole number of tiles.</summary>
    public const int TileRows = 6;

    private const int Block = 16;
    private const int MaxWeightBits = 12;

    // Inputs taken in one pass, so that a block's weights (16 KB) stay in the first-level cache.
    private const int PassLength = 256;

    private readonly int[] storage;
    private readonly int start;
    private readonly int[] bias;
    private readonly bool fixedPoint;

    /// <param name="weights">Output by output. Fixed point needs an even number of inputs.</param>
    /// <param name="biases">One for each output.</param>
    /// <param name="fixedPoint">Whether inputs are pairs of 16-bit activations and sums are integers, not floats.</param>
    [MethodImpl(Hot.Loop)]
    public PackedMatrix(ReadOnlySpan<float> weights, ReadOnlySpan<float> biases, bool fixedPoint)
    {
        this.fixedPoint = fixedPoint;
        int inputs = weights.Length / biases.Length;
        Lanes = fixedPoint ? inputs / 2 : inputs;
        Stride = (biases.Length + Block - 1) / Block * Block;
        WeightBits = fixedPoint ? FractionBits(weights) : 0;
        bias = new int[Stride];
        storage = GC.AllocateArray<int>((Stride * Lanes) + Block, pinned: true);
        start = (int)(-(long)Unsafe.AsPointer(ref storage[0]) & 63) / sizeof(int);
        for (int o = 0; o < biases.Length; o++)
        {
            bias[o] = fixedPoint ? Fix(biases[o], WeightBits + ActivationBits, 1 << 30) : BitConverter.SingleToInt32Bits(biases[o]);
            ReadOnlySpan<float> row = weights.Slice(o * inputs, inputs);
            for (int k = 0, at = start + (o / Block * Block * Lanes) + (o % Block); k < Lanes; k++, at += Block)
            {
                storage[at] = fixedPoint
                    ? (ushort)Fix(row[2 * k], WeightBits, short.MaxValue) | (Fix(row[(2 * k) + 1], WeightBits, short.MaxValue) << 16)
                    : BitConverter.SingleToInt32Bits(row[k]);
            }
        }
    }

    /// <summary>The 32-bit inputs that each position reads.</summary>
    public int Lanes { get; }

    /// <summary>The outputs of each position, padded with zeros to whole blocks.</summary>
    public int Stride { get; }

    /// <summary>Fraction bits of a fixed-point weight.</summary>
    public int WeightBits { get; }

    public int OutputLength(int positions) => (positions + TileRows - 1) / TileRows * TileRows * Stride;

    /// <summary>Multiplies at the widest vector that the processor has, up to <paramref name="maxBits"/>.</summary>
    [MethodImpl(Hot.Loop)]
    public void Multiply(ReadOnlySpan<int> input, ReadOnlySpan<int> positions, Offsets offsets, Span<int> output, int maxBits = 512)
    {
        if (positions.IsEmpty)
        {
            return;
        }

        (long first, long last) = Offsets.Extremes(positions);
        if (offsets.Values.Length != Lanes || first + offsets.Min < 0 || last + offsets.Max >= input.Length
            || output.Length < OutputLength(positions.Length))
        {
            throw new ArgumentException("The product would reach outside its buffers.");
        }

        fixed (int* source = input, places = positions, taps = offsets.Values, target = output, biases = bias, weights = &storage[start])
        {
            var job = new Job(source, places, positions.Length, taps, weights, biases, target);

            // The widest kernel takes blocks in pairs, and leaves an odd one to the next.
            int done = maxBits >= 512 && Vector512.IsHardwareAccelerated && Avx512BW.IsSupported ? Stride & (-2 * Block) : 0;
            if (done > 0 && fixedPoint)
            {
                Run<Pairs512, Vector512<int>>(job, 0, done);
            }
            else if (done > 0)
            {
                Run<Float512, Vector512<float>>(job, 0, done);
            }

            if (fixedPoint && maxBits >= 256 && Avx2.IsSupported)
            {
                Run<Pairs256, Vector256<int>>(job, done, Stride);
            }
            else if (fixedPoint && maxBits >= 128 && Pairs128.IsSupported)
            {
                Run<Pairs128, Vector128<int>>(job, done, Stride);
            }
            else if (fixedPoint)
            {
                Run<PairsScalar, int>(job, done, Stride);
            }
            else if (maxBits >= 256 && Vector256.IsHardwareAccelerated)
            {
                Run<Float256, Vector256<float>>(job, done, Stride);
            }
            else if (maxBits >= 128 && Vector128.IsHardwareAccelerated)
            {
                Run<Float128, Vector128<float>>(job, done, Stride);
            }
            else
            {
                Run<FloatScalar, float>(job, done, Stride);
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private static int FractionBits(ReadOnlySpan<float> weights)
    {
        float largest = 0;
        foreach (float weight in weights)
        {
            largest = Math.Max(largest, Math.Abs(weight));
        }

        int bits = MaxWeightBits;
        while (bits > 1 && largest * (1 << bits) > short.MaxValue)
        {
            bits--;
        }

        return bits;
    }

    [MethodImpl(Hot.Inline)]
    private static int Fix(float value, int bits, int limit) => (int)Math.Round(Math.Clamp((double)value * (1 << bits), -limit, limit));

    /// <summary>Six positions by two vectors of outputs, held in twelve registers.</summary>
    [MethodImpl(Hot.Loop | MethodImplOptions.NoInlining)]
    private static void Tile<TLanes, T>(int** rows, int* taps, int* end, int* weights, nint second, int* from, nint fromStride, int* to, nint toStride)
        where TLanes : struct, ILanes<T>
        where T : unmanaged
    {
        int* r0 = rows[0], r1 = rows[1], r2 = rows[2], r3 = rows[3], r4 = rows[4], r5 = rows[5];
        T a0 = Load(from, 0), b0 = Load(from, 1), a1 = Load(from += fromStride, 0), b1 = Load(from, 1);
        T a2 = Load(from += fromStride, 0), b2 = Load(from, 1), a3 = Load(from += fromStride, 0), b3 = Load(from, 1);
        T a4 = Load(from += fromStride, 0), b4 = Load(from, 1), a5 = Load(from += fromStride, 0), b5 = Load(from, 1);
        do
        {
            nint tap = *taps;
            T left = Load(weights, 0), right = Load(weights + second, 0);
            T x = TLanes.Broadcast(r0 + tap);
            a0 = TLanes.MultiplyAdd(a0, x, left);
            b0 = TLanes.MultiplyAdd(b0, x, right);
            x = TLanes.Broadcast(r1 + tap);
            a1 = TLanes.MultiplyAdd(a1, x, left);
            b1 = TLanes.MultiplyAdd(b1, x, right);
            x = TLanes.Broadcast(r2 + tap);
            a2 = TLanes.MultiplyAdd(a2, x, left);
            b2 = TLanes.MultiplyAdd(b2, x, right);
            x = TLanes.Broadcast(r3 + tap);
            a3 = TLanes.MultiplyAdd(a3, x, left);
            b3 = TLanes.MultiplyAdd(b3, x, right);
            x = TLanes.Broadcast(r4 + tap);
            a4 = TLanes.MultiplyAdd(a4, x, left);
            b4 = TLanes.MultiplyAdd(b4, x, right);
            x = TLanes.Broadcast(r5 + tap);
            a5 = TLanes.MultiplyAdd(a5, x, left);
            b5 = TLanes.MultiplyAdd(b5, x, right);
            weights += Block;
        }
        while (++taps < end);

        Store(to, a0, b0);
        Store(to += toStride, a1, b1);
        Store(to += toStride, a2, b2);
        Store(to += toStride, a3, b3);
        Store(to += toStride, a4, b4);
        Store(to + toStride, a5, b5);

        [MethodImpl(Hot.Inline)]
        static T Load(int* at, int vector) => Unsafe.ReadUnaligned<T>((T*)at + vector);

        [MethodImpl(Hot.Inline)]
        static void Store(int* at, T first, T second)
        {
            Unsafe.WriteUnaligned(at, first);
            Unsafe.WriteUnaligned((T*)at + 1, second);
        }
    }

    [MethodImpl(Hot.Loop)]
    private void Run<TLanes, T>(in Job job, int firstOutput, int endOutput)
        where TLanes : struct, ILanes<T>
        where T : unmanaged
    {
        int** rows = stackalloc int*[TileRows];
        int width = 2 * sizeof(T) / sizeof(int), stride = Stride, lanes = Lanes, second = width > Block ? Block * lanes : width / 2;
        for (int pass = 0; pass < lanes;)
        {
            int end = lanes - pass < PassLength * 3 / 2 ? lanes : pass + PassLength;
            for (int o = firstOutput; o < endOutput; o += width)
            {
                int* weights = job.Weights + ((o & -Block) * lanes) + (pass * Block) + (o & (Block - 1));
                for (int p = 0; p < job.Count; p += TileRows)
                {
                    for (int row = 0; row < TileRows; row++)
                    {
                        rows[row] = job.Input + job.Positions[Math.Min(p + row, job.Count - 1)];
                    }

                    int* to = job.Output + (p * stride) + o;
                    Tile<TLanes, T>(rows, job.Taps + pass, job.Taps + end, weights, second, pass == 0 ? job.Bias + o : to, pass == 0 ? 0 : stride, to, stride);
                }
            }

            pass = end;
        }
    }

    private readonly struct Job(int* input, int* positions, int count, int* taps, int* weights, int* bias, int* output)
    {
        public readonly int* Input = input, Positions = positions, Taps = taps, Weights = weights, Bias = bias, Output = output;
        public readonly int Count = count;
    }
}
