using Lic.Engine;
using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Models.Runtime;
using Lic.Models.Training;
using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>
/// Takes taps away from a model's entropy networks, by what the real encoder shows them of some pictures. Taps are most of
/// their work, and neighbouring ones say much the same. Hidden units cost several times the bytes for the time that they save.
/// </summary>
internal static class TapPruner
{
    private const int InputsPerTap = 2;
    private const int CropSide = 384;
    private const int LeastCropSide = 96;
    private const int CropsPerImage = 4;
    private const int MaxCrops = 192;
    private const int RowsPerCrop = 256;

    public static ModelFile Prune(ModelFile model, ImageStore images, double share, CancellationToken cancellation)
    {
        var design = PyramidDesign.Of(model);
        using PyramidNetwork wide = TorchScope.Keep(() => new PyramidNetwork(design));
        TensorData.Restore(wide.Tensors(), model.Tensors.GetValueOrDefault);
        RowSampler[] samples = Sample(new PyramidScheme(model), images, cancellation);
        var tables = new Dictionary<string, int[]>(design.Tables);
        var tensors = new Dictionary<string, Weights>(model.Tensors);
        for (int number = 0; number < wide.Entropy.Length; number++)
        {
            cancellation.ThrowIfCancellationRequested();
            using var scope = new TorchScope();
            string set = design.Sets[number / Level.Bands];
            int band = number % Level.Bands;
            var deck = new RowDeck(samples, number);
            if (deck.IsEmpty)
            {
                throw new ArgumentException($"The images have too little detail to prune the '{set}' networks by.");
            }

            (Tensor inputs, Tensor labels) = deck.Draw(RowsPerCrop * samples.Length / 2, new Random(number));
            Tensor gradients = GradientsAtFirstSums(wide.Entropy[number], inputs, labels);
            int[][] taps = [.. design.Taps(set, band).Chunk(3)];
            string layer = $"{set}.{band}.trunk.0";
            Tensor weight = model.Tensor($"{layer}.weight").ToTensor();
            int count = (int)Math.Ceiling(share * taps.Length);
            PrunedInputs pruned = InputPruner.Prune(weight, EntropyNetwork.Tapped(inputs), gradients, InputsPerTap, count);
            tables[PyramidDesign.TapsTable(set, band)] = [.. pruned.Kept.SelectMany(tap => taps[tap])];
            tensors[$"{layer}.weight"] = pruned.Weight.ToWeights();
            tensors[$"{layer}.bias"] = (model.Tensor($"{layer}.bias").ToTensor() + pruned.BiasChange).ToWeights();
        }

        using PyramidNetwork narrow = TorchScope.Keep(() => new PyramidNetwork(new PyramidDesign(tables)));
        TensorData.Restore(narrow.Tensors(), tensors.GetValueOrDefault);
        using var exporting = new TorchScope();
        return narrow.Export();
    }

    private static Tensor GradientsAtFirstSums(EntropyNetwork network, Tensor inputs, Tensor labels)
    {
        Tensor sums = network.FirstSums(inputs).detach().requires_grad_();
        new EntropyLoss(network.Finish(sums, inputs), labels).Total().backward();
        return sums.grad!;
    }

    private static RowSampler[] Sample(PyramidScheme scheme, ImageStore images, CancellationToken cancellation)
    {
        var crops = new CropSource(images, faithful: false);
        var samples = new RowSampler[Math.Min(MaxCrops, CropsPerImage * images.Count)];
        new Workers(Environment.ProcessorCount, cancellation).For(samples.Length, i =>
        {
            var random = new Random(i);
            Raster picture = crops.Draw(CropSide, LeastCropSide, random);
            double quality = CropSource.DrawQuality(random);
            (Choices choices, PyramidSource source) = scheme.Encoder.Prepare(picture, quality, i % 2 == 0, Workers.Single);
            using PyramidSource owned = source;
            using SensitivityMap? map = choices.Sensitivity;
            using var coded = new PyramidPicture(scheme, picture.Width, picture.Height, picture.Colours);
            samples[i] = new RowSampler(scheme, RowsPerCrop, random);
            coded.Encode(source, choices, samples[i], Workers.Single);
        });
        return samples;
    }
}
