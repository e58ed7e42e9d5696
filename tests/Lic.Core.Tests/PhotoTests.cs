using CsCheck;
using Lic.Entropy;
using Lic.Exact;
using Lic.Exact.Photo;

namespace Lic.Core.Tests;

/// <summary>The learned exact coder for photographs.</summary>
[TestClass]
public sealed class PhotoTests
{
    private static readonly LicEncodeOptions Learned = new() { Lossless = true, Effort = 2 };

    [TestMethod]
    public void AnyLayoutAndContentIsExact()
    {
        Gen.Select(Gen.Int[1, 90], Gen.Int[1, 90], Gen.Enum<LicChannels>(), Gen.Bool, Gen.Int[0, 3]).ForAll(80, sample =>
        {
            (int width, int height, LicChannels channels, bool deep, int content) = sample;
            int depth = deep ? 16 : 8;
            Raster picture = content switch
            {
                0 => Drawn.Noise(width, height, 1, channels, depth),
                1 => Drawn.Screenshot(width, height, 1, channels, depth),
                2 => Drawn.Paint(width, height, channels, depth, (x, y, channel) => (x + y + channel) % 2),
                _ => Drawn.Photo(width, height, 1, channels, depth),
            };
            var back = new Raster(width, height, channels, depth);
            PhotoCoder.Decode(PhotoCoder.Encode(Samples.AllOf(picture), Workers.Single), Samples.AllOf(back), Workers.Single);
            Assert.AreEqual(picture.Hash(), back.Hash());
        });
    }

    [TestMethod]
    [DataRow(LicChannels.Rgb, 8)]
    [DataRow(LicChannels.Rgba, 8)]
    [DataRow(LicChannels.Rgb, 16)]
    public void TheSecondEffortIsSmallerOnAPhotograph(LicChannels channels, int depth)
    {
        var image = new LicImage(Drawn.Photo(260, 190, 1, channels, depth));
        byte[] file = LicCodec.Encode(image, Learned);
        Assert.IsLessThan(LicCodec.Encode(image, Learned with { Effort = 1 }).Length, file.Length);
        Assert.AreEqual(image.Hash(), LicCodec.Decode(file).Hash());
    }

    [TestMethod]
    public void TheSecondEffortIsNeverLarger()
    {
        Raster[] pictures = [DrawnPage.Of(200, 120, 1), Drawn.Noise(90, 70), Drawn.Photo(90, 70, 1, LicChannels.Grey, 16)];
        foreach (LicImage image in pictures.Select(picture => new LicImage(picture)))
        {
            int first = LicCodec.Encode(image, Learned with { Effort = 1 }).Length;
            Assert.IsLessThanOrEqualTo(first, LicCodec.Encode(image, Learned).Length);
        }
    }

    [TestMethod]
    public void AnotherGenerationOfNetworksIsANewerVersion()
    {
        Samples samples = Samples.AllOf(Drawn.Photo(9, 9));
        byte[] payload = PhotoCoder.Encode(samples, Workers.Single);
        payload[0]++;
        LicException refusal = Assert.ThrowsExactly<LicException>(() => PhotoCoder.Decode(payload, samples, Workers.Single));
        Assert.AreEqual(LicError.NewerVersion, refusal.Error);
    }

    [TestMethod]
    public void AnyValueSurvivesAnyMixture()
    {
        (int Min, int Max) range = (short.MinValue, short.MaxValue);
        Gen<(float, float)> bells = Gen.Select(Gen.Float[-70_000, 70_000], Gen.Float[-20, 20].Select(Mixture.Power));
        Gen.Select(Gen.Int[range.Min, range.Max], bells, bells, Gen.Float[-30, 30]).Array[200].ForAll(10, cases =>
        {
            int[] Code(SymbolCoder stream)
            {
                var coder = new MixtureCoder(stream, range, new Corrections(1, 1), (-4, 4));
                return Array.ConvertAll(cases, one =>
                {
                    var mixture = new Mixture(one.Item2, one.Item3, one.Item4);
                    return coder.Code(stream.IsEncoder ? one.Item1 : 0, mixture, coder.PivotOf(mixture), default);
                });
            }

            var encoder = new SymbolCoder();
            Code(encoder);
            CollectionAssert.AreEqual(Array.ConvertAll(cases, one => one.Item1), Code(new SymbolCoder(encoder.Finish())));
        });
    }
}
