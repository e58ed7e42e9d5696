using System.Runtime.InteropServices;
using CsCheck;
using Lic.Engine;
using Lic.Engine.Kernels;
using Lic.Schemes.Pyramid;

namespace Lic.Core.Tests;

[TestClass]
public sealed class KernelTests
{
    private static readonly int[] Widths = [32, 128, 256, 512];

    [TestMethod]
    public void EveryVectorWidthGivesThePlainLoopsBits() =>
        Gen.Select(Gen.Int[1, 70], Gen.Int[1, 450], Gen.Int[1, 15], Gen.Bool, Gen.Int).ForAll(60, sample =>
        {
            (int outputs, int lanes, int count, bool fixedPoint, int seed) = sample;
            CheckProduct(outputs, lanes, count, fixedPoint, new Random(seed));
        });

    [TestMethod]
    [DataRow(0)]
    [DataRow(9)]
    public void AProductOutsideItsInputIsRefused(int position)
    {
        var matrix = new PackedMatrix([1, 2], [0], fixedPoint: false);
        var taps = new Offsets([-1, 1]);
        Assert.ThrowsExactly<ArgumentException>(() => matrix.Multiply(new int[10], [position], taps, new int[96]));
    }

    [TestMethod]
    public void ConversionsMatchPlainLoops() => Gen.Float[-90, 90].Array[1, 70].ForAll(100, values =>
    {
        short[] shorts = new short[values.Length];
        float[] back = new float[values.Length];
        static short Rounded(float value) => (short)MathF.Round(Math.Clamp(value * 512, -32767, 32767));
        Elementwise.ToShorts(values, 512, -32767, 32767, shorts);
        CollectionAssert.AreEqual(Array.ConvertAll(values, Rounded), shorts);
        Elementwise.ToFloats(shorts, 0.5f, back);
        CollectionAssert.AreEqual(Array.ConvertAll(shorts, value => value * 0.5f), back);
        byte[] bytes = Array.ConvertAll(shorts, value => (byte)value);
        Elementwise.ToFloats<byte>(bytes, back);
        CollectionAssert.AreEqual(Array.ConvertAll(bytes, value => (float)value), back);
        Elementwise.ToFloats<sbyte>(MemoryMarshal.Cast<byte, sbyte>(bytes), back);
        CollectionAssert.AreEqual(Array.ConvertAll(bytes, value => (float)(sbyte)value), back);
    });

    [TestMethod]
    public void RectifyingMatchesAPlainLoop() => Gen.Int.Array[96].ForAll(50, sums =>
    {
        short[] rows = new short[100];
        PackedValues.Rectify(sums, 48, 12, rows, 52);
        short[] expected = Array.ConvertAll(sums, sum => (short)Math.Clamp((sum + 2048) >> 12, 0, short.MaxValue));
        CollectionAssert.AreEqual(expected, rows[..48].Concat(rows[52..]).ToArray());
    });

    [TestMethod]
    public void InterleavingMatchesAPlainLoop() => Gen.Float[-90, 90].Array[2, 70].ForAll(60, values =>
    {
        float[] evens = [.. values.Where((_, i) => i % 2 == 0)];
        float[] odds = [.. values.Where((_, i) => i % 2 == 1)];
        float[] joined = new float[values.Length];
        Elementwise.Interleave(evens, odds, joined);
        CollectionAssert.AreEqual(values, joined);

        float[] first = new float[odds.Length];
        float[] second = new float[odds.Length];
        Elementwise.Deinterleave(values.AsSpan(0, 2 * odds.Length), first, second);
        CollectionAssert.AreEqual(evens[..odds.Length], first);
        CollectionAssert.AreEqual(odds, second);
    });

    [TestMethod]
    public void PortableFunctionsAreAccurate() => Gen.Float[-25, 25].Array[1, 20].ForAll(100, values =>
    {
        float[] sigmoids = new float[values.Length], tanhs = new float[values.Length];
        Elementwise.Map(default(Sigmoid), values, sigmoids);
        Elementwise.Map(default(Tanh), values, tanhs);
        for (int i = 0; i < values.Length; i++)
        {
            Assert.AreEqual(1 / (1 + Math.Exp(-values[i])), sigmoids[i], 1.5e-6);
            Assert.AreEqual(Math.Tanh(values[i]), tanhs[i], 3e-6);
            Assert.AreEqual(1, PortableMath.Exp(values[i]) / Math.Exp(values[i]), 1e-12);
            Assert.AreEqual(values[i], PortableMath.Log(Math.Exp(values[i])), 1e-12);
        }
    });

    [TestMethod]
    public void TheWaveletInvertsItselfAtAnySize() => Gen.Select(Gen.Int[1, 40], Gen.Int[1, 40]).ForAll(80, size =>
    {
        (int width, int height) = size;
        float[] samples = Draw(new Random(width), width * height), row = new float[width];
        Level level = Level.Of(width, height)[0];
        void Read(int x, int y, Span<float> run) => samples.AsSpan((y * width) + x, run.Length).CopyTo(run);
        using var block = LiftingBlock.Read(Read, level, level.Grid.Grow(2 * LiftingBlock.Reach), 1);
        block.Analyse(level);
        block.Synthesise(level);
        for (int y = 0; y < height; y++)
        {
            block.CopyRow(0, 0, y, row);
            Assert.IsLessThan(1e-5, row.Select((value, x) => Math.Abs(value - samples[(y * width) + x])).Max());
        }
    });

    private static void CheckProduct(int outputs, int lanes, int count, bool fixedPoint, Random random)
    {
        float[] weights = Draw(random, outputs * lanes * (fixedPoint ? 2 : 1));
        float[] biases = Draw(random, outputs);
        float[] floats = Draw(random, 600);
        int[] input = fixedPoint ? [.. floats.Select(_ => (int)random.NextInt64())] : [.. MemoryMarshal.Cast<float, int>(floats)];
        int[] positions = [.. Enumerable.Range(0, count).Select(_ => random.Next(100, 400))];
        int[] taps = [.. Enumerable.Range(0, lanes).Select(_ => random.Next(-100, 200))];
        var matrix = new PackedMatrix(weights, biases, fixedPoint);
        Func<int, int, int> plain = fixedPoint ? WholeSum : FloatSum;
        int[] expected = [.. positions.SelectMany(position => Enumerable.Range(0, outputs).Select(o => plain(position, o)))];
        foreach (int bits in Widths)
        {
            int[] result = new int[matrix.OutputLength(count)];
            matrix.Multiply(input, positions, new Offsets(taps), result, bits);
            int[] used = [.. result.Chunk(matrix.Stride).Take(count).SelectMany(row => row[..outputs])];
            CollectionAssert.AreEqual(expected, used);
        }

        int Fix(float value, int extraBits = 0) => (int)Math.Round((double)value * (1 << (matrix.WeightBits + extraBits)));

        int WholeSum(int position, int o)
        {
            int sum = Fix(biases[o], PackedMatrix.ActivationBits);
            for (int k = 0; k < lanes; k++)
            {
                int lane = input[position + taps[k]];
                int at = 2 * ((o * lanes) + k);
                sum += ((short)lane * Fix(weights[at])) + ((lane >> 16) * Fix(weights[at + 1]));
            }

            return sum;
        }

        int FloatSum(int position, int o)
        {
            float sum = biases[o];
            for (int k = 0; k < lanes; k++)
            {
                sum += (float)(floats[position + taps[k]] * weights[(o * lanes) + k]);
            }

            return BitConverter.SingleToInt32Bits(sum);
        }
    }

    private static float[] Draw(Random random, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => (2 * random.NextSingle()) - 1)];
}
