using Lic.Engine;
using Lic.Entropy;
using Lic.Exact;
using Lic.Exact.Learned;
using Lic.Exact.Photo;
using Lic.Jpeg;
using Lic.Jpeg.Coding;
using Lic.ModelFiles;
using Lic.Models.Exact;
using Lic.Models.Export;
using Lic.Models.Training;
using SixLabors.ImageSharp;

namespace Lic.Models.Tests;

/// <summary>Training must shorten the code that Lic.Core really writes.</summary>
[TestClass]
public sealed class ExactNetworkTests
{
    // The coder's corrections and its fixed point move the size a little.
    private const double Tolerance = 0.02;

    private static readonly TrainingPlan Brief = new(12, 0.02, Precondition: true);
    private static readonly Raster Photo = Drawn.Photo(150, 100);

    [TestMethod]
    public void ThePhotoLossIsTheCodedSize()
    {
        using var images = new ImageStore([Photo], default);
        AssertLossIsSize(new PhotoTask(images), PhotoTask.Sample(Photo), (stream, network) =>
            new PixelCoder(stream, network, Samples.AllOf(Photo), new Rect(0, 0, Photo.Width, Photo.Height)).Walk(true, default));
    }

    [TestMethod]
    public void TheJpegLossIsTheCodedSize()
    {
        using var jpeg = new MemoryStream();
        using Image image = Drawn.Photo(300, 200).ToImage();
        image.SaveAsJpeg(jpeg, new() { Quality = 90 });
        CoefficientPlane[] planes = JpegTask.PlanesOf(jpeg.ToArray(), default);
        Rect AllOf(int plane) => new(0, 0, planes[plane].Across, planes[plane].Down);

        var task = new JpegTask([planes]);
        var batch = new BranchedBatch(task.Design);
        List<int> indices = [.. Enumerable.Range(0, planes.Length)];
        indices.ForEach(i => JpegTask.Sample(batch, planes, i, AllOf(i), _ => true));
        AssertLossIsSize(task, batch, (stream, network) =>
            indices.ForEach(i => new BlockCoder(stream, network, planes, i).Walk(AllOf(i), () => true)));
    }

    /// <summary>With the built-in weights, and with those of a brief run, which must have learned something.</summary>
    private static void AssertLossIsSize(ExactTask task, BranchedBatch batch, Action<SymbolCoder, BranchedNetwork> code)
    {
        double CodedBits(ModelFile weights)
        {
            var stream = new SymbolCoder();
            code(stream, new BranchedNetwork(task.Design, weights));
            return 8 * stream.Finish().Length;
        }

        ModelFile Train(int steps) => ExactTrainer.Train(task, Brief with { Steps = steps }, seed: 1, start: null, (_, _) => { });

        Assert.IsLessThan(CodedBits(Train(0)), CodedBits(Train(Brief.Steps)));

        ModelFile builtIn = ModelFormat.Read(BuiltInModel.ReadResource($"{task.Design.Name}.licm"));
        using var scope = new TorchScope();
        using var module = new BranchedModule(task.Design, new Random(1));
        TensorData.Restore(module.Tensors(), builtIn.Tensors.GetValueOrDefault);
        double loss = task.Bits(batch, module).item<float>();
        Assert.AreEqual(loss, CodedBits(builtIn), Tolerance * loss);
    }
}
