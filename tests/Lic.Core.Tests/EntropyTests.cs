using CsCheck;
using Lic.Entropy;
using Lic.Schemes.Pyramid;

namespace Lic.Core.Tests;

[TestClass]
public sealed class EntropyTests
{
    [TestMethod]
    public void AnyMixOfBitsAndSymbolsComesBack() => Gen.Select(Gen.Double[0, 0.05].Array[1, 20], Gen.Select(Gen.Int, Gen.Int[1, 65535], Gen.Int[0, 31]).Array[0, 300])
        .ForAll(300, sample =>
        {
            var table = new SymbolTable(SymbolTable.Quantise(-4, sample.Item1));
            int[] Code(SymbolCoder coder, int mask)
            {
                var lengths = new AdaptiveBit[5];
                return [.. sample.Item2.SelectMany(item => (item.Item1 & mask) is var value ? new[]
                {
                    coder.Bit(value < 0, item.Item2) ? 1 : 0,
                    coder.Symbol(value >> item.Item3, table),
                    coder.Signed(value >> 2 >> item.Item3, lengths),
                    coder.Bits(value, item.Item3),
                } : [])];
            }

            var encoder = new SymbolCoder();
            int[] written = Code(encoder, -1);
            CollectionAssert.AreEqual(written, Code(new SymbolCoder(encoder.Finish()), 0));
        });

    [TestMethod]
    public void TheEscapeCodesEveryInteger()
    {
        var table = new SymbolTable(SymbolTable.Quantise(-1, [0.25, 0.5, 0.25]));
        int[] values = [int.MinValue, -2, 2, int.MaxValue, 0];
        var encoder = new SymbolCoder();
        Array.ForEach(values, value => encoder.Symbol(value, table));
        var decoder = new SymbolCoder(encoder.Finish());
        CollectionAssert.AreEqual(values, Array.ConvertAll(values, _ => decoder.Symbol(0, table)));
    }

    [TestMethod]
    public void TheCodeIsAsShortAsItsProbabilitiesSay()
    {
        var table = new SymbolTable(SymbolTable.Quantise(0, [0.9, 0.07, 0.02, 0.01]));
        var random = new Random(1);
        var encoder = new SymbolCoder();
        double bits = Enumerable.Range(0, 100_000).Sum(_ => table.Bits(encoder.Symbol(random.Next(10) == 0 ? random.Next(4) : 0, table)));
        Assert.AreEqual(bits / 8, encoder.Finish().Length, 3);
    }

    [TestMethod]
    public void TheTrellisFindsTheCheapestPath() => Gen.Select(Gen.Float[-4, 4].Array[1, 5], Gen.Int[0, 31]).ForAll(60, sample =>
    {
        const float Lambda = 0.3f;
        (float[] errors, int start) = sample;
        Prediction flat = default;
        double Cost(int i, int state, int index) => (Lambda * flat.Bits(state & 1, Math.Abs(index)))
            + Math.Pow(errors[i] - (index == 0 ? 0 : Math.Sign(index) * flat.Point(state & 1, Math.Abs(index))), 2);
        double Best(int i, int state) => i == errors.Length ? 0 : Enumerable.Range(-3, 7).Min(index => Cost(i, state, index) + Best(i + 1, Trellis.Next(state, index)));

        int[] chosen = new int[errors.Length];
        new Trellis(errors.Length).Search(errors, new Prediction[errors.Length], start, Lambda, chosen);
        double found = 0;
        for (int i = 0, state = start; i < chosen.Length; state = Trellis.Next(state, chosen[i++]))
        {
            found += Cost(i, state, chosen[i]);
        }

        Assert.AreEqual(Best(0, start), found, 0.05);
    });
}
