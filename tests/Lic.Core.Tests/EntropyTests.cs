using CsCheck;
using Lic.Entropy;
using Lic.Schemes.Pyramid;

namespace Lic.Core.Tests;

[TestClass]
public sealed class EntropyTests
{
    [TestMethod]
    public void AnyMixOfBitsAndSymbolsComesBack()
    {
        Gen<(int Value, int Probability, int Shift)> item = Gen.Select(Gen.Int, Gen.Int[1, 65535], Gen.Int[0, 31]);
        Gen.Select(Gen.Double[0, 0.05].Array[1, 20], item.Array[0, 300]).ForAll(300, sample =>
        {
            var table = new SymbolTable(SymbolTable.Quantise(-4, sample.Item1));
            var encoder = new SymbolCoder();
            List<int> written = Code(encoder);
            CollectionAssert.AreEqual(written, Code(new SymbolCoder(encoder.Finish())));

            List<int> Code(SymbolCoder coder)
            {
                var lengths = new AdaptiveBit[5];
                List<int> coded = [];
                foreach ((int known, int probability, int shift) in sample.Item2)
                {
                    int value = coder.IsEncoder ? known : 0;
                    coded.Add(coder.Bit(value < 0, probability) ? 1 : 0);
                    coded.Add(coder.Symbol(value >> shift, table));
                    coded.Add(coder.Signed(value >> 2 >> shift, lengths));
                    coded.Add(coder.Bits(value, shift));
                }

                return coded;
            }
        });
    }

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
        int Draw() => random.Next(10) == 0 ? random.Next(4) : 0;
        double bits = Enumerable.Range(0, 100_000).Sum(_ => table.Bits(encoder.Symbol(Draw(), table)));
        Assert.AreEqual(bits / 8, encoder.Finish().Length, 3);
    }

    [TestMethod]
    public void TheTrellisFindsTheCheapestPath() => Gen.Select(Gen.Float[-4, 4].Array[1, 5], Gen.Int[0, 31]).ForAll(60, sample =>
    {
        const float Lambda = 0.3f;
        (float[] errors, int start) = sample;
        Prediction flat = default;
        float[] weights = [.. errors.Select((_, i) => 1 + ((i + start) % 4 * 0.5f))];
        double Cost(int i, int state, int index)
        {
            int quantiser = Trellis.QuantiserOf(state);
            double point = index == 0 ? 0 : Math.Sign(index) * flat.Point(quantiser, Math.Abs(index));
            return (weights[i] * Math.Pow(errors[i] - point, 2)) + (Lambda * flat.Bits(quantiser, Math.Abs(index)));
        }

        double Best(int i, int state) => i == errors.Length ? 0
            : Enumerable.Range(-3, 7).Min(index => Cost(i, state, index) + Best(i + 1, Trellis.Next(state, index)));

        int[] chosen = new int[errors.Length];
        new Trellis(errors.Length).Search(errors, weights, new Prediction[errors.Length], start, Lambda, chosen);
        double found = 0;
        for (int i = 0, state = start; i < chosen.Length; state = Trellis.Next(state, chosen[i++]))
        {
            found += Cost(i, state, chosen[i]);
        }

        Assert.AreEqual(Best(0, start), found, 0.05);
    });
}
