namespace Lic.Models.Tests;

[TestClass]
public sealed class LayerTests
{
    [TestMethod]
    public void GdnFollowsItsFormula()
    {
        using var scope = new TorchScope();
        Tensor x = randn(1, 3, 4, 4);
        Tensor norm = (1 + (0.1 * x.square())).sqrt();
        Assert.IsLessThan(1e-5, Quick.Distance(x / norm, new Gdn(3).forward(x)));
        Assert.IsLessThan(1e-5, Quick.Distance(x * norm, new Gdn(3, inverse: true).forward(x)));
    }

    [TestMethod]
    public void ABetaBelowItsBoundCanStillRise()
    {
        using var scope = new TorchScope();
        var layer = new Gdn(2);
        Tensor beta = layer.get_parameter("beta")!;
        beta.detach().fill_(1e-4);
        layer.forward(ones(1, 2, 2, 2)).sum().backward();
        Assert.IsLessThan(0, beta.grad!.max().item<float>());
    }

    [TestMethod]
    public void AMaskedConvolutionSeesOnlyTheTwelveEarlierPositions()
    {
        using var scope = new TorchScope();
        Tensor x = randn([1, 1, 5, 5], requires_grad: true);
        new MaskedConvolution(1, 1).forward(x)[0, 0, 2, 2].backward();
        bool[] earlier = [.. Enumerable.Range(0, 25).Select(i => i < 12)];
        CollectionAssert.AreEqual(earlier, (x.grad! != 0).data<bool>().ToArray());
    }

    [TestMethod]
    public void ConvolutionsOfAwkwardShapesMatchDoublePrecision()
    {
        var shapes = from inputs in (int[])[1, 3, 8, 20]
                     from outputs in (int[])[1, 4, 20]
                     from size in (int[])[1, 3, 5]
                     from side in (int[])[1, 2, 64]
                     from stride in Enum.GetValues<Engine.Stride>()
                     select (inputs, outputs, size, side, stride);
        foreach (var shape in shapes)
        {
            using var scope = new TorchScope();
            var layer = new Conv(shape.inputs, shape.outputs, shape.size, shape.stride);
            Tensor input = rand([2, shape.inputs, shape.side, shape.side], requires_grad: true);
            Tensor wide = input.to(float64);
            Tensor weight = layer.Weight.to(float64);
            Tensor bias = layer.Bias.to(float64);
            long pad = shape.size / 2;
            long step = shape.stride == Engine.Stride.None ? 1 : 2;
            Tensor expected = shape.stride == Engine.Stride.Up
                ? nn.functional.conv_transpose2d(wide, weight, bias, [2, 2], [pad, pad], [1, 1])
                : nn.functional.conv2d(wide, weight, bias, [step, step], [pad, pad]);
            Tensor[] WithGradients(Tensor output) =>
                [output.to(float32), .. autograd.grad([output.square().mean()], [input, layer.Weight, layer.Bias])];
            double worst = WithGradients(expected).Zip(WithGradients(layer.forward(input)), Quick.Distance).Max();
            Assert.IsLessThan(1e-3, worst, shape.ToString());
        }
    }

    [TestMethod]
    public void ProbabilitiesSumToOne()
    {
        using var scope = new TorchScope();
        Tensor values = arange(-300, 301, float32).reshape(1, 1, 1, -1);
        Assert.AreEqual(1, new FactorizedDensity(1).forward(values).sum().item<float>(), 1e-3);
        Assert.AreEqual(1, new GaussianConditional().forward(values, tensor(3f)).sum().item<float>(), 1e-4);
        Assert.AreEqual(0.382925, new GaussianConditional().forward(tensor(0f), tensor(1f)).item<float>(), 1e-5);
    }

    [TestMethod]
    public void OctaveConvolutionsSplitAndJoinTheFrequencies()
    {
        using var scope = new TorchScope();
        var picture = new OctaveFeatures(randn(1, 3, 32, 32));
        OctaveFeatures split = new GoConv(3, 8, 3, 2, alphaIn: 0, alphaOut: 0.25).forward(picture);
        OctaveFeatures joined = new GoTConv(8, 3, 3, 2, alphaIn: 0.25, alphaOut: 0).forward(split);
        Assert.AreEqual("1 6 16 16", string.Join(' ', split.High!.shape));
        Assert.AreEqual("1 2 8 8", string.Join(' ', split.Low!.shape));
        Assert.AreEqual("1 3 32 32", string.Join(' ', joined.High!.shape));
        Assert.IsNull(joined.Low);
    }

    [TestMethod]
    public void TheBinariserIsUnbiasedInTraining()
    {
        using var scope = new TorchScope();
        using var noGradients = no_grad();
        var binariser = new Binariser(1, 1);
        binariser.parameters().ToList().ForEach(parameter => parameter.fill_(0.25));
        Assert.AreEqual(Math.Tanh(0.5), binariser.forward(ones(1, 1, 400, 400)).mean().item<float>(), 0.02);
        binariser.eval();
        Assert.AreEqual(1, binariser.forward(ones(1, 1, 9, 9)).min().item<float>());
    }

    [TestMethod]
    public void TheMsSsimLossIsTheMetric()
    {
        using var scope = new TorchScope();
        Raster first = Drawn.Photo(181, 170);
        Raster second = LicCodec.Decode(LicModel.Fast.Encode(first, 5)).Pixels;
        float measured = new MsSsim().forward(first.ToTensor(), second.ToTensor()).item<float>();
        Assert.AreEqual(ImageMetrics.MsSsim(first, second), measured, 2e-4);
    }

    [TestMethod]
    [OSCondition(OperatingSystems.Linux)]
    public void OnlyAnUnusedSymbolVersionIsRelaxed()
    {
        string path = Path.Combine(AppContext.BaseDirectory, "runtimes/linux-x64/native/libLibTorchSharp.so");
        byte[] original = File.ReadAllBytes(path);
        byte[] relaxed = [.. original];
        ElfVersions.Relax(relaxed, "GLIBCXX_3.4.32", "GLIBCXX_3.4");
        Assert.IsInRange(1, 8, original.Zip(relaxed).Count(pair => pair.First != pair.Second));
        Assert.ThrowsExactly<NotSupportedException>(() => ElfVersions.Relax(original, "GLIBCXX_3.4.21", "GLIBCXX_3.4"));
    }
}
