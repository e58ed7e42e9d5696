using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Lic.Engine.Kernels;

/// <summary>
/// A layer's weights, laid out for the one kernel behind every convolution and dense layer:
/// output[p, o] = bias[o] + the sum over k, in rising order, of input[positions[p] + taps[k]] * weight[o, k].
/// Vectors run across outputs, so each sum has the same order at every vector width.
/// </summary>
internal sealed unsafe class PackedMatrix
{
    /// <summary>Fraction bits of a 16-bit activation, which therefore spans -64 to 64.</summary>
    public const int ActivationBits = 9;

    /// <summary>The activation that stands for 1.</summary>
    public const int One = 1 << ActivationBits;

    /// <summary>Positions in a register tile. An output needs room for a whole number of tiles.</summary>
    public const int TileRows = 6;

    private const int Block = 16;
    private const int MaxWeightBits = 12;
    private const int MaxBias = 1 << 30;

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
        : this(biases.Length, weights.Length / biases.Length / (fixedPoint ? 2 : 1), fixedPoint)
    {
        if (!fixedPoint)
        {
            Fill(MemoryMarshal.Cast<float, int>(weights), MemoryMarshal.Cast<float, int>(biases));
            return;
        }

        WeightBits = FractionBits(weights, short.MaxValue);
        short[] whole = new short[weights.Length];
        for (int i = 0; i < whole.Length; i++)
        {
            whole[i] = (short)Fix(weights[i], WeightBits, short.MaxValue);
        }

        Fill(MemoryMarshal.Cast<short, int>(whole.AsSpan()), FixBiases(biases, WeightBits + ActivationBits));
    }

    /// <summary>A matrix of integers that are already in fixed point.</summary>
    public PackedMatrix(ReadOnlySpan<short> weights, ReadOnlySpan<int> biases)
        : this(biases.Length, weights.Length / biases.Length / 2, fixedPoint: true) =>
        Fill(MemoryMarshal.Cast<short, int>(weights), biases);

    private PackedMatrix(int outputs, int lanes, bool fixedPoint)
    {
        this.fixedPoint = fixedPoint;
        Lanes = lanes;
        Stride = (outputs + Block - 1) / Block * Block;
        bias = new int[Stride];
        storage = GC.AllocateArray<int>((Stride * Lanes) + Block, pinned: true);
        start = (int)(-(long)Unsafe.AsPointer(ref storage[0]) & 63) / sizeof(int);
    }

    /// <summary>The 32-bit inputs that each position reads.</summary>
    public int Lanes { get; }

    /// <summary>The outputs of each position, padded with zeros to whole blocks.</summary>
    public int Stride { get; }

    /// <summary>Fraction bits of a fixed-point weight.</summary>
    public int WeightBits { get; }

    public int OutputLength(int positions) => (positions + TileRows - 1) / TileRows * TileRows * Stride;

    /// <summary>Multiplies at the widest vector that the processor has, up to <paramref name="maxBits"/>.</summary>
    [MethodImpl(Hot.Kernel)]
    public void Multiply(ReadOnlySpan<int> input, ReadOnlySpan<int> positions, Offsets taps, Span<int> output, int maxBits = 512)
    {
        if (positions.IsEmpty)
        {
            return;
        }

        (long first, long last) = Offsets.Extremes(positions);
        bool inputFits = taps.Values.Length == Lanes && first + taps.Min >= 0 && last + taps.Max < input.Length;
        if (!inputFits || output.Length < OutputLength(positions.Length))
        {
            throw new ArgumentException("The product would reach outside its buffers.");
        }

        fixed (int* source = input, places = positions, offsets = taps.Values, target = output)
        fixed (int* biases = bias, weights = &storage[start])
        {
            var job = new Job(source, places, positions.Length, offsets, weights, biases, target);
            if (fixedPoint)
            {
                RunIntegers(job, maxBits);
            }
            else
            {
                RunFloats(job, maxBits);
            }
        }
    }

    /// <summary>The most fraction bits, up to 12, at which no weight passes <paramref name="limit"/>.</summary>
    [MethodImpl(Hot.Loop)]
    public static int FractionBits(ReadOnlySpan<float> weights, int limit)
    {
        float largest = 0;
        foreach (float weight in weights)
        {
            largest = Math.Max(largest, Math.Abs(weight));
        }

        int bits = MaxWeightBits;
        while (bits > 1 && largest * (1 << bits) > limit)
        {
            bits--;
        }

        return bits;
    }

    [MethodImpl(Hot.Inline)]
    public static int Fix(float value, int bits, int limit) =>
        (int)Math.Round(Math.Clamp((double)value * (1 << bits), -limit, limit));

    public static int[] FixBiases(ReadOnlySpan<float> biases, int bits) =>
        Array.ConvertAll(biases.ToArray(), bias => Fix(bias, bits, MaxBias));

    /// <summary>Two vectors of outputs for every position. Six positions at a time are held in twelve registers.</summary>
    [MethodImpl(Hot.Kernel | MethodImplOptions.NoInlining)]
    private static void Sweep<TLanes, T>(Strip* strip)
        where TLanes : struct, ILanes<T>
        where T : unmanaged
    {
        // All that the inner loop does not need stays in memory, or it would crowd that loop's pointers out of the registers.
        do
        {
            int* places = strip->Positions;
            int* input = strip->Input;
            int* r0 = input + places[0], r1 = input + places[1], r2 = input + places[2];
            int* r3 = input + places[3], r4 = input + places[4], r5 = input + places[5];
            int* from = strip->From;
            nint step = strip->FromStride;
            T a0 = Load(from, 0), b0 = Load(from, 1), a1 = Load(from += step, 0), b1 = Load(from, 1);
            T a2 = Load(from += step, 0), b2 = Load(from, 1), a3 = Load(from += step, 0), b3 = Load(from, 1);
            T a4 = Load(from += step, 0), b4 = Load(from, 1), a5 = Load(from += step, 0), b5 = Load(from, 1);
            strip->From = from + step;

            int* taps = strip->Taps, end = strip->TapsEnd, weights = strip->Weights;
            nint second = strip->Second;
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

            int* to = strip->To;
            step = strip->ToStride;
            Store(to, a0, b0);
            Store(to += step, a1, b1);
            Store(to += step, a2, b2);
            Store(to += step, a3, b3);
            Store(to += step, a4, b4);
            Store(to += step, a5, b5);
            strip->To = to + step;
            strip->Positions += TileRows;
        }
        while (--strip->Tiles > 0);

        [MethodImpl(Hot.Inline)]
        static T Load(int* at, int vector) => Unsafe.ReadUnaligned<T>((T*)at + vector);

        [MethodImpl(Hot.Inline)]
        static void Store(int* at, T first, T second)
        {
            Unsafe.WriteUnaligned(at, first);
            Unsafe.WriteUnaligned((T*)at + 1, second);
        }
    }

    /// <summary>Takes each output's lanes in turn, and lays them out in blocks of outputs, lane by lane.</summary>
    [MethodImpl(Hot.Loop)]
    private void Fill(ReadOnlySpan<int> rows, ReadOnlySpan<int> biases)
    {
        biases.CopyTo(bias);
        for (int o = 0; o < biases.Length; o++)
        {
            int first = start + (o / Block * Block * Lanes) + (o % Block);
            for (int k = 0; k < Lanes; k++)
            {
                storage[first + (k * Block)] = rows[(o * Lanes) + k];
            }
        }
    }

    /// <summary>The outputs for 512-bit vectors. That kernel takes blocks in pairs, and leaves an odd one to the next.</summary>
    [MethodImpl(Hot.Inline)]
    private int WidestOutputs(int maxBits) =>
        maxBits >= 512 && Vector512.IsHardwareAccelerated && Avx512BW.IsSupported ? Stride & (-2 * Block) : 0;

    [MethodImpl(Hot.Inline)]
    private void RunIntegers(in Job job, int maxBits)
    {
        int done = WidestOutputs(maxBits);
        if (done > 0)
        {
            Run<Pairs512, Vector512<int>>(job, 0, done);
        }

        if (done == Stride)
        {
            return;
        }

        if (maxBits >= 256 && FusedPairs256.IsSupported)
        {
            Run<FusedPairs256, Vector256<int>>(job, done, Stride);
        }
        else if (maxBits >= 256 && Avx2.IsSupported)
        {
            Run<Pairs256, Vector256<int>>(job, done, Stride);
        }
        else if (maxBits >= 128 && Pairs128.IsSupported)
        {
            Run<Pairs128, Vector128<int>>(job, done, Stride);
        }
        else
        {
            Run<PairsScalar, int>(job, done, Stride);
        }
    }

    [MethodImpl(Hot.Inline)]
    private void RunFloats(in Job job, int maxBits)
    {
        int done = WidestOutputs(maxBits);
        if (done > 0)
        {
            Run<Float512, Vector512<float>>(job, 0, done);
        }

        if (maxBits >= 256 && Vector256.IsHardwareAccelerated)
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

    [MethodImpl(Hot.Kernel)]
    private void Run<TLanes, T>(in Job job, int firstOutput, int endOutput)
        where TLanes : struct, ILanes<T>
        where T : unmanaged
    {
        // A last tile that is not full repeats its last position.
        int whole = job.Count / TileRows;
        int* rest = stackalloc int[TileRows];
        for (int row = 0; row < TileRows; row++)
        {
            rest[row] = job.Positions[Math.Min((whole * TileRows) + row, job.Count - 1)];
        }

        int width = 2 * sizeof(T) / sizeof(int);
        var strip = new Strip { Input = job.Input, ToStride = Stride, Second = width > Block ? Block * Lanes : width / 2 };
        for (int pass = 0, end; pass < Lanes; pass = end)
        {
            end = Lanes - pass < PassLength * 3 / 2 ? Lanes : pass + PassLength;
            strip.Taps = job.Taps + pass;
            strip.TapsEnd = job.Taps + end;
            strip.FromStride = pass == 0 ? 0 : Stride;
            for (int o = firstOutput; o < endOutput; o += width)
            {
                strip.Weights = job.Weights + ((o & -Block) * Lanes) + (pass * Block) + (o & (Block - 1));
                strip.To = job.Output + o;
                strip.From = pass == 0 ? job.Bias + o : strip.To;
                if (whole > 0)
                {
                    strip.Positions = job.Positions;
                    strip.Tiles = whole;
                    Sweep<TLanes, T>(&strip);
                }

                if (whole * TileRows < job.Count)
                {
                    strip.Positions = rest;
                    strip.Tiles = 1;
                    Sweep<TLanes, T>(&strip);
                }
            }
        }
    }

    private readonly struct Job(int* input, int* positions, int count, int* taps, int* weights, int* bias, int* output)
    {
        public readonly int* Input = input, Positions = positions, Taps = taps, Weights = weights, Bias = bias, Output = output;
        public readonly int Count = count;
    }

    /// <summary>Where a <see cref="Sweep"/> stands. Sums start from the biases, or from those of the pass before.</summary>
    private struct Strip
    {
        public int* Input, Positions, Taps, TapsEnd, Weights, From, To;
        public nint FromStride, ToStride;

        /// <summary>How far the second vector's weights lie from the first's.</summary>
        public nint Second;
        public int Tiles;
    }
}
