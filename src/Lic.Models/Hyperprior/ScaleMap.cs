using Lic.Engine;
using Lic.Models.Export;
using Lic.Models.Layers;
using Lic.Models.Runtime;
using Lic.Schemes;

namespace Lic.Models.Hyperprior;

/// <summary>Draws the EASN paper's figure 7 from a model's first layer.</summary>
internal static class ScaleMap
{
    /// <summary>The table that has a model's variant, and the width of its first layer.</summary>
    public const string Note = "easn";

    private const double WhitePercentile = 0.999;

    public static Raster Draw(LicModel model, Raster picture)
    {
        Rect padded = Planes.Padded(picture.Width, picture.Height, 16);
        float[] detail = Detail(model, picture, padded);
        float white = detail.Select(Math.Abs).Order().ElementAt((int)(WhitePercentile * (detail.Length - 1)));
        white = Math.Max(1e-12f, white);
        var map = new Raster((picture.Width + 1) / 2, (picture.Height + 1) / 2, LicChannels.Grey);
        for (int y = 0; y < map.Height; y++)
        {
            IEnumerable<float> row = detail.Skip(y * padded.Width / 2).Take(map.Width);
            ((IColourRows)map).Write(0, y, [.. row.Select(value => 128 + (127 * value / white))]);
        }

        return map;
    }

    private static float[] Detail(LicModel model, Raster picture, Rect padded)
    {
        int[]? note = model.File.Tables.GetValueOrDefault(Note);
        if (note is not [>= 0 and < (int)EasnVariant.Gdn and int variant, >= 4 and <= 512 and int width])
        {
            throw new ArgumentException("The model has no EASN layer.");
        }

        TorchRuntime.Load();
        using var scope = new TorchScope();
        using var noGradients = no_grad();
        using HyperpriorNetwork network = Backbones.Create(Backbone.Hyperprior, (EasnVariant)variant, width, 4);
        Layer first = ((PlainTransform)network.Analysis).Chains[0].Steps[0];
        string path = network.named_modules().First(entry => entry.module == first).name;
        LicException.Guard(() =>
        {
            TensorData.Restore(first.Tensors(), name => model.File.Tensors.GetValueOrDefault($"{path}.{name}"));
            return true;
        });

        using var pixels = new FeatureMap(padded, 3);
        Planes.Read(picture, new Rect(0, 0, picture.Width, picture.Height), pixels);
        Tensor input = tensor(pixels.Values.ToArray(), [1, padded.Height, padded.Width, 3]).permute(0, 3, 1, 2);
        Tensor detail = first is Chain { Steps: [Layer strided, Easn easn] }
            ? easn.ScaleDetail(strided.forward(input))
            : ((Easn)first).ScaleDetail(input);
        return detail.ToFloats();
    }
}
