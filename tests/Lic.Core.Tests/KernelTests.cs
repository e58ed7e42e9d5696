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
    public void EveryVectorWidthGivesThePlainLoopsBits() => Gen.Select(Gen.Int[1, 70], Gen.Int[1, 450], Gen.Int[1, 15], Gen.Bool, Gen.Int).ForAll(60, sample =>
    {
        (int outputs, int lanes, int count, bool fixedPoint, int seed) = sample;
        var random = new Random(seed);
        float[] weights = Draw(random, outputs * lanes * (fixedPoint ? 2 : 1)), biases = Draw(random, outputs), floats = Draw(random, 600);
        int[] input = fixedPoint ? [.. floats.Select(_ => (int)random.NextInt64())] : [.. MemoryMarshal.Cast<float, int>(floats)];
        int[] positions = [.. Enumerable.Range(0, count).Select(_ => random.Next(100, 400))], taps = [.. Enumerable.Range(0, lanes).Select(_ => random.Next(-100, 200))];
        var matrix = new PackedMatrix(weights, biases, fixedPoint);
        int Fix(float value, int bits) => (int)Math.Round((double)value * (1 << bits));
        int Plain(int position, int o)
        {
            (int whole, float sum) = (Fix(biases[o], matrix.WeightBits + PackedMatrix.ActivationBits), biases[o]);
            for (int k = 0; k < lanes; k++)
            {
                int lane = input[position + taps[k]], at = (o * lanes) + k;
                whole += fixedPoint ? ((short)lane * Fix(weights[2 * at], matrix.WeightBits)) + ((lane >> 16) * Fix(weights[(2 * at) + 1], matrix.WeightBits)) : 0;
                sum += (float)(floats[position + taps[k]] * weights[at]);
            }

            return fixedPoint ? whole : BitConverter.SingleToInt32Bits(sum);
        }

        int[] expected = [.. positions.SelectMany(position => Enumerable.Range(0, outputs).Select(o => Plain(position, o)))];
        foreach (int bits in Widths)
        {
            int[] result = new int[matrix.OutputLength(count)];
            matrix.Multiply(input, positions, new Offsets(taps), result, bits);
            CollectionAssert.AreEqual(expected, result.Chunk(matrix.Stride).Take(count).SelectMany(row => row[..outputs]).ToArray());
        }
    });

    [TestMethod]
    [DataRow(0)]
    [DataRow(9)]
    public void AProductOutsideItsInputIsRefused(int position) => Assert.ThrowsExactly<ArgumentException>(() =>
        new PackedMatrix([1, 2], [0], fixedPoint: false).Multiply(new int[10], [position], new Offsets([-1, 1]), new int[96]));

    [TestMethod]
    public void ConversionsMatchPlainLoops() => Gen.Select(Gen.Float[-90, 90].Array[1, 70], Gen.Int.Array[96]).ForAll(100, sample =>
    {
        (float[] values, int[] sums) = sample;
        short[] shorts = new short[values.Length], activations = new short[96];
        float[] back = new float[values.Length];
        Elementwise.ToShorts(values, 512, -32767, 32767, shorts);
        CollectionAssert.AreEqual(Array.ConvertAll(values, value => (short)MathF.Round(Math.Clamp(value * 512, -32767, 32767))), shorts);
        Elementwise.ToFloats(shorts, 0.5f, back);
        CollectionAssert.AreEqual(Array.ConvertAll(shorts, value => value * 0.5f), back);
        byte[] bytes = Array.ConvertAll(shorts, value => (byte)value);
        Elementwise.ToFloats<byte>(bytes, back);
        CollectionAssert.AreEqual(Array.ConvertAll(bytes, value => (float)value), back);
        Elementwise.ToFloats<sbyte>(MemoryMarshal.Cast<byte, sbyte>(bytes), back);
        CollectionAssert.AreEqual(Array.ConvertAll(bytes, value => (float)(sbyte)value), back);
        Elementwise.Requantise(sums, 2, 48, 12, -100, activations, 48);
        CollectionAssert.AreEqual(Array.ConvertAll(sums, sum => (short)Math.Clamp((sum + 2048) >> 12, -100, short.MaxValue)), activations);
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
        using var block = LiftingBlock.Read((x, y, run) => samples.AsSpan((y * width) + x, run.Length).CopyTo(run), level, level.Grid.Grow(2 * LiftingBlock.Reach), 1);
        block.Analyse(level);
        block.Synthesise(level);
        for (int y = 0; y < height; y++)
        {
            block.CopyRow(0, 0, y, row);
            Assert.IsLessThan(1e-5, row.Select((value, x) => Math.Abs(value - samples[(y * width) + x])).Max());
        }
    });

    private static float[] Draw(Random random, int count) => [.. Enumerable.Range(0, count).Select(_ => (2 * random.NextSingle()) - 1)];
}
