using Lic.Engine;

namespace Lic.Models.Export;

/// <summary>Moves values between TorchSharp and a model file.</summary>
internal static class TensorData
{
    public static float[] ToFloats(this Tensor tensor)
    {
        using var scope = NewDisposeScope();
        return tensor.detach().to(ScalarType.Float32, CPU).contiguous().data<float>().ToArray();
    }

    public static Weights ToWeights(this Tensor tensor) =>
        new([.. tensor.shape.Select(length => (int)length)], tensor.ToFloats());

    public static Tensor ToTensor(this Weights weights) =>
        tensor(weights.Values, [.. weights.Shape.Select(length => (long)length)]);

    /// <summary>Sets each tensor from the stored one of its name.</summary>
    /// <exception cref="InvalidDataException">One is missing, or has another shape.</exception>
    public static void Restore(IEnumerable<(string Name, Tensor Tensor)> targets, Func<string, Weights?> stored)
    {
        using var scope = NewDisposeScope();
        using var noGradients = no_grad();
        foreach ((string name, Tensor target) in targets)
        {
            Weights weights = stored(name) ?? throw new InvalidDataException($"It has no tensor '{name}'.");
            if (!weights.Shape.Select(length => (long)length).SequenceEqual(target.shape))
            {
                string found = string.Join('x', weights.Shape);
                throw new InvalidDataException($"Its tensor '{name}' is {found}, not {string.Join('x', target.shape)}.");
            }

            target.copy_(weights.ToTensor());
            Runtime.TorchScope.Breathe();
        }
    }

    public static IEnumerable<(string Name, Tensor Tensor)> Tensors(this nn.Module module) =>
        module.named_parameters().Select(entry => (entry.name, (Tensor)entry.parameter));
}
