using Lic.Engine;
using Lic.ModelFiles;
using Lic.Models.Export;
using Lic.Models.Layers;
using Lic.Models.Runtime;
using Lic.Schemes.Pyramid;

namespace Lic.Models.Pyramid;

/// <summary>
/// Moves a model of release 1.0's design to today's of the same size. Today's has all the old layers, and some more inputs,
/// units and blocks. Whatever is new starts with no effect, so the networks compute what they did.
/// </summary>
internal static class Release1Upgrade
{
    public static ModelFile Convert(ModelFile old, ModelFile withSensitivity)
    {
        using PyramidNetwork network = TorchScope.Keep(() => new PyramidNetwork(PyramidPresets.Of(PyramidDesign.Of(old).Size)));
        using var scope = new TorchScope();
        using var noGradients = no_grad();
        IRandomStart.DrawAll(network, seed: 1);
        foreach ((string name, Tensor tensor) in network.Tensors())
        {
            // The level that now has networks of its own shared the coarser levels'.
            string oldName = name.Replace("middle.", "coarse.", StringComparison.Ordinal);
            ModelFile source = name.StartsWith(VisualTune.GraphName, StringComparison.Ordinal) ? withSensitivity : old;
            if (source.Tensors.TryGetValue(oldName, out Weights? weights))
            {
                Inherit(tensor, weights, name);
            }
            else if (name.Split('.')[^2] is "mix" or "leave")
            {
                // The last layer of a new block or stage, whose result is added to what was there.
                tensor.zero_();
            }
        }

        return network.Export();
    }

    /// <summary>The old units take their old weights, and give the new inputs none.</summary>
    private static void Inherit(Tensor tensor, Weights weights, string name)
    {
        long[] shape = tensor.shape;
        if (weights.Shape.Length != shape.Length || weights.Shape.Where((length, axis) => length > shape[axis]).Any())
        {
            throw new ArgumentException($"The model's tensor '{name}' does not fit the design that it would move to.");
        }

        Tensor oldUnits = tensor.narrow(0, 0, weights.Shape[0]).zero_();
        Tensor corner = shape.Length == 1 ? oldUnits : oldUnits.narrow(1, 0, weights.Shape[1]);
        corner.copy_(weights.ToTensor());
    }
}
